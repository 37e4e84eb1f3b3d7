/* What has been released. Add lines for new fields and constants; never change one. */
#include "protocol.h"

#define FIELD(TYPE, NAME, OFFSET, SIZE)                                    \
	_Static_assert(offsetof(struct TYPE, NAME) == (OFFSET) &&          \
	                       sizeof(((struct TYPE *)0)->NAME) == (SIZE), \
	               #TYPE "." #NAME)
#define VALUE(NAME, NUMBER) _Static_assert((NAME) == (NUMBER), #NAME)

FIELD(proto_message, magic, 0, 4);
FIELD(proto_message, version, 4, 2);
FIELD(proto_message, type, 6, 2);
FIELD(proto_message, value, 8, 8);

FIELD(proto_page, state, 0, 4);
FIELD(proto_page, doorbell_sleep, 4, 4);
FIELD(proto_page, futex_sleep, 8, 4);
FIELD(proto_page, socket_sleep, 12, 4);
FIELD(proto_page, cursor, 16, 8);
FIELD(proto_page, holds, 24, 128);

FIELD(proto_plane, offset, 0, 8);
FIELD(proto_plane, width, 8, 4);
FIELD(proto_plane, height, 12, 4);
FIELD(proto_plane, stride, 16, 4);
FIELD(proto_plane, pattern, 20, 4);

FIELD(proto_layout, magic, 0, 4);
FIELD(proto_layout, version, 4, 4);
FIELD(proto_layout, size, 8, 8);
FIELD(proto_layout, epoch, 16, 8);
FIELD(proto_layout, interval_ns, 24, 8);
FIELD(proto_layout, live_offset, 32, 8);
FIELD(proto_layout, calibration_offset, 40, 8);
FIELD(proto_layout, slots_offset, 48, 8);
FIELD(proto_layout, slots_stride, 56, 8);
FIELD(proto_layout, pixels_offset, 64, 8);
FIELD(proto_layout, pixels_stride, 72, 8);
FIELD(proto_layout, slot_count, 80, 4);
FIELD(proto_layout, holds, 84, 4);
FIELD(proto_layout, bits, 88, 4);
FIELD(proto_layout, plane_count, 92, 4);
FIELD(proto_layout, planes, 96, 96);

FIELD(proto_live, head, 0, 8);
FIELD(proto_live, wake, 8, 4);
FIELD(proto_live, retired, 12, 4);
FIELD(proto_live, outdated, 16, 8);

FIELD(proto_slot, offered, 0, 8);
FIELD(proto_slot, intact, 8, 8);
FIELD(proto_slot, frame.sequence, 16, 8);
FIELD(proto_slot, frame.dropped, 24, 8);
FIELD(proto_slot, frame.timestamp_ns, 32, 8);
FIELD(proto_slot, frame.received_ns, 40, 8);
FIELD(proto_slot, frame.published_ns, 48, 8);
FIELD(proto_slot, frame.wall_ns, 56, 8);
FIELD(proto_slot, frame.skew_ns, 64, 8);
FIELD(proto_slot, frame.clock, 72, 4);
FIELD(proto_slot, frame.size, 76, 4);
FIELD(proto_slot, frame.next_sequence, 80, 8);
FIELD(proto_slot, frame.next_capture_ns, 88, 8);
FIELD(proto_slot, frame.calibrated, 96, 4);
FIELD(proto_slot, frame.disparities, 100, 4);
FIELD(proto_slot, frame.calibration.eyes, 104, 624);
FIELD(proto_slot, frame.calibration.baseline_m, 728, 8);
FIELD(proto_slot, frame.sensor, 736, 40);
FIELD(proto_slot, frame.interval_ns, 776, 8);

FIELD(stereod_eye, K, 0, 72);
FIELD(stereod_eye, D, 72, 64);
FIELD(stereod_eye, R, 136, 72);
FIELD(stereod_eye, P, 208, 96);
FIELD(stereod_eye, model, 304, 4);

FIELD(stereod_calibration, eyes, 0, 624);
FIELD(stereod_calibration, baseline_m, 624, 8);

FIELD(stereod_sensor, known, 0, 4);
FIELD(stereod_sensor, exposure_us, 4, 4);
FIELD(stereod_sensor, gain, 8, 4);
FIELD(stereod_sensor, emitter, 12, 4);
FIELD(stereod_sensor, frame_counter, 16, 8);
FIELD(stereod_sensor, pts_ns, 24, 8);
FIELD(stereod_sensor, mid_exposure_ns, 32, 8);

FIELD(stereod_frame, sequence, 0, 8);
FIELD(stereod_frame, epoch, 8, 8);
FIELD(stereod_frame, skipped, 16, 8);
FIELD(stereod_frame, dropped, 24, 8);
FIELD(stereod_frame, timestamp_ns, 32, 8);
FIELD(stereod_frame, received_ns, 40, 8);
FIELD(stereod_frame, published_ns, 48, 8);
FIELD(stereod_frame, interval_ns, 56, 8);
FIELD(stereod_frame, skew_ns, 64, 8);
FIELD(stereod_frame, clock, 72, 4);
FIELD(stereod_frame, bits, 76, 4);
FIELD(stereod_frame, plane_count, 80, 4);
VALUE(offsetof(struct stereod_frame, planes), 88);
#define AFTER_PLANES (88 + 4 * (sizeof(void *) + 24))
VALUE(offsetof(struct stereod_frame, calibration), AFTER_PLANES);
VALUE(offsetof(struct stereod_frame, sensor), AFTER_PLANES + sizeof(void *));
FIELD(stereod_frame, disparities, AFTER_PLANES + sizeof(void *) + 40, 4);
VALUE(sizeof(struct stereod_plane), sizeof(void *) + 24);
VALUE(sizeof(struct proto_message), 16);

VALUE(PROTO_MAGIC, 0x44525453);
VALUE(PROTO_VERSION, 1);
VALUE(PROTO_MAX_SLOTS, 64);
VALUE(PROTO_MAX_TEXT, 4096);
VALUE(PROTO_OPEN, 1);
VALUE(PROTO_STATUS, 2);
VALUE(PROTO_CONTROL, 3);
VALUE(PROTO_ATTACH, 4);
VALUE(PROTO_PAGE, 16);
VALUE(PROTO_RING, 17);
VALUE(PROTO_WAKE, 18);
VALUE(PROTO_TEXT, 19);
VALUE(PROTO_DONE, 20);
VALUE(PROTO_DOORBELL, 21);
VALUE(PROTO_WANTS_DOORBELL, 1);
VALUE(STEREOD_MAX_PLANES, 4);
VALUE(STEREOD_LEFT, 0);
VALUE(STEREOD_RIGHT, 1);
VALUE(STEREOD_DEPTH, 0);
VALUE(STEREOD_DISPARITY, 1);
VALUE(STEREOD_DISPARITY_SCALE, 16);
VALUE(STEREOD_CONFIDENCE, 0);
VALUE(STEREOD_RED, 0);
VALUE(STEREOD_GREEN, 1);
VALUE(STEREOD_BLUE, 2);
VALUE(STEREOD_KNOWN_EXPOSURE, 0x01);
VALUE(STEREOD_KNOWN_GAIN, 0x02);
VALUE(STEREOD_KNOWN_EMITTER, 0x04);
VALUE(STEREOD_KNOWN_FRAME_COUNTER, 0x08);
VALUE(STEREOD_KNOWN_PTS, 0x10);
VALUE(STEREOD_KNOWN_MID_EXPOSURE, 0x20);
VALUE(STEREOD_MAX_MEMBERS, 16);
VALUE(STEREOD_EVERY, 1);
VALUE(STEREOD_WAIT, 2);
VALUE(STEREOD_BY_SEQUENCE, -1);
VALUE(STEREOD_PATTERN_NONE, 0);
VALUE(STEREOD_PATTERN_BGGR, 1);
VALUE(STEREOD_PATTERN_GBRG, 2);
VALUE(STEREOD_PATTERN_GRBG, 3);
VALUE(STEREOD_PATTERN_RGGB, 4);
VALUE(STEREOD_CLOCK_MONOTONIC, 0);
VALUE(STEREOD_CLOCK_REALTIME, 1);
VALUE(STEREOD_CLOCK_FOREIGN, 2);
VALUE(STEREOD_MODEL_PLUMB_BOB, 0);
VALUE(STEREOD_MODEL_RATIONAL, 1);
VALUE(STEREOD_MODEL_EQUIDISTANT, 2);
VALUE(STEREOD_NO_DAEMON, 0);
VALUE(STEREOD_NO_CAMERA, 1);
VALUE(STEREOD_STREAMING, 2);
VALUE(STEREOD_NO_CALIBRATION, 3);
VALUE(STEREOD_ENDED, 4);

/* A declaration that no longer agrees with the header is an error. */
// NOLINTBEGIN(readability-redundant-declaration)
int64_t stereod_wall_time_ns(const struct stereod_frame *);
int stereod_point(const struct stereod_calibration *, double, double, double, double[3]);
int stereod_open(const char *, const char *, unsigned, struct stereod_reader **);
int stereod_fd(const struct stereod_reader *);
int stereod_next(struct stereod_reader *, int, const struct stereod_frame **);
int stereod_release(struct stereod_reader *, const struct stereod_frame *);
enum stereod_stream_state stereod_state(struct stereod_reader *);
void stereod_close(struct stereod_reader *);
int stereod_group_open(const struct stereod_member *, unsigned, int64_t, unsigned,
                       struct stereod_group **);
int stereod_group_fd(const struct stereod_group *);
int stereod_group_next(struct stereod_group *, int, const struct stereod_frame **);
int stereod_group_release(struct stereod_group *, const struct stereod_frame *const *);
enum stereod_stream_state stereod_group_state(struct stereod_group *);
void stereod_group_close(struct stereod_group *);
uint64_t stereod_group_discarded(const struct stereod_group *);
int stereod_list(char **);
int stereod_status(const char *, char **);
int stereod_control(const char *, const char *, const char *, char **);
const char *stereod_explain(const char *, int, char *, size_t);
struct stereod_mapping *stereod_mapping_ref(const struct stereod_frame *);
void stereod_mapping_unref(struct stereod_mapping *);
// NOLINTEND(readability-redundant-declaration)

#include "raw.h"

#include "color/color_input.h"
#include "unpack/planes.h"
#include "unpack/unpack.h"

/* Also chooses the calibration, and gives that to the aligner. */
static struct ring_format describe(struct pipeline *pipeline)
{
	const struct config *config = &pipeline->plan->config;
	const struct mode *mode = &pipeline->info.mode;
	const struct calibration *calibration = &pipeline->calibration;
	struct budget budget = budget_for(config, mode, pipeline->shm_room);
	struct ring_format format = {
		.epoch = pipeline->epoch,
		.interval_ns = (uint64_t)pipeline->info.interval_ns,
		.slots = budget.raw_slots,
		.derived_slots = budget.derived_slots,
		.holds = config->ring.holds,
		.width = mode->plane_width,
		.height = mode->plane_height,
		.plane_count = mode->plane_count,
		.bits = mode->bits,
	};

	for (unsigned eye = 0; eye < mode->plane_count; eye++)
		format.patterns[eye] = mode_pattern_of(mode, eye);
	calibration_update(&pipeline->calibration, pipeline->plan, &pipeline->info);
	if (calibration->origin) {
		format.calibrated = true;
		format.calibration = calibration->rig.calibration;
	}
	aligner_configure(&pipeline->aligner, &format, &config->depth,
	                  format.calibrated && calibration->rig.inferred);
	return format;
}

/* Readers keep their ring through a replug or reload that leaves the frames as they were. */
static void take_format(struct pipeline *pipeline, const struct ring_format *format)
{
	struct stream *raw = &pipeline->streams[STREAM_RAW];

	if (raw->ring && ring_format_equal(format, &raw->ring->format))
		return;
	/* The old one goes first, since both may not fit. */
	ring_unref(stream_swap_ring(raw, NULL));
	*pipeline->ring_error.text = '\0';
	stream_swap_ring(raw, ring_new(format, &pipeline->ring_error));
	if (raw->ring)
		retry_cancel(&pipeline->ring_retry);
	else
		retry_later(&pipeline->ring_retry);
}

void raw_update_ring(struct pipeline *pipeline)
{
	struct ring_format format = describe(pipeline);

	take_format(pipeline, &format);
}

/* Each frame carries its own rotation of the right eye, so that alone needs no new ring. */
void raw_take_rig(struct pipeline *pipeline, const struct rig *rig)
{
	const struct ring *ring = pipeline->streams[STREAM_RAW].ring;
	struct ring_format format, unturned;

	pipeline->info.rigs.items[0] = *rig;
	pipeline->info.rigs.count = 1;
	unturned = format = describe(pipeline);
	if (ring)
		memcpy(unturned.calibration.eyes[STEREOD_RIGHT].R,
		       ring->format.calibration.eyes[STEREOD_RIGHT].R, sizeof(rig->eyes->R));
	if (!ring || !ring_format_equal(&unturned, &ring->format))
		take_format(pipeline, &format);
}

static int64_t wall_time(const struct capture *capture)
{
	uint64_t captured = proto_capture_ns(capture->clock, (uint64_t)capture->timestamp_ns,
	                                     (uint64_t)capture->received_ns);

	if (capture->clock == STEREOD_CLOCK_REALTIME)
		return capture->timestamp_ns;
	return (int64_t)captured + clock_ns(CLOCK_REALTIME) - now_ns();
}

static void fill_planes(const struct pipeline *pipeline, const struct capture *capture,
                        const struct image *planes)
{
	const struct mode *mode = &pipeline->info.mode;

	if (mode->format)
		unpack_frame(mode, capture->buffers, planes, pipeline->cpu);
	for (unsigned eye = 0; eye < mode->plane_count; eye++) {
		if (!mode->format)
			plane_copy(&planes[eye], &capture->planes[mode_plane_of(mode, eye)],
			           mode->shift);
		if (mode->rotated)
			plane_rotate(&planes[eye]);
	}
}

void raw_publish(struct pipeline *pipeline, const struct capture *capture)
{
	struct stream *raw = &pipeline->streams[STREAM_RAW];
	const struct mode *mode = &pipeline->info.mode;
	struct proto_frame frame = {
		.sequence = raw->published,
		.timestamp_ns = (uint64_t)capture->timestamp_ns,
		.received_ns = (uint64_t)capture->received_ns,
		.wall_ns = wall_time(capture),
		.skew_ns = mode_plane_of(mode, STEREOD_LEFT) ? -capture->skew_ns : capture->skew_ns,
		.clock = capture->clock,
		.sensor = capture->sensor,
		.interval_ns = (uint64_t)pipeline->interval_ns,
	};
	struct image planes[STEREOD_MAX_PLANES];
	unsigned slot;

	if (!raw->ring)
		return;
	frame.calibrated = raw->ring->format.calibrated;
	frame.calibration = raw->ring->format.calibration;
	frame.calibration.eyes[STEREOD_RIGHT] = pipeline->aligner.state.right;
	for (unsigned cause = 0; cause < DROP_CAUSES; cause++)
		frame.dropped += pipeline->drops[cause];
	slot = stream_claim(raw, planes);
	fill_planes(pipeline, capture, planes);
	stream_publish(raw, slot, &frame, capture->received_ns);
	if (pipeline->source->see)
		pipeline->source->see(pipeline->source, planes);
	color_input_publish(&pipeline->color_input, mode, capture, &planes[STEREOD_LEFT], frame);
}

#include "source/mcap/contents.h"

#include <stdlib.h>
#include <string.h>

#include "calib/lens.h"
#include "calib/matrix.h"
#include "formats/streams.h"

#define ENOUGH_IMAGES 16     /* to tell a bag's rate */
#define PATIENCE_FOR_INFO 64 /* images */
/*
 * In a recording of release 1.0, camera_info may come with rect, which can take seconds to start.
 */
#define PATIENCE_FOR_RECT_NS (10 * NS_PER_S)
#define MAX_INTERVAL_NS (100 * NS_PER_S)

/* What has been seen on the channel of the same index. */
struct sighting {
	unsigned count;
	int64_t last_ns;
	unsigned gap_count;
	int64_t gaps_ns[ENOUGH_IMAGES]; /* the first few between stamps, in ascending order */
	struct bag_image image;
	struct bag_camera_info info;
	struct error error; /* about the first message, or empty */
};

struct scan {
	struct mcap *mcap;
	const struct config_pair *wanted;
	struct sighting seen[MCAP_MAX_CHANNELS];
};

static struct sighting *sighting_of(struct scan *scan, const struct channel *channel)
{
	return &scan->seen[channel - scan->mcap->channels];
}

static void note_gap(struct sighting *seen, int64_t gap_ns)
{
	unsigned at = seen->gap_count++;

	for (; at && seen->gaps_ns[at - 1] > gap_ns; at--)
		seen->gaps_ns[at] = seen->gaps_ns[at - 1];
	seen->gaps_ns[at] = gap_ns;
}

/* The median, which a late frame, a lost one or a step of the clock does not move. 0 if unknown. */
static int64_t usual_gap(const struct sighting *seen)
{
	return seen->gap_count ? seen->gaps_ns[(seen->gap_count - 1) / 2] : 0;
}

static void note(struct scan *scan, const struct message *message)
{
	struct sighting *seen = sighting_of(scan, message->channel);
	struct error ignored, *error = seen->count++ ? &ignored : &seen->error;
	struct bag_image image;

	if (message->channel->type == MESSAGE_CAMERA_INFO) {
		if (seen->count == 1)
			bag_camera_info_parse(&seen->info, message, error);
	} else if (message->channel->type == MESSAGE_IMAGE &&
	           bag_image_parse(&image, message, error) == 0) {
		int64_t gap = image.stamp_ns - seen->last_ns;

		if (seen->count == 1)
			seen->image = image;
		else if (gap > 0 && seen->gap_count < COUNT(seen->gaps_ns))
			note_gap(seen, gap);
		seen->last_ns = image.stamp_ns;
	}
}

/* Only a channel that has had a message counts. The leading slash is optional. */
static const struct channel *find(struct scan *scan, enum message_type type, const char *topic)
{
	for (unsigned i = 0; i < scan->mcap->channel_count; i++) {
		const struct channel *channel = &scan->mcap->channels[i];

		if (channel->type == type && scan->seen[i].count &&
		    strcmp(channel->topic + (*channel->topic == '/'), topic + (*topic == '/')) == 0)
			return channel;
	}
	return NULL;
}

/* Tries each place where the topic says "left", since a camera's own name may say so too. */
static const struct channel *right_of(struct scan *scan, const struct channel *left)
{
	static const char *const names[][2] = { { "left", "right" },
		                                { "cam0", "cam1" },
		                                { "infra1", "infra2" },
		                                { "fisheye1", "fisheye2" } };

	for (size_t i = 0; i < COUNT(names); i++) {
		for (const char *at = left->topic; (at = strstr(at, names[i][0])); at++) {
			char topic[sizeof(left->topic) + 16];
			const struct channel *right;

			snprintf(topic, sizeof(topic), "%.*s%s%s", (int)(at - left->topic),
			         left->topic, names[i][1], at + strlen(names[i][0]));
			right = find(scan, MESSAGE_IMAGE, topic);
			if (right)
				return right;
		}
	}
	return NULL;
}

static bool is_rectified(const struct channel *channel)
{
	const char *slash = strrchr(channel->topic, '/');

	return strstr(slash ? slash : channel->topic, "rect");
}

/* Whether stereoctl has recorded it from a stream that holds no pictures of the eyes. */
static bool holds_no_eye(const struct channel *channel)
{
	size_t length = strlen(channel->topic);

	for (unsigned id = 0; channel->bits && id < STREAM_COUNT; id++) {
		const char *end = stream_types[id].image_topics[0];

		if (length >= strlen(end) &&
		    strcmp(channel->topic + length - strlen(end), end) == 0)
			return stream_types[id].content != CONTENT_EYES;
	}
	return false;
}

/* Returns how many pairs are equally good. A pair that can be read, and a raw one, is better. */
static unsigned choose(struct scan *scan, const struct channel *pair[2])
{
	unsigned equals = 0;
	int best = -1;

	if (scan->wanted->count) {
		pair[0] = find(scan, MESSAGE_IMAGE, scan->wanted->item[0]);
		pair[1] = find(scan, MESSAGE_IMAGE, scan->wanted->item[1]);
		return pair[0] && pair[1] && pair[0] != pair[1];
	}
	for (unsigned i = 0; i < scan->mcap->channel_count; i++) {
		const struct channel *left = &scan->mcap->channels[i];
		const struct channel *right = left->planes == 1 ? left : right_of(scan, left);
		int merit = 2 * !*scan->seen[i].error.text + !is_rectified(left);

		if (left->type != MESSAGE_IMAGE || !scan->seen[i].count || !right ||
		    holds_no_eye(left) || merit < best)
			continue;
		equals = merit > best ? 1 : equals + 1;
		best = merit;
		pair[0] = left;
		pair[1] = right;
	}
	return equals;
}

static const struct sighting *info_of(struct scan *scan, const struct channel *image)
{
	const char *slash = strrchr(image->topic, '/');
	char topic[sizeof(image->topic) + 16];
	const struct channel *channel;

	snprintf(topic, sizeof(topic), "%.*scamera_info",
	         slash ? (int)(slash + 1 - image->topic) : 0, image->topic);
	channel = find(scan, MESSAGE_CAMERA_INFO, topic);
	return channel ? sighting_of(scan, channel) : NULL;
}

/* Whether it is a recording of stereoctl's whose summary lists its channels. */
static bool own_and_finished(const struct mcap *mcap)
{
	for (unsigned i = 0; mcap->channels_complete && i < mcap->channel_count; i++)
		if (mcap->channels[i].bits)
			return true;
	return false;
}

static bool seen_enough(struct scan *scan)
{
	const struct channel *pair[2];
	const struct sighting *left;
	unsigned unseen = 0;
	bool calibrated;

	for (unsigned i = 0; i < scan->mcap->channel_count; i++)
		unseen += !scan->seen[i].count && scan->mcap->channels[i].type != MESSAGE_SENSOR;
	if (own_and_finished(scan->mcap))
		return !unseen;
	if (!choose(scan, pair))
		return false;
	left = sighting_of(scan, pair[0]);
	calibrated = info_of(scan, pair[0]) && info_of(scan, pair[1]);
	if (calibrated)
		return left->count >= ENOUGH_IMAGES;
	return pair[0]->bits ? left->last_ns - left->image.stamp_ns > PATIENCE_FOR_RECT_NS
	                     : left->count >= PATIENCE_FOR_INFO;
}

static void take_calibration(struct scan *scan, const struct contents *contents,
                             struct source_info *info)
{
	struct rig *rig = info->rigs.items;

	for (unsigned i = 0; i < 2; i++) {
		const struct sighting *seen = info_of(scan, contents->channels[i]);
		struct stereod_eye *eye = &rig->eyes[i];

		if (!seen)
			return;
		if (*seen->error.text) {
			info->rigs_error = seen->error;
			return;
		}
		*eye = seen->info.eye;
		rig->width = seen->info.width;
		rig->height = seen->info.height;
		/* K, D and R describe the raw images, which these are not. */
		if (is_rectified(contents->channels[i])) {
			*eye = (struct stereod_eye){ .model = STEREOD_MODEL_PLUMB_BOB };
			memcpy(eye->P, seen->info.eye.P, sizeof(eye->P));
			memcpy(eye->R, matrix_identity, sizeof(eye->R));
			lens_set_intrinsics(eye, eye->P[0], eye->P[5], eye->P[2], eye->P[6]);
		}
	}
	rig->rectified = true;
	rig->metric = contents->channels[0]->bits;
	info->rigs.count = 1;
	snprintf(info->rigs.origin, sizeof(info->rigs.origin), "from the recording");
}

static bool has_only_depth(const struct scan *scan)
{
	unsigned depth = 0, others = 0;

	for (unsigned i = 0; i < scan->mcap->channel_count; i++) {
		const struct channel *channel = &scan->mcap->channels[i];

		if (channel->type == MESSAGE_IMAGE)
			++*(holds_no_eye(channel) ? &depth : &others);
	}
	return depth && !others;
}

static int explain_choice(const struct scan *scan, unsigned pairs, struct error *error)
{
	const struct mcap *mcap = scan->mcap;
	unsigned listed = 0;

	if (!pairs && !scan->wanted->count && has_only_depth(scan))
		return fail(error,
		            "it holds only depth or color, and a replay computes those from the "
		            "eyes; add raw to the --stream of record");
	error_set(error, "it has %s of image topics%s%s",
	          pairs ? "several left and right pairs" : "no left and right pair",
	          scan->wanted->count ? " by the names in camera.topics" : "",
	          mcap->offset >= MAX_SCAN || !mcap->allowance
	                  ? " within the limit of its first GiB (4 GiB unpacked)"
	                  : "");
	for (unsigned i = 0; i < scan->mcap->channel_count; i++)
		if (scan->mcap->channels[i].type == MESSAGE_IMAGE && scan->seen[i].count)
			error_append(error, "%s %s",
			             listed++ ? "," : "; set camera.topics = LEFT,RIGHT, out of",
			             scan->mcap->channels[i].topic);
	if (!listed)
		error_append(error,
		             "; it needs whole chunks of sensor_msgs/msg/Image messages in CDR");
	return -1;
}

static int survey(struct scan *scan, struct contents *contents, struct error *error)
{
	struct message message;
	unsigned pairs;
	int result = 1;
	uint64_t end = own_and_finished(scan->mcap) ? MCAP_UNLIMITED : MAX_SCAN;

	scan->mcap->allowance = MAX_UNPACKED;
	while (scan->mcap->offset < end && !seen_enough(scan) &&
	       (result = mcap_next(scan->mcap, &message, error)) > 0)
		note(scan, &message);
	pairs = choose(scan, contents->channels);
	/* Damage after the first pair is left for playback to find. */
	if (pairs != 1)
		return result < 0 ? -1 : explain_choice(scan, pairs, error);
	contents->eye_count = contents->channels[0] == contents->channels[1] ? 1 : 2;
	for (unsigned i = 0; i < 2; i++) {
		const struct sighting *seen = sighting_of(scan, contents->channels[i]);

		if (*seen->error.text)
			return fail(error, "%s", seen->error.text);
		contents->images[i] = seen->image;
	}
	contents->interval_ns = contents->channels[0]->interval_ns > 0
	                                ? contents->channels[0]->interval_ns
	                                : usual_gap(sighting_of(scan, contents->channels[0]));
	contents->interval_ns = MIN(contents->interval_ns, MAX_INTERVAL_NS);
	return 0;
}

int contents_find(struct contents *contents, struct mcap *mcap, const struct config_pair *topics,
                  struct source_info *info, struct error *error)
{
	struct scan *scan = xcalloc(1, sizeof(*scan));
	int result;

	scan->mcap = mcap;
	scan->wanted = topics;
	result = survey(scan, contents, error);
	if (result == 0 && contents->eye_count == 2)
		take_calibration(scan, contents, info);
	free(scan);
	mcap_rewind(mcap);
	return result;
}

#include "source/mcap/contents.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "formats/streams.h"
#include "source/mcap/camera_info.h"
#include "source/mcap/topic_names.h"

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
	struct ros_camera_info info;
	struct error error; /* about the first message, or empty once one could be read */
};

struct scan {
	struct bag *bag;
	const struct config_pair *wanted;
	struct sighting seen[BAG_MAX_CHANNELS];
};

static struct sighting *sighting_of(struct scan *scan, const struct channel *channel)
{
	return &scan->seen[channel - scan->bag->channels];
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

static void note_image(struct sighting *seen, const struct bag_image *image)
{
	int64_t gap = image->stamp_ns - seen->last_ns;

	if (!seen->image.encoding)
		seen->image = *image;
	else if (gap > 0 && seen->gap_count < COUNT(seen->gaps_ns))
		note_gap(seen, gap);
	seen->last_ns = image->stamp_ns;
	*seen->error.text = '\0';
}

static void note(struct scan *scan, struct message *message)
{
	struct sighting *seen = sighting_of(scan, message->channel);
	struct error ignored, *error = seen->count++ ? &ignored : &seen->error;
	struct bag_image image;

	if (bag_unpack(scan->bag, message, error))
		return;
	if (message->channel->type == MESSAGE_CAMERA_INFO && seen->count == 1)
		camera_info_parse(&seen->info, message, error);
	if (channel_has_images(message->channel) && bag_image_parse(&image, message, error) == 0)
		note_image(seen, &image);
}

/* The first image channel that has had a message, and whose name is in that relation to `topic`. */
static const struct channel *find(const struct scan *scan, const char *topic,
                                  bool (*related)(const char *topic, const char *other))
{
	for (unsigned i = 0; i < scan->bag->channel_count; i++) {
		const struct channel *channel = &scan->bag->channels[i];

		if (channel_has_images(channel) && scan->seen[i].count &&
		    related(topic, channel->topic))
			return channel;
	}
	return NULL;
}

/* Whether stereoctl has recorded it from a stream that holds no pictures of the eyes. */
static bool holds_no_eye(const struct channel *channel)
{
	for (unsigned id = 0; channel->bits && id < STREAM_COUNT; id++)
		if (text_ends_with(channel->topic, stream_types[id].image_topics[0]))
			return stream_types[id].content != CONTENT_EYES;
	return false;
}

/* In order of weight: it can be read, has lost nothing, is the sensor's own samples, and is raw. */
static int merit_of(const struct channel *channel, const struct sighting *seen)
{
	const struct ros_encoding *encoding = seen->image.encoding;

	return 8 * !!encoding + 4 * (channel->type == MESSAGE_IMAGE) +
	       2 * (encoding && encoding->pixel == ROS_PIXEL_SAMPLE) +
	       !topic_is_rectified(channel->topic);
}

/* Finds the best pair, and returns how many are equally good. */
static unsigned choose(struct scan *scan, const struct channel *pair[2])
{
	unsigned equals = 0;
	int best = -1;

	if (scan->wanted->count) {
		pair[0] = find(scan, scan->wanted->item[0], topic_same);
		pair[1] = find(scan, scan->wanted->item[1], topic_same);
		return pair[0] && pair[1] && pair[0] != pair[1];
	}
	for (unsigned i = 0; i < scan->bag->channel_count; i++) {
		const struct channel *left = &scan->bag->channels[i], *right;
		int merit = merit_of(left, &scan->seen[i]);

		if (!channel_has_images(left) || !scan->seen[i].count || holds_no_eye(left) ||
		    merit < best)
			continue;
		right = left->planes == 1 ? left : find(scan, left->topic, topic_is_right_of);
		if (!right)
			continue;
		equals = merit > best ? 1 : equals + 1;
		best = merit;
		pair[0] = left;
		pair[1] = right;
	}
	return equals;
}

/* The CameraInfo of one eye: the single one that fits it best, and better than the other eye. */
static const struct sighting *info_of(const struct scan *scan, const struct channel *const pair[2],
                                      unsigned eye)
{
	const struct sighting *found = NULL;
	int best = 0;

	for (unsigned i = 0; i < scan->bag->channel_count; i++) {
		const struct channel *channel = &scan->bag->channels[i];
		int fit;

		if (channel->type != MESSAGE_CAMERA_INFO || !scan->seen[i].count)
			continue;
		fit = topic_info_fit(pair[eye]->topic, channel->topic);
		if (fit < best || fit <= topic_info_fit(pair[!eye]->topic, channel->topic))
			continue;
		found = fit > best ? &scan->seen[i] : NULL;
		best = fit;
	}
	return found;
}

/* Whether it is a recording of stereoctl's whose summary lists its channels. */
static bool own_and_finished(const struct bag *bag)
{
	for (unsigned i = 0; bag->channels_complete && i < bag->channel_count; i++)
		if (bag->channels[i].bits)
			return true;
	return false;
}

static bool seen_enough(struct scan *scan)
{
	const struct channel *pair[2];
	const struct sighting *left;
	unsigned unseen = 0;
	bool calibrated;

	for (unsigned i = 0; i < scan->bag->channel_count; i++)
		unseen += !scan->seen[i].count && scan->bag->channels[i].type != MESSAGE_SENSOR;
	if (own_and_finished(scan->bag))
		return !unseen;
	if (!choose(scan, pair))
		return false;
	left = sighting_of(scan, pair[0]);
	calibrated = info_of(scan, pair, 0) && info_of(scan, pair, 1);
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
		const struct sighting *seen = info_of(scan, contents->channels, i);

		if (!seen)
			return;
		info->rigs_error = seen->error;
		if (*seen->error.text ||
		    camera_info_to_eye(seen->info, &contents->images[i],
		                       topic_is_rectified(contents->channels[i]->topic),
		                       &info->rigs, i, &info->rigs_error))
			return;
	}
	rig->rectified = true;
	rig->metric = contents->channels[0]->bits;
	rig->tx_unreliable = !rig->metric;
	info->rigs.count = 1;
	snprintf(info->rigs.origin, sizeof(info->rigs.origin), "from the recording");
}

static bool has_only_depth(const struct scan *scan)
{
	unsigned depth = 0, others = 0;

	for (unsigned i = 0; i < scan->bag->channel_count; i++) {
		const struct channel *channel = &scan->bag->channels[i];

		if (channel_has_images(channel))
			++*(holds_no_eye(channel) ? &depth : &others);
	}
	return depth && !others;
}

static int explain_choice(const struct scan *scan, unsigned pairs, struct error *error)
{
	const struct bag *bag = scan->bag;
	unsigned listed = 0;

	if (!bag->channel_count && bag->has_ros1_channels)
		return mcap_refer_to_conversion("ORIGINAL.bag", "it is a ROS 1 bag within MCAP",
		                                error);
	if (!pairs && !scan->wanted->count && has_only_depth(scan))
		return fail(error,
		            "it holds only depth or color, and a replay computes those from the "
		            "eyes; add raw to the --stream of record");
	error_set(error, "it has %s of image topics%s%s",
	          pairs ? "several left and right pairs" : "no left and right pair",
	          scan->wanted->count ? " by the names in camera.topics" : "",
	          bag_position(bag) >= MAX_SCAN || !bag->allowance
	                  ? " within the limit of its first GiB (4 GiB unpacked)"
	                  : "");
	for (unsigned i = 0; i < scan->bag->channel_count; i++)
		if (channel_has_images(&bag->channels[i]) && scan->seen[i].count)
			error_append(error, "%s %s",
			             listed++ ? "," : "; set camera.topics = LEFT,RIGHT, out of",
			             scan->bag->channels[i].topic);
	if (!listed)
		error_append(error,
		             "; it needs whole chunks of Image or CompressedImage messages in CDR");
	return -1;
}

static int survey(struct scan *scan, struct contents *contents, struct error *error)
{
	struct message message;
	unsigned pairs;
	int result = 1;
	uint64_t end = own_and_finished(scan->bag) ? BAG_UNLIMITED : MAX_SCAN;

	scan->bag->allowance = MAX_UNPACKED;
	while (bag_position(scan->bag) < end && !seen_enough(scan) &&
	       (result = bag_next(scan->bag, &message, error)) > 0)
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

int contents_find(struct contents *contents, struct bag *bag, const struct config_pair *topics,
                  struct source_info *info, struct error *error)
{
	struct scan *scan = xcalloc(1, sizeof(*scan));
	int result;

	scan->bag = bag;
	scan->wanted = topics;
	result = survey(scan, contents, error);
	if (result == 0 && contents->eye_count == 2)
		take_calibration(scan, contents, info);
	free(scan);
	return result ? -1 : bag_rewind(bag, error);
}

#include "source/mcap/contents.h"

#include <stdlib.h>

#include "base/text.h"
#include "formats/streams.h"
#include "source/mcap/camera_info.h"
#include "source/mcap/topic_names.h"
#include "source/pairer.h"

#define ENOUGH_IMAGES 17 /* to tell a bag's rate */
#define FEWEST_VOTES 3   /* to outvote a stray image */
/* The search for camera_info covers both of these. */
#define PATIENCE_IMAGES 64
#define PATIENCE_BYTES (64 * MIB)
/* In a recording of release 1.0, camera_info may come with rect, which takes seconds to start. */
#define PATIENCE_FOR_RECT_NS (10 * NS_PER_S)
#define MAX_INTERVAL_NS (100 * NS_PER_S)

/* What has been seen on the channel of the same index. */
struct sighting {
	unsigned count, readable; /* messages */
	int64_t stamps_ns[ENOUGH_IMAGES], last_ns;
	/* The kind that most of the first images have, and its lead in Boyer and Moore's vote. */
	struct bag_image image;
	unsigned lead;
	/* The first that was readable, or else why the first was not. */
	struct ros_camera_info info;
	struct error error;
};

struct scan {
	struct bag *bag;
	const struct config_pair *wanted;
	struct buffer payload;
	struct sighting seen[BAG_MAX_CHANNELS];
	/* The best choice so far, as indexes, with -1 for no camera_info. */
	unsigned equals; /* how many pairs are as good */
	int pair[2], infos[2];
};

static void vote(struct sighting *seen, const struct bag_image *image)
{
	if (seen->readable && bag_image_same_kind(image, &seen->image)) {
		seen->lead++;
	} else if (seen->lead) {
		seen->lead--;
	} else {
		seen->image = *image;
		seen->lead = 1;
	}
}

/* Returns whether the choice may have changed. */
static bool note(struct scan *scan, struct message *message)
{
	struct sighting *seen = &scan->seen[message->channel - scan->bag->channels];
	struct error ignored, *error = seen->count++ ? &ignored : &seen->error;
	bool is_info = message->channel->type == MESSAGE_CAMERA_INFO;
	struct bag_image image = { 0 };

	if (message->channel->type == MESSAGE_SENSOR || (is_info && seen->readable))
		return false;
	if (bag_unpack(scan->bag, message, &scan->payload, error) ||
	    (is_info ? camera_info_parse(&seen->info, &image.stamp_ns, message, error)
	             : bag_image_parse(&image, message, error)))
		return seen->count == 1;
	seen->last_ns = image.stamp_ns;
	if (seen->readable < ENOUGH_IMAGES)
		seen->stamps_ns[seen->readable] = image.stamp_ns;
	if (seen->readable < ENOUGH_IMAGES && !is_info)
		vote(seen, &image);
	return !seen->readable++;
}

static bool has_shown_images(const struct scan *scan, unsigned index)
{
	return channel_has_images(&scan->bag->channels[index]) && scan->seen[index].count;
}

/* Whether stereoctl has recorded it from a stream that holds no pictures of the eyes. */
static bool holds_no_eye(const struct channel *channel)
{
	for (unsigned id = 0; channel->bits && id < STREAM_COUNT; id++)
		if (text_ends_with(channel->topic, stream_types[id].image_topics[0]))
			return stream_types[id].content != CONTENT_EYES;
	return false;
}

/*
 * 0 if the two are no pair. In order of weight: its names are sure, it can be read, has lost
 * nothing, is the sensor's own samples, and is raw.
 */
static int merit_of(const struct scan *scan, unsigned left, unsigned right)
{
	const struct channel *one = &scan->bag->channels[left],
			     *other = &scan->bag->channels[right];
	const struct ros_encoding *encoding = scan->seen[left].image.encoding;
	enum eye_certainty certainty;

	if (!has_shown_images(scan, left) || !has_shown_images(scan, right))
		return 0;
	if (scan->wanted->count)
		return left != right && topic_same(scan->wanted->item[0], one->topic) &&
		       topic_same(scan->wanted->item[1], other->topic);
	certainty = one->planes != 1 ? topics_pair(one->topic, other->topic)
	            : left == right  ? EYES_ALWAYS
	                             : EYES_UNNAMED;
	if (!certainty || holds_no_eye(one))
		return 0;
	return 16 * (int)certainty + 8 * !!encoding + 4 * (one->type == MESSAGE_IMAGE) +
	       2 * (encoding && encoding->pixel == ROS_PIXEL_SAMPLE) +
	       !topic_is_rectified(one->topic);
}

/* The CameraInfo of one eye: the single one that fits it best, and better than the other eye. */
static int info_of(const struct scan *scan, unsigned eye)
{
	const struct channel *channels = scan->bag->channels;
	int found = -1, best = 0;

	for (unsigned i = 0; i < scan->bag->channel_count; i++) {
		int fit;

		if (channels[i].type != MESSAGE_CAMERA_INFO || !scan->seen[i].count)
			continue;
		fit = topic_info_fit(channels[scan->pair[eye]].topic, channels[i].topic);
		if (fit < best ||
		    fit <= topic_info_fit(channels[scan->pair[!eye]].topic, channels[i].topic))
			continue;
		found = fit > best ? (int)i : -1;
		best = fit;
	}
	return found;
}

static void choose(struct scan *scan)
{
	unsigned count = scan->bag->channel_count;
	int best = 0;

	for (unsigned i = 0; i < count * count; i++) {
		int merit = merit_of(scan, i / count, i % count);

		if (merit > best) {
			best = merit;
			scan->equals = 0;
			scan->pair[0] = (int)(i / count);
			scan->pair[1] = (int)(i % count);
		}
		scan->equals += merit && merit == best;
	}
	for (unsigned eye = 0; eye < 2 && best; eye++)
		scan->infos[eye] = info_of(scan, eye);
}

/* Whether it is a recording of stereoctl's whose summary lists its channels. */
static bool own_and_finished(const struct bag *bag)
{
	for (unsigned i = 0; bag->channels_complete && i < bag->channel_count; i++)
		if (bag->channels[i].bits)
			return true;
	return false;
}

static bool is_calibrated(const struct scan *scan)
{
	return MIN(scan->infos[0], scan->infos[1]) >= 0 && scan->seen[scan->infos[0]].readable &&
	       scan->seen[scan->infos[1]].readable;
}

static bool seen_enough(const struct scan *scan)
{
	const struct bag *bag = scan->bag;
	const struct sighting *left = &scan->seen[scan->pair[0]];
	unsigned unseen[MESSAGE_SENSOR + 1] = { 0 };

	for (unsigned i = 0; i < bag->channel_count; i++)
		unseen[bag->channels[i].type] += !scan->seen[i].count;
	if (own_and_finished(bag))
		return !unseen[MESSAGE_IMAGE] && !unseen[MESSAGE_CAMERA_INFO];
	if (!scan->equals || scan->seen[scan->pair[1]].count < FEWEST_VOTES)
		return false;
	if (is_calibrated(scan))
		return left->count >= ENOUGH_IMAGES;
	if (bag->channels[scan->pair[0]].bits)
		return left->last_ns - left->stamps_ns[0] > PATIENCE_FOR_RECT_NS;
	/* Converters write one topic after another, so camera_info may come last. */
	return left->count >= PATIENCE_IMAGES && MAX_UNPACKED - bag->allowance >= PATIENCE_BYTES &&
	       !unseen[MESSAGE_CAMERA_INFO];
}

static int explain_choice(const struct scan *scan, struct error *error)
{
	const struct bag *bag = scan->bag;
	unsigned listed = 0, images = 0, without_eyes = 0;

	for (unsigned i = 0; i < bag->channel_count; i++) {
		images += channel_has_images(&bag->channels[i]);
		without_eyes += holds_no_eye(&bag->channels[i]);
	}
	if (!bag->channel_count && bag->has_ros1_channels)
		return mcap_refer_to_conversion("ORIGINAL.bag", "it is a ROS 1 bag within MCAP",
		                                error);
	if (images && images == without_eyes && !scan->wanted->count)
		return fail(error,
		            "it holds only depth or color, and a replay computes those from the "
		            "eyes; add raw to the --stream of record");
	error_set(error, "it has %s of image topics%s%s",
	          scan->equals ? "several left and right pairs" : "no left and right pair",
	          scan->wanted->count ? " by the names in camera.topics" : "",
	          bag_position(bag) >= MAX_SCAN || !bag->allowance
	                  ? " within the limit of its first GiB (4 GiB unpacked)"
	                  : "");
	for (unsigned i = 0; i < bag->channel_count; i++)
		if (has_shown_images(scan, i) && images == 1)
			return fail(
				error,
				"%s, only %s; a bag needs a topic for each eye, so if its pictures "
				"hold both, save them as files and play those with images:",
				error->text, bag->channels[i].topic);
	for (unsigned i = 0; i < scan->bag->channel_count; i++)
		if (has_shown_images(scan, i))
			error_append(error, "%s %s",
			             listed++ ? "," : "; set camera.topics = LEFT,RIGHT, out of",
			             scan->bag->channels[i].topic);
	if (!listed)
		error_append(error,
		             "; it needs whole chunks of Image or CompressedImage messages in CDR");
	return -1;
}

static int survey(struct scan *scan, struct error *error)
{
	struct bag *bag = scan->bag;
	uint64_t end = own_and_finished(bag) ? BAG_UNLIMITED : MAX_SCAN;
	bool damaged = false, has_images = false;
	struct message message;
	struct error later;

	bag->allowance = MAX_UNPACKED;
	for (int result = 1; result > 0 && bag_position(bag) < end && !seen_enough(scan);) {
		result = bag_next(bag, &message, damaged ? &later : error);
		damaged |= result < 0 || result == BAG_DAMAGED;
		has_images |= result == 1 && channel_has_images(message.channel);
		if (result == 1 && note(scan, &message))
			choose(scan);
		if (result < 0 && !scan->equals)
			return -1;
	}
	/* If there is a pair, damage is left for playback to find. */
	if (scan->equals != 1)
		return damaged && !has_images ? -1 : explain_choice(scan, error);
	for (unsigned eye = 0; eye < 2; eye++)
		if (!scan->seen[scan->pair[eye]].readable)
			return fail(error, "%s", scan->seen[scan->pair[eye]].error.text);
	return 0;
}

static void sum_up(struct scan *scan, struct contents *contents, struct error *why_no_info)
{
	const struct channel *channels = scan->bag->channels;
	struct sighting *left = &scan->seen[scan->pair[0]];
	int64_t interval_ns = channels[scan->pair[0]].interval_ns;

	if (interval_ns <= 0)
		interval_ns = pairer_usual_gap(left->stamps_ns, MIN(left->readable, ENOUGH_IMAGES));
	contents->interval_ns = MIN(interval_ns, MAX_INTERVAL_NS);
	contents->eye_count = scan->pair[0] == scan->pair[1] ? 1 : 2;
	for (unsigned i = 0; i < 2; i++) {
		struct bag_eye *eye = &contents->eyes[i];
		int info = scan->infos[i];

		eye->images = channels[scan->pair[i]];
		eye->usual_image = scan->seen[scan->pair[i]].image;
		if (is_calibrated(scan)) {
			eye->infos = channels[info];
			eye->first_info = scan->seen[info].info;
		} else if (info >= 0 && !scan->seen[info].readable && !*why_no_info->text) {
			*why_no_info = scan->seen[info].error;
		}
	}
}

int contents_find(struct contents *contents, struct bag *bag, const struct config_pair *topics,
                  struct error *why_no_info, struct error *error)
{
	struct scan *scan = xcalloc(1, sizeof(*scan));
	int result;

	scan->bag = bag;
	scan->wanted = topics;
	result = survey(scan, error);
	if (result == 0)
		sum_up(scan, contents, why_no_info);
	free(scan->payload.data);
	free(scan);
	return result;
}

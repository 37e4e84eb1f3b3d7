#include "source/mcap/contents.h"

#include <stdlib.h>
#include <string.h>

#include "calib/lens.h"
#include "calib/matrix.h"

#define ENOUGH_IMAGES 8
#define PATIENCE_FOR_INFO 64 /* images */
#define MAX_SCAN (1024 * MIB)
#define MAX_INTERVAL_NS (100 * NS_PER_S)

/* What has been seen on the channel of the same index. */
struct sighting {
	unsigned count;
	int64_t last_ns, shortest_ns;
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

static void note(struct scan *scan, const struct message *message)
{
	struct sighting *seen = sighting_of(scan, message->channel);
	struct error ignored, *error = seen->count++ ? &ignored : &seen->error;
	struct bag_image image;

	if (message->channel->type == MESSAGE_CAMERA_INFO) {
		if (seen->count == 1)
			bag_camera_info_parse(&seen->info, message, error);
	} else if (bag_image_parse(&image, message, error) == 0) {
		int64_t gap = image.stamp_ns - seen->last_ns;

		if (seen->count == 1)
			seen->image = image;
		else if (gap > 0 && (!seen->shortest_ns || gap < seen->shortest_ns))
			seen->shortest_ns = gap;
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

		if (left->type != MESSAGE_IMAGE || !scan->seen[i].count || !right || merit < best)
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

static bool seen_enough(struct scan *scan)
{
	const struct channel *pair[2];

	if (!choose(scan, pair))
		return false;
	/* Our own recordings have their calibration beside the first frame, or have none. */
	return sighting_of(scan, pair[0])->count >=
	       (pair[0]->bits || (info_of(scan, pair[0]) && info_of(scan, pair[1]))
	                ? ENOUGH_IMAGES
	                : PATIENCE_FOR_INFO);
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
	info->rigs.count = 1;
	snprintf(info->rigs.origin, sizeof(info->rigs.origin), "from the recording");
}

static int explain_choice(const struct scan *scan, unsigned pairs, struct error *error)
{
	unsigned listed = 0;

	error_set(error, "it has %s of image topics%s",
	          pairs ? "several left and right pairs" : "no left and right pair",
	          scan->wanted->count ? " by the names in camera.topics" : "");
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

	while (scan->mcap->offset < MAX_SCAN && !seen_enough(scan) &&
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
	                                : sighting_of(scan, contents->channels[0])->shortest_ns;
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

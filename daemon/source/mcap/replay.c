#include "source/mcap/replay.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "source/mcap/contents.h"
#include "source/timing.h"

/* How far one eye's messages may run ahead of the other's in the file. */
#define QUEUE 16

struct queue {
	unsigned count;
	struct picture {
		int64_t stamp_ns;
		uint8_t *words; /* allocated on first use, and kept */
	} pictures[QUEUE];
};

struct replay {
	struct feed feed;
	struct mcap mcap;
	struct contents contents;
	struct queue queues[2];
	bool showing;    /* the oldest picture of each queue is the current frame */
	bool own_timing; /* camera.fps is not set */
	int64_t tolerance_ns, previous_ns;
};

static void pop(struct queue *queue)
{
	struct picture oldest = queue->pictures[0];

	memmove(queue->pictures, queue->pictures + 1, --queue->count * sizeof(oldest));
	queue->pictures[queue->count] = oldest;
}

static bool same_kind(const struct bag_image *a, const struct bag_image *b)
{
	return a->width == b->width && a->height == b->height && a->sample_size == b->sample_size;
}

static int push(struct replay *replay, unsigned eye, const struct message *message,
                struct error *error)
{
	struct queue *queue = &replay->queues[eye];
	struct picture *picture;
	struct bag_image image;

	if (bag_image_parse(&image, message, error))
		return -1;
	if (!same_kind(&image, &replay->contents.images[0]))
		return fail(
			error,
			"the images on %s change their size or encoding; cut the recording there",
			message->channel->topic);
	if (queue->count == QUEUE) {
		pop(queue);
		replay->feed.unpaired++;
	}
	picture = &queue->pictures[queue->count++];
	if (!picture->words)
		picture->words = xcalloc(replay->feed.info.mode.frame_size, 1);
	picture->stamp_ns = image.stamp_ns;
	bag_image_extract(&image, image.sample_size == 2 ? message->channel->bits : 0,
	                  picture->words);
	return 0;
}

/* Reads until the oldest pictures of the two queues belong together. Returns 1, 0 or -1. */
static int find_pair(struct replay *replay, struct error *error)
{
	struct queue *left = replay->queues,
		     *right = &replay->queues[replay->contents.eye_count - 1];

	for (;;) {
		struct message message;
		int result;

		while (left->count && right->count) {
			enum pairing pairing =
				timing_pair(left->pictures[0].stamp_ns, right->pictures[0].stamp_ns,
			                    replay->tolerance_ns);

			if (pairing == PAIR_MATCHED)
				return 1;
			pop(pairing == PAIR_DROP_LEFT ? left : right);
			replay->feed.unpaired++;
		}
		result = mcap_next(&replay->mcap, &message, error);
		if (result <= 0)
			return result;
		for (unsigned eye = 0; eye < replay->contents.eye_count; eye++)
			if (message.channel == replay->contents.channels[eye] &&
			    push(replay, eye, &message, error))
				return -1;
	}
}

static void start_again(struct replay *replay)
{
	mcap_rewind(&replay->mcap);
	replay->queues[0].count = replay->queues[1].count = 0;
	replay->showing = false;
}

static int next(struct feed *feed, int64_t *gap_ns, struct error *error)
{
	struct replay *replay = CONTAINER(feed, struct replay, feed);
	const struct picture *left = replay->queues[0].pictures;
	const struct picture *right = replay->queues[replay->contents.eye_count - 1].pictures;
	int result;

	for (unsigned eye = 0; replay->showing && eye < replay->contents.eye_count; eye++)
		pop(&replay->queues[eye]);
	feed->unpaired = 0;
	result = find_pair(replay, error);
	if (result == 0 && !replay->showing)
		result = fail(error,
		              "no left and right images have stamps within %g ms of each other; "
		              "raise camera.max_skew_ms",
		              (double)replay->tolerance_ns / NS_PER_MS);
	if (result <= 0) {
		start_again(replay);
		return result ? fail(error, "%s: %s", feed->info.device, error->text) : 0;
	}
	if (replay->showing && replay->own_timing && left->stamp_ns > replay->previous_ns)
		*gap_ns = left->stamp_ns - replay->previous_ns;
	replay->showing = true;
	replay->previous_ns = left->stamp_ns;
	feed->buffers[0] = left->words;
	feed->buffers[1] = right->words;
	feed->skew_ns = right->stamp_ns - left->stamp_ns;
	return 1;
}

static int describe(struct replay *replay, const struct camera_config *config, struct error *error)
{
	static const char *const fourccs[] = { "Y16", "BYR2", "GB16", "GR16",
		                               "RG16" }; /* by pattern */
	const struct contents *contents = &replay->contents;
	const struct bag_image *image = contents->images;
	struct source_info *info = &replay->feed.info;

	if (!same_kind(&image[0], &image[1]))
		return fail(error, "its left and right images differ in size or encoding; choose a "
		                   "pair with camera.topics");
	if (config->format || config->stride || config->layout != LAYOUT_AUTO ||
	    (config->width && (config->width != image->width || config->height != image->height)))
		return fail(error,
		            "it brings its own format (%ux%u); remove camera.format, .width, "
		            ".height, .stride and .layout",
		            image->width, image->height);
	info->mode = (struct mode){
		.format = format_by_name(fourccs[image->pattern]),
		.width = image->width,
		.height = image->height,
		.layout = contents->eye_count == 2 ? LAYOUT_SEPARATE : LAYOUT_MONO,
		.bits = image->sample_size == 1 ? 8 : contents->channels[0]->bits,
	};
	info->interval_ns = contents->interval_ns;
	if (feed_resolve(&replay->feed, config, error))
		return -1;
	info->mode.planes[1].pattern = image[1].pattern;
	replay->own_timing = !config->fps;
	replay->tolerance_ns =
		config->max_skew_ms
			? (int64_t)(config->max_skew_ms * NS_PER_MS)
			: (contents->interval_ns ? contents->interval_ns : info->interval_ns) / 2;
	return 0;
}

static void destroy(struct feed *feed)
{
	struct replay *replay = CONTAINER(feed, struct replay, feed);

	for (unsigned i = 0; i < 2 * QUEUE; i++)
		free(replay->queues[i / QUEUE].pictures[i % QUEUE].words);
	mcap_close(&replay->mcap);
	free(replay);
}

struct feed *replay_open(const struct camera_config *config, struct error *error)
{
	const char *path = config->source.paths.item[0];
	struct replay *replay;
	uint64_t size;
	int64_t gap_ns;
	int fd = file_open(path, &size, error);

	if (fd < 0)
		return NULL;
	replay = xcalloc(1, sizeof(*replay));
	replay->feed.next = next;
	replay->feed.free = destroy;
	snprintf(replay->feed.info.device, sizeof(replay->feed.info.device), "%s", path);
	if (mcap_open(&replay->mcap, fd, size, error) ||
	    contents_find(&replay->contents, &replay->mcap, &config->topics, &replay->feed.info,
	                  error) ||
	    describe(replay, config, error)) {
		error_set(error, "%s: %s", path, error->text);
	} else if (next(&replay->feed, &gap_ns, error) > 0) {
		start_again(replay);
		return &replay->feed;
	}
	destroy(&replay->feed);
	return NULL;
}

#include "source/mcap/replay.h"

#include <stdlib.h>

#include "formats/messages.h"
#include "source/mcap/contents.h"
#include "source/mcap/pairing.h"
#include "source/mcap/topic_names.h"

/* A pause of so many frames is never taken for a step of the clock. */
#define PAUSE_FRAMES 4

struct replay {
	struct feed feed;
	struct bag bag;
	struct contents contents;
	struct pairer pairer;
	bool showing;               /* the pairer's oldest pictures are the current frame */
	bool own_timing;            /* camera.fps is not set */
	struct queued_eye previous; /* the left picture of the frame before, but not its words */
	struct error undecodable;   /* why the last compressed image was left out, or empty */
	/* The latest message of that kind. */
	struct ros_sensor sensor;
	uint32_t sensor_sequence;
};

/* Cameras do send a broken JPEG now and then, which costs only its own frame. */
static int push(struct replay *replay, unsigned eye, struct message *message, struct error *error)
{
	const struct mode *mode = &replay->feed.info.mode;
	bool has_rgb = mode->color == COLOR_RGB && eye == mode_plane_of(mode, STEREOD_LEFT);
	bool compressed = message->channel->type == MESSAGE_COMPRESSED_IMAGE;
	size_t pixels = (size_t)mode->width * mode->height;
	struct queued_eye *queued;
	struct bag_image image;

	if (bag_unpack(&replay->bag, message, error))
		return -1;
	if (bag_image_parse(&image, message, compressed ? &replay->undecodable : error))
		return compressed ? 0 : -1;
	if (!bag_image_same_kind(&image, &replay->contents.images[0]))
		return fail(
			error,
			"the images on %s change their size or encoding; cut the recording there",
			message->channel->topic);
	queued = pairer_push(&replay->pairer, eye, image.stamp_ns);
	if (!queued->words)
		queued->words = malloc(pixels * (has_rgb ? 4 : 1) * sizeof(uint16_t));
	if (!queued->words)
		return fail(
			error,
			"there is not enough memory for its pictures; raise the daemon's limits");
	queued->sequence = message->sequence;
	queued->sensor = message->sequence == replay->sensor_sequence
	                         ? replay->sensor.sensor
	                         : (struct stereod_sensor){ 0 };
	queued->rgb = has_rgb && replay->feed.wants_color ? queued->words + pixels : NULL;
	if (bag_image_extract(&image, message->channel->bits, queued->words, queued->rgb,
	                      &replay->undecodable))
		pairer_take_back(&replay->pairer, eye);
	return 0;
}

/* One that is damaged costs no frame. */
static void take_sensor(struct replay *replay, struct message *message)
{
	struct error ignored;

	replay->sensor_sequence = message->sequence;
	if (bag_unpack(&replay->bag, message, &ignored) ||
	    !ros_sensor_read(&replay->sensor, message->payload.data, message->payload.size))
		replay->sensor.sensor = (struct stereod_sensor){ 0 };
}

/* Returns 1, 0 at the end, or -1. */
static int find_pair(struct replay *replay, struct error *error)
{
	while (!pairer_match(&replay->pairer, false)) {
		struct message message;
		int result = bag_next(&replay->bag, &message, error);

		if (result <= 0)
			return result ? result : pairer_match(&replay->pairer, true);
		if (message.channel->type == MESSAGE_SENSOR)
			take_sensor(replay, &message);
		for (unsigned eye = 0; eye < replay->contents.eye_count; eye++)
			if (message.channel == replay->contents.channels[eye] &&
			    push(replay, eye, &message, error))
				return -1;
	}
	return 1;
}

static int start_again(struct replay *replay, struct error *error)
{
	replay->pairer.queues[0].count = replay->pairer.queues[1].count = 0;
	replay->showing = false;
	return bag_rewind(&replay->bag, error);
}

static int explain_no_pair(const struct replay *replay, struct error *error)
{
	if (*replay->undecodable.text)
		return fail(error, "no pair of its images can be decoded: %s",
		            replay->undecodable.text);
	return fail(error,
	            "no left and right images have stamps within %g ms of each other; raise "
	            "camera.max_skew_ms",
	            (double)replay->pairer.tolerance_ns / NS_PER_MS);
}

/* Stamps are wall-clock times, which can step either way. Leaves `gap_ns` alone where they have. */
static void measure_gap(const struct replay *replay, const struct queued_eye *left, int64_t *gap_ns)
{
	int64_t gap = left->stamp_ns - replay->previous.stamp_ns;
	/* In our own recordings, the sequence numbers vouch for a gap of missed frames. */
	uint32_t missed = left->sequence - replay->previous.sequence;

	if (!replay->contents.channels[0]->bits || missed > UINT16_MAX)
		missed = 0;
	if (gap > 0 && gap <= pairer_longest_pause(&replay->pairer, missed + PAUSE_FRAMES))
		*gap_ns = gap;
}

static enum feed_result next(struct feed *feed, int64_t *gap_ns, struct error *error)
{
	struct replay *replay = CONTAINER(feed, struct replay, feed);
	const struct queued_eye *left = pairer_oldest(&replay->pairer, STEREOD_LEFT);
	const struct queued_eye *right = pairer_oldest(&replay->pairer, STEREOD_RIGHT);
	int result;

	if (replay->showing)
		pairer_pop(&replay->pairer);
	replay->pairer.unpaired = 0;
	result = find_pair(replay, error);
	if (result == 0)
		result = replay->showing ? start_again(replay, error)
		                         : explain_no_pair(replay, error);
	if (result <= 0)
		return result ? fail(error, "%s: %s", feed->info.device, error->text) : 0;
	if (replay->showing && replay->own_timing)
		measure_gap(replay, left, gap_ns);
	replay->showing = true;
	replay->previous = *left;
	for (size_t i = 0; i < 3; i++) {
		const struct mode *mode = &feed->info.mode;
		uint16_t *rgb = left->rgb ? left->rgb : right->rgb;
		struct image plane = { (i ? right : left)->words, mode->width, mode->height,
			               mode->width };

		feed->frame.planes[i > 0] = plane;
		feed->frame.buffers[i > 0] = (const uint8_t *)plane.data;
		plane.data = rgb ? rgb + i * mode->width * mode->height : NULL;
		feed->frame.color[i] = plane;
	}
	feed->frame.sensor = left->sensor;
	feed->frame.skew_ns = replay->pairer.skew_ns;
	feed->unpaired = replay->pairer.unpaired;
	return 1;
}

/* YUV stays as a camera has it on the wire. All else is handed over in planes. */
static const struct format *format_for(const struct ros_encoding *encoding)
{
	return encoding->pixel == ROS_PIXEL_YUYV   ? format_by_name("YUYV")
	       : encoding->pixel == ROS_PIXEL_UYVY ? format_by_name("UYVY")
	                                           : NULL;
}

static int describe(struct replay *replay, const struct camera_config *config, struct error *error)
{
	const struct contents *contents = &replay->contents;
	const struct bag_image *image = contents->images;
	struct source_info *info = &replay->feed.info;

	if (!bag_image_same_kind(&image[0], &image[1]))
		return fail(error, "its left and right images differ in size or encoding; choose a "
		                   "pair with camera.topics");
	if (config->format || config->stride || config->layout != LAYOUT_AUTO ||
	    (config->width && (config->width != image->width || config->height != image->height)))
		return fail(error,
		            "it brings its own format (%ux%u); remove camera.format, .width, "
		            ".height, .stride and .layout",
		            image->width, image->height);
	info->mode = (struct mode){
		.format = format_for(image->encoding),
		.width = image->width,
		.height = image->height,
		.layout = contents->eye_count == 2 ? LAYOUT_SEPARATE : LAYOUT_MONO,
		.bits = image->encoding->pixel_size == 2 ? contents->channels[0]->bits : 8,
		.color = bag_image_is_rgb(image)    ? COLOR_RGB
		         : image->encoding->pattern ? COLOR_MOSAIC
		                                    : COLOR_NONE,
		.planes = { { .pattern = image[0].encoding->pattern },
		            { .pattern = image[1].encoding->pattern } },
	};
	if (!info->mode.bits && !info->mode.format)
		info->mode.bits = 16 - config->shift;
	info->rectified = topic_is_rectified(contents->channels[0]->topic);
	info->interval_ns = contents->interval_ns;
	if (feed_resolve(&replay->feed, config, error))
		return -1;
	replay->own_timing = !config->fps;
	replay->pairer.eye_count = contents->eye_count;
	replay->pairer.interval_ns = contents->interval_ns;
	replay->pairer.tolerance_ns =
		config->max_skew_ms
			? (int64_t)(config->max_skew_ms * NS_PER_MS)
			: (contents->interval_ns ? contents->interval_ns : info->interval_ns) / 2;
	return 0;
}

static int try_first_frame(struct replay *replay, struct error *error)
{
	int64_t gap_ns;

	replay->bag.allowance = MAX_UNPACKED;
	return next(&replay->feed, &gap_ns, error) > 0 ? start_again(replay, error) : -1;
}

static int prepare(struct replay *replay, const struct camera_config *config, struct error *error)
{
	const char *path = config->source.paths.item[0];

	snprintf(replay->feed.info.device, sizeof(replay->feed.info.device), "%s", path);
	if (bag_open(&replay->bag, path, error))
		return -1;
	if (contents_find(&replay->contents, &replay->bag, &config->topics, &replay->feed.info,
	                  error) ||
	    describe(replay, config, error))
		return fail(error, "%s: %s", path, error->text);
	return try_first_frame(replay, error);
}

static void destroy(struct feed *feed)
{
	struct replay *replay = CONTAINER(feed, struct replay, feed);

	pairer_finish(&replay->pairer);
	bag_close(&replay->bag);
	free(replay);
}

struct feed *replay_open(const struct camera_config *config, struct error *error)
{
	struct replay *replay = xcalloc(1, sizeof(*replay));

	replay->feed.next = next;
	replay->feed.free = destroy;
	if (prepare(replay, config, error) == 0)
		return &replay->feed;
	destroy(&replay->feed);
	return NULL;
}

#include "source/mcap/replay.h"

#include <stdlib.h>

#include "base/log.h"
#include "source/feed/canvas.h"
#include "source/mcap/camera_info.h"
#include "source/mcap/topic_names.h"
#include "source/mcap/track.h"

struct replay {
	struct feed feed;
	struct parts parts;
	struct contents contents;
	struct tracks tracks;
	struct pairer pairer;
	struct canvas canvas;
	bool own_timing; /* camera.fps is not set */
	bool warned_of_partner;
	/* Of the frame before. The first two are its left image's. */
	int64_t stamp_ns;
	uint32_t sequence;
	struct ros_camera_info infos[2];
	struct rigs rigs;
	struct error why_no_rig;
};

static void start_again(struct replay *replay)
{
	replay->pairer.begun = false;
	replay->pairer.skew_ns = 0;
	replay->stamp_ns = INT64_MAX;
	tracks_rewind(&replay->tracks, &replay->contents);
}

static void pass_over(struct replay *replay, struct track *track)
{
	if (!replay->warned_of_partner)
		log_line(LOG_WARNING,
		         "passing over images for lack of a partner, first at %.3f s on %s",
		         (double)track->images->image.stamp_ns / NS_PER_S,
		         track->eye->images.topic);
	replay->warned_of_partner = true;
	replay->feed.unpaired++;
	track_pop(track);
}

static enum pairing judge(struct pairer *pairer, const struct tracks *tracks)
{
	const struct track *left = tracks->eyes, *right = &tracks->eyes[tracks->count - 1];
	int64_t left_ns = left->images->image.stamp_ns, right_ns = right->images->image.stamp_ns;
	enum pairing pairing;

	if (!left->count || !right->count)
		return left->count ? PAIR_DROP_LEFT : PAIR_DROP_RIGHT;
	pairing = pairer_judge(pairer, track_times(left), track_times(right));
	if (pairing == PAIR_MATCHED || !tracks_interleaved(tracks) ||
	    pairer_continues(pairer, MIN(left_ns, right_ns), MAX(left_ns, right_ns), 0))
		return pairing;
	/* Across a step of a clock, only the file's order tells which of the two is older. */
	return left->images->place < right->images->place ? PAIR_DROP_LEFT : PAIR_DROP_RIGHT;
}

/* Goes on until the tracks' oldest images belong together. */
static enum feed_result find_pair(struct replay *replay, struct error *error)
{
	struct tracks *tracks = &replay->tracks;

	for (;;) {
		int result = tracks_fill(tracks, error);
		enum pairing pairing;

		if (result)
			return result == BAG_DAMAGED ? FEED_DAMAGED : FEED_FAILED;
		if (!tracks->eyes[0].count && !tracks->eyes[1].count)
			return FEED_END;
		pairing = judge(&replay->pairer, tracks);
		if (pairing == PAIR_MATCHED)
			return FEED_FRAME;
		pass_over(replay, &replay->tracks.eyes[pairing]);
	}
}

/* Gives the frame a rig if its camera_info is new. One that cannot be used changes nothing. */
static void follow_calibration(struct replay *replay)
{
	struct rig *rig = replay->rigs.items;
	bool changed = false;

	for (unsigned i = 0; i < replay->contents.eye_count; i++) {
		changed |=
			!camera_info_same(&replay->infos[i], &replay->tracks.eyes[i].images->info);
		replay->infos[i] = replay->tracks.eyes[i].images->info;
	}
	if (!changed)
		return;
	*rig = (struct rig){ .rectified = true, .metric = replay->contents.eyes->images.bits };
	rig->tx_unreliable = !rig->metric;
	for (unsigned i = 0; i < 2; i++)
		if (camera_info_to_eye(replay->infos[i], &replay->contents.eyes[i].usual_image,
		                       replay->feed.info.rectified, &replay->rigs, i,
		                       &replay->why_no_rig))
			return;
	replay->feed.frame.rig = rig;
}

/* Stamps are wall-clock times, which can step either way. Leaves `gap_ns` alone where they have. */
static void measure_gap(struct replay *replay, const struct track_image *left, int64_t *gap_ns)
{
	/* In our own recordings, the sequence numbers vouch for a gap of missed frames. */
	uint32_t missed = left->sequence - replay->sequence;

	if (!replay->contents.eyes->images.bits || missed > UINT16_MAX)
		missed = 0;
	if (replay->own_timing && left->image.stamp_ns > replay->stamp_ns &&
	    pairer_continues(&replay->pairer, replay->stamp_ns, left->image.stamp_ns, missed))
		*gap_ns = left->image.stamp_ns - replay->stamp_ns;
	replay->stamp_ns = left->image.stamp_ns;
	replay->sequence = left->sequence;
}

/* Cameras do send a broken JPEG now and then, which costs only its own frame. */
static enum feed_result take_pair(struct replay *replay, int64_t *gap_ns, struct error *error)
{
	struct feed *feed = &replay->feed;
	enum feed_result result = FEED_FRAME;

	measure_gap(replay, replay->tracks.eyes->images, gap_ns);
	for (unsigned i = 0; i < replay->contents.eye_count && result == FEED_FRAME; i++) {
		const struct track *track = &replay->tracks.eyes[i];

		if (bag_image_decode(&track->images->image, track->eye->images.bits,
		                     canvas_picture(&replay->canvas, i), error)) {
			error_set(error, "an image on %s: %s", track->eye->images.topic,
			          error->text);
			feed->unpaired += replay->contents.eye_count - 1;
			result = FEED_DAMAGED;
		}
	}
	if (result == FEED_FRAME) {
		follow_calibration(replay);
		feed->frame.sensor = replay->tracks.eyes->images->sensor;
		feed->frame.skew_ns = replay->pairer.skew_ns;
	}
	for (unsigned i = 0; i < replay->contents.eye_count; i++)
		track_pop(&replay->tracks.eyes[i]);
	return result;
}

static enum feed_result next(struct feed *feed, int64_t *gap_ns, struct error *error)
{
	struct replay *replay = CONTAINER(feed, struct replay, feed);
	enum feed_result result;

	feed->frame.rig = NULL;
	result = find_pair(replay, error);
	if (result == FEED_FRAME)
		result = take_pair(replay, gap_ns, error);
	if (result == FEED_END)
		start_again(replay);
	if (result == FEED_FAILED)
		error_set(error, "%s: %s", feed->info.device, error->text);
	return result;
}

static int describe(struct replay *replay, const struct camera_config *config, struct error *error)
{
	const struct contents *contents = &replay->contents;
	const struct bag_image *image = &contents->eyes[0].usual_image,
			       *right = &contents->eyes[1].usual_image;
	const struct channel *channel = &contents->eyes[0].images;
	enum ros_pixel pixel = image->encoding->pixel;
	struct source_info *info = &replay->feed.info;

	if (!bag_image_same_kind(image, right))
		return fail(error, "its left and right images differ in size or encoding; choose a "
		                   "pair with camera.topics");
	if (config->format || config->stride || config->layout != LAYOUT_AUTO ||
	    (config->width && (config->width != image->width || config->height != image->height)))
		return fail(error,
		            "it brings its own format (%ux%u); remove camera.format, .width, "
		            ".height, .stride and .layout",
		            image->width, image->height);
	info->mode = (struct mode){
		/* YUV stays as a camera has it on the wire. */
		.format = pixel == ROS_PIXEL_YUYV   ? format_by_name("YUYV")
		          : pixel == ROS_PIXEL_UYVY ? format_by_name("UYVY")
		                                    : NULL,
		.width = image->width,
		.height = image->height,
		.layout = contents->eye_count == 2 ? LAYOUT_SEPARATE : LAYOUT_MONO,
		.bits = image->bits == 8 ? 8
		        : channel->bits  ? channel->bits
		                         : 16 - config->shift,
		.was_swapped = channel->swapped,
		.was_rotated = channel->rotated,
		.was_shifted = channel->shift,
		.color = bag_image_is_rgb(image)    ? COLOR_RGB
		         : image->encoding->pattern ? COLOR_MOSAIC
		                                    : COLOR_NONE,
		.planes = { { .pattern = image->encoding->pattern },
		            { .pattern = right->encoding->pattern } },
	};
	info->rectified = topic_is_rectified(channel->topic);
	info->interval_ns = contents->interval_ns;
	if (feed_resolve(&replay->feed, config, error))
		return -1;
	replay->own_timing = !config->fps;
	replay->pairer =
		pairer_make(contents->interval_ns ? contents->interval_ns : info->interval_ns,
	                    config->max_skew_ms);
	return canvas_init(&replay->canvas, &replay->feed, LAYOUT_SEPARATE, error);
}

/* Shows that it can be played, and gives the calibration with which it begins. */
static int try_first_frame(struct replay *replay, struct error *error)
{
	struct source_info *info = &replay->feed.info;
	enum feed_result result;
	struct error damage = { "" };
	int64_t gap_ns;

	start_again(replay);
	replay->tracks.bag->allowance = MAX_UNPACKED;
	replay->warned_of_partner = true;
	while ((result = next(&replay->feed, &gap_ns, error)) == FEED_DAMAGED)
		damage = *error;
	replay->warned_of_partner = false;
	replay->feed.unpaired = 0;
	if (result == FEED_FAILED)
		return -1;
	if (result == FEED_END && *damage.text)
		return fail(error, "%s: no pair of its images can be decoded: %s", info->device,
		            damage.text);
	if (result == FEED_END)
		return fail(error,
		            "%s: no left and right images have stamps within %g ms of each other; "
		            "raise camera.max_skew_ms",
		            info->device, (double)replay->pairer.tolerance_ns / NS_PER_MS);
	info->rigs = replay->rigs;
	info->rigs.count = replay->feed.frame.rig != NULL;
	info->rigs_error = replay->why_no_rig;
	start_again(replay);
	return 0;
}

static int prepare(struct replay *replay, const struct camera_config *config, struct error *error)
{
	const char *path = config->source.paths.item[0];
	struct source_info *info = &replay->feed.info;

	snprintf(info->device, sizeof(info->device), "%s", path);
	snprintf(replay->rigs.origin, sizeof(replay->rigs.origin), "from the recording");
	if (parts_find(&replay->parts, path, error) ||
	    !(replay->tracks.bag = bag_open(&replay->parts, error)))
		return -1;
	if (contents_find(&replay->contents, replay->tracks.bag, &config->topics,
	                  &replay->why_no_rig, error) ||
	    describe(replay, config, error))
		return fail(error, "%s: %s", path, error->text);
	return try_first_frame(replay, error);
}

static void destroy(struct feed *feed)
{
	struct replay *replay = CONTAINER(feed, struct replay, feed);

	tracks_finish(&replay->tracks);
	parts_finish(&replay->parts);
	canvas_finish(&replay->canvas);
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

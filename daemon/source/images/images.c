#include "source/images/images.h"

#include <stdlib.h>

#include "source/images/dataset.h"
#include "source/images/eyes.h"
#include "source/images/partners.h"
#include "source/picture/picture.h"

#define TO_TWELVE_BITS 4 /* a shift */
/* Pictures that are closer or further apart than this were not taken as a film. */
#define SHORTEST_INTERVAL_NS NS_PER_MS
#define LONGEST_INTERVAL_NS (2 * NS_PER_S)

struct images {
	struct feed feed;
	struct listing eyes[2];
	/* LAYOUT_SEPARATE, or how both eyes lie in each picture of the first listing. */
	enum layout layout;
	struct partners partners;
	bool own_timing;
	size_t position; /* of the next pair */
	struct picture picture;
	uint16_t *picture_rgb; /* NULL if all pictures are grey */
	uint16_t *planes;
};

static struct listing *listing_of(struct images *images, unsigned eye)
{
	return &images->eyes[images->layout == LAYOUT_SEPARATE ? eye : 0];
}

static int load(struct images *images, const struct pair *pair, unsigned eye, struct error *error)
{
	char path[PATH_MAX];

	listing_path(listing_of(images, eye), pair->items[eye], path);
	return picture_load(&images->picture, path, error);
}

static void take_eye(struct images *images, unsigned eye, bool with_color)
{
	const struct picture *picture = &images->picture;
	const struct mode *mode = &images->feed.info.mode;
	size_t width = mode->plane_width, height = mode->plane_height;
	/* The second eye ends where the picture does. */
	size_t start = eye * ((picture->height - height + 1) * picture->width - width);
	const struct capture *frame = &images->feed.frame;

	for (size_t y = 0; y < height; y++, start += picture->width) {
		for (size_t x = 0; x < width; x++)
			image_row(&frame->planes[eye], y)[x] =
				picture->grey[start + x] >> TO_TWELVE_BITS;
		for (size_t i = 0; with_color && i < 3 * width; i++)
			image_row(&frame->color[i % 3], y)[i / 3] =
				picture->rgb[3 * start + i] >> TO_TWELVE_BITS;
	}
}

static int read_pair(struct images *images, const struct pair *pair, bool with_color,
                     struct error *error)
{
	unsigned left = mode_plane_of(&images->feed.info.mode, STEREOD_LEFT);
	bool separate = images->layout == LAYOUT_SEPARATE;

	const struct mode *mode = &images->feed.info.mode;

	with_color &= mode->color != COLOR_NONE;
	for (size_t i = 0; i < 3; i++)
		images->feed.frame.color[i] = (struct image){
			with_color ? images->planes + (2 + i) * mode->width * mode->height : NULL,
			mode->width, mode->height, mode->width
		};
	for (unsigned eye = 0; eye < 2; eye++) {
		if (eye == 0 || separate) {
			images->picture.rgb = with_color && (eye == left || !separate)
			                              ? images->picture_rgb
			                              : NULL;
			if (load(images, pair, eye, error))
				return -1;
		}
		take_eye(images, eye, with_color && eye == left);
	}
	return 0;
}

static int64_t time_of(struct images *images, const struct pair *pair, unsigned eye)
{
	return listing_of(images, eye)->items[pair->items[eye]].time_ns;
}

static enum feed_result next(struct feed *feed, int64_t *gap_ns, struct error *error)
{
	struct images *images = CONTAINER(feed, struct images, feed);
	const struct pair *pair = &images->partners.pairs[images->position];

	if (images->position == images->partners.count) {
		images->position = 0;
		return 0;
	}
	/* A single pair has been on the wire since it was opened. */
	if (images->partners.count > 1 && read_pair(images, pair, feed->wants_color, error))
		return -1;
	if (images->own_timing && images->position)
		*gap_ns = MIN(time_of(images, pair, 0) - time_of(images, pair - 1, 0),
		              LONGEST_INTERVAL_NS);
	if (images->partners.interval_ns)
		feed->frame.skew_ns = time_of(images, pair, 1) - time_of(images, pair, 0);
	feed->unpaired = pair->unpaired;
	images->position++;
	return 1;
}

/* Sets the layout of a picture with both eyes, and gives the size of one. */
static int divide(struct images *images, const char *path, unsigned *width, unsigned *height,
                  struct error *error)
{
	/* KITTI's single pictures are as wide as a pair, so the names have a say too. */
	bool one_eye = eyes_named_for_one(&images->eyes[0]);
	unsigned *side = images->layout == LAYOUT_TOP_BOTTOM ? height : width;

	if (images->layout == LAYOUT_AUTO && (one_eye || !mode_is_double_width(*width, *height)))
		return fail(
			error,
			"%s (%ux%u) seems to show one eye; name both, as images:LEFT,RIGHT, or if "
			"it does hold both, set camera.layout = side-by-side or top-bottom",
			path, *width, *height);
	if (images->layout == LAYOUT_AUTO)
		images->layout = LAYOUT_SIDE_BY_SIDE;
	if (images->layout != LAYOUT_SIDE_BY_SIDE && images->layout != LAYOUT_TOP_BOTTOM)
		return fail(error, "a picture holds both eyes side-by-side or top-bottom; set "
		                   "camera.layout to one of those");
	if (*side % 2)
		return fail(error, "%s (%ux%u) does not divide into two pictures %s; crop it", path,
		            *width, *height, layout_names[images->layout]);
	*side /= 2;
	return 0;
}

static int check_headers(struct images *images, struct error *error)
{
	for (size_t i = 0; i < images->partners.count; i++) {
		for (unsigned eye = 0; eye <= (images->layout == LAYOUT_SEPARATE); eye++) {
			if (job_cancelled())
				return fail(error, "cancelled");
			if (load(images, &images->partners.pairs[i], eye, error))
				return -1;
			if (images->picture.has_color)
				images->feed.info.mode.color = COLOR_RGB;
		}
	}
	return 0;
}

static int describe(struct images *images, const struct camera_config *config, struct error *error)
{
	const struct config_pair *paths = &config->source.paths;
	struct source_info *info = &images->feed.info;
	unsigned width = images->picture.width, height = images->picture.height;
	int64_t interval_ns = images->partners.interval_ns;

	if (images->layout != LAYOUT_SEPARATE &&
	    divide(images, paths->item[0], &width, &height, error))
		return -1;
	if ((config->format && config->format != format_by_name("Y12I")) || config->stride)
		return fail(error, "pictures bring their own format; remove camera.format and "
		                   "camera.stride, or use file: for raw frames");
	info->mode.width = width;
	info->mode.height = height;
	info->mode.layout = LAYOUT_SEPARATE;
	info->mode.bits = 12;
	if (interval_ns >= SHORTEST_INTERVAL_NS && interval_ns <= LONGEST_INTERVAL_NS)
		info->interval_ns = interval_ns;
	images->own_timing = info->interval_ns && !config->fps;
	if (feed_resolve(&images->feed, config, error))
		return -1;
	snprintf(info->device, sizeof(info->device), "%.500s%s%.500s", paths->item[0],
	         paths->count > 1 ? "," : "", paths->item[1]);
	if (images->layout == LAYOUT_SEPARATE && paths->count == 1)
		dataset_read_calibration(images->eyes, info);
	return 0;
}

static int prepare(struct images *images, const struct camera_config *config, struct error *error)
{
	const struct config_pair *paths = &config->source.paths;
	const struct mode *mode = &images->feed.info.mode;
	struct picture *picture = &images->picture;
	size_t pixels;

	*picture = (struct picture){ .width = config->width, .height = config->height };
	if (eyes_list(images->eyes, paths, config->layout != LAYOUT_AUTO, error))
		return -1;
	images->layout = images->eyes[1].count ? LAYOUT_SEPARATE : config->layout;
	if (partners_find(&images->partners, listing_of(images, 0), listing_of(images, 1),
	                  (int64_t)(config->max_skew_ms * NS_PER_MS), error) ||
	    check_headers(images, error) || describe(images, config, error))
		return -1;
	pixels = (size_t)picture->width * picture->height;
	picture->grey = xcalloc(pixels, sizeof(uint16_t));
	images->planes = xcalloc((size_t)mode->width * mode->height,
	                         (mode->color ? 5 : 2) * sizeof(uint16_t));
	for (size_t i = 0; i < 2; i++)
		images->feed.frame.planes[i] =
			(struct image){ images->planes + i * mode->width * mode->height,
			                mode->width, mode->height, mode->width };
	if (mode->color)
		images->picture_rgb = xcalloc(pixels, 3 * sizeof(uint16_t));
	return read_pair(images, images->partners.pairs, true, error);
}

static void destroy(struct feed *feed)
{
	struct images *images = CONTAINER(feed, struct images, feed);

	listing_finish(&images->eyes[0]);
	listing_finish(&images->eyes[1]);
	free(images->partners.pairs);
	free(images->picture.grey);
	free(images->picture_rgb);
	free(images->planes);
	free(images);
}

struct feed *images_open(const struct camera_config *config, struct error *error)
{
	struct images *images = xcalloc(1, sizeof(*images));

	images->feed.next = next;
	images->feed.free = destroy;
	if (prepare(images, config, error) == 0)
		return &images->feed;
	destroy(&images->feed);
	return NULL;
}

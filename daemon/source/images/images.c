#include "source/images/images.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/path.h"
#include "formats/samples.h"
#include "source/feed/canvas.h"
#include "source/images/dataset.h"
#include "source/images/eyes.h"
#include "source/images/partners.h"

#define DEFAULT_BITS 12
/* Pictures that are closer or further apart than this were not taken as a film. */
#define SHORTEST_INTERVAL_NS NS_PER_MS
#define LONGEST_INTERVAL_NS (2 * NS_PER_S)

struct images {
	struct feed feed;
	struct listing eyes[2];
	/* LAYOUT_SEPARATE, or how both eyes lie in each picture of the first listing. */
	enum layout layout;
	unsigned files_per_pair;
	struct partners partners;
	size_t position; /* of the next pair */
	struct canvas canvas;
	unsigned shift;
	bool own_timing, warned_of_bits;
};

static char *path_of(const struct images *images, size_t pair, unsigned eye, char path[PATH_MAX])
{
	return path_join(path, images->eyes[eye % images->files_per_pair].folder,
	                 images->partners.pairs[pair].items[eye].name);
}

static void print_pairs(struct feed *feed, FILE *out)
{
	const struct images *images = CONTAINER(feed, struct images, feed);
	char path[PATH_MAX];

	for (size_t i = 0; i < 2 * images->partners.count; i++)
		fprintf(out, "%s%c", path_of(images, i / 2, i % 2, path), '\0');
}

static int decode_pair(struct images *images, size_t pair, struct error *error)
{
	char path[PATH_MAX];

	for (unsigned i = 0; i < images->files_per_pair; i++)
		if (picture_load(canvas_picture(&images->canvas, i), path_of(images, pair, i, path),
		                 error))
			return -1;
	return 0;
}

/*
 * Whether leaving out so many of the 16 bits loses something, and if so the camera.bits that is
 * `needed` for all of it. Low bits that are zero, or that repeat the high ones, hold nothing.
 */
static bool loses_bits(const struct picture *picture, unsigned shift, unsigned *needed)
{
	unsigned used = 1, lost = 0, low = (1u << shift) - 1;

	if (picture->bits + shift <= 16)
		return false;
	for (size_t i = 0; i < picture_area(picture); i++) {
		unsigned sample = picture->grey[i];

		used |= sample;
		lost |= sample == widen(sample >> shift, 16 - shift) ? 0 : sample & low;
	}
	*needed = 32 - (unsigned)__builtin_clz(used >> (16 - picture->bits) | 1);
	return lost;
}

/*
 * How many low bits to leave out. A sensor's 10 bits are often saved as they are, in a file that
 * says 16. One dark pair cannot tell that, so the first, the middle and the last are looked at.
 */
static unsigned choose_shift(struct images *images, const struct camera_config *config)
{
	unsigned kept = config->bits ? config->bits + config->shift : DEFAULT_BITS;
	unsigned shift = 16 - kept, most_needed = 0;
	struct error ignored;

	for (size_t turn = 0; config->bits && turn < 3; turn++) {
		if (decode_pair(images, (images->partners.count - 1) * turn / 2, &ignored))
			continue;
		for (unsigned i = 0; i < images->files_per_pair; i++) {
			const struct picture *picture = &images->canvas.pictures[i];
			unsigned needed = 0;

			if (loses_bits(picture, 16 - kept, &needed))
				shift = 16 - picture->bits;
			most_needed = MAX(most_needed, needed);
		}
	}
	return most_needed <= kept ? shift : 16 - kept;
}

static void scale_pair(struct images *images, size_t pair)
{
	for (unsigned i = 0; i < images->files_per_pair; i++) {
		struct picture *picture = &images->canvas.pictures[i];
		unsigned needed;

		if (!images->warned_of_bits && loses_bits(picture, images->shift, &needed)) {
			images->warned_of_bits = true;
			log_line(LOG_WARNING,
			         "the samples of %s lose their %u lowest bits; to keep all, set "
			         "camera.bits to their true depth, which is at least %u",
			         images->partners.pairs[pair].items[i].name,
			         images->shift + picture->bits - 16, needed);
		}
		picture_narrow(picture, images->shift);
	}
}

static enum feed_result next(struct feed *feed, int64_t *gap_ns, struct error *error)
{
	struct images *images = CONTAINER(feed, struct images, feed);
	size_t index = images->position;
	const struct pair *pair = &images->partners.pairs[index];

	feed->unpaired += pair->unpaired;
	images->position = index < images->partners.count ? index + 1 : 0;
	if (!images->position)
		return FEED_END;
	if (images->own_timing && index)
		*gap_ns = MIN(pair->items[0].time_ns - pair[-1].items[0].time_ns,
		              LONGEST_INTERVAL_NS);
	if (images->partners.interval_ns)
		feed->frame.skew_ns = pair->items[1].time_ns - pair->items[0].time_ns;
	/* A single pair has been on the canvas since it was opened. */
	if (images->partners.count == 1)
		return FEED_FRAME;
	if (decode_pair(images, index, error))
		return FEED_DAMAGED;
	scale_pair(images, index);
	return FEED_FRAME;
}

/* Sets the layout of a picture with both eyes, and gives the size of one. */
static int divide(struct images *images, const char *path, unsigned *width, unsigned *height,
                  struct error *error)
{
	/* KITTI's single pictures are as wide as a pair, so the names have a say too. */
	bool one_eye = eyes_named_for_one(&images->eyes[0]);
	unsigned *side = images->layout == LAYOUT_TOP_BOTTOM ? height : width;

	if (images->layout == LAYOUT_AUTO && (one_eye || !mode_is_double_width(*width, *height)))
		return fail(error,
		            "%s (%ux%u) seems to show one eye; name both, as images:LEFT,RIGHT "
		            "with two files, folders or patterns, or if "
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

/*
 * Reads all headers for the size that most pictures have, by Boyer and Moore's vote, so that a
 * stray one costs only itself. `usual` has color if any picture has.
 */
static int read_headers(const struct images *images, struct picture *usual, struct error *error)
{
	size_t lead = 0, files = images->files_per_pair;
	bool stated = usual->width;
	char path[PATH_MAX];

	for (size_t i = 0; i < files * images->partners.count; i++) {
		struct picture picture = { 0 };
		struct error later;

		if (job_cancelled())
			return fail(error, "cancelled");
		if (picture_load(&picture, path_of(images, i / files, i % files, path),
		                 i ? &later : error))
			continue;
		if (picture.width == usual->width && picture.height == usual->height) {
			usual->has_color |= picture.has_color;
			lead++;
		} else if (lead) {
			lead--;
		} else if (!stated) {
			*usual = picture;
			lead++;
		}
	}
	if (lead && lead < files * images->partners.count)
		log_line(LOG_WARNING, "passing over pictures in %s that are damaged or not %ux%u",
		         images->eyes->folder, usual->width, usual->height);
	return usual->width ? 0 : -1;
}

static int describe(struct images *images, const struct camera_config *config, struct error *error)
{
	const struct config_pair *paths = &config->source.paths;
	struct source_info *info = &images->feed.info;
	struct picture usual = { .width = config->width, .height = config->height };
	int64_t interval_ns = images->partners.interval_ns;

	if ((config->format && config->format != format_by_name("Y12I")) || config->stride)
		return fail(error, "pictures bring their own format; remove camera.format and "
		                   "camera.stride, or use file: for raw frames");
	if (read_headers(images, &usual, error) ||
	    (images->files_per_pair == 1 &&
	     divide(images, paths->item[0], &usual.width, &usual.height, error)))
		return -1;
	info->mode = (struct mode){ .width = usual.width,
		                    .height = usual.height,
		                    .layout = LAYOUT_SEPARATE,
		                    .bits = MAX(DEFAULT_BITS - (int)config->shift, 1),
		                    .color = usual.has_color ? COLOR_RGB : COLOR_NONE };
	if (interval_ns >= SHORTEST_INTERVAL_NS && interval_ns <= LONGEST_INTERVAL_NS)
		info->interval_ns = interval_ns;
	images->own_timing = info->interval_ns && !config->fps;
	if (feed_resolve(&images->feed, config, error))
		return -1;
	snprintf(info->device, sizeof(info->device), "%.500s%s%.500s", paths->item[0],
	         paths->count > 1 ? "," : "", paths->item[1]);
	if (images->files_per_pair == 2 && paths->count == 1)
		dataset_read_calibration(images->eyes, info);
	return 0;
}

static int prepare(struct images *images, const struct camera_config *config, struct error *error)
{
	struct error later;

	if (eyes_list(images->eyes, &config->source.paths, config->layout != LAYOUT_AUTO, error))
		return -1;
	images->files_per_pair = images->eyes[1].count ? 2 : 1;
	images->layout = images->eyes[1].count ? LAYOUT_SEPARATE : config->layout;
	if (partners_find(&images->partners, images->eyes,
	                  &images->eyes[images->files_per_pair - 1], config->max_skew_ms, error) ||
	    describe(images, config, error) ||
	    canvas_init(&images->canvas, &images->feed, images->layout, error))
		return -1;
	images->shift = choose_shift(images, config);
	for (size_t pair = 0; pair < images->partners.count && !job_cancelled(); pair++) {
		if (decode_pair(images, pair, pair ? &later : error) == 0) {
			scale_pair(images, pair);
			return 0;
		}
	}
	return -1;
}

static void destroy(struct feed *feed)
{
	struct images *images = CONTAINER(feed, struct images, feed);

	listing_finish(&images->eyes[0]);
	listing_finish(&images->eyes[1]);
	free(images->partners.pairs);
	canvas_finish(&images->canvas);
	free(images);
}

struct feed *images_open(const struct camera_config *config, struct error *error)
{
	struct images *images = xcalloc(1, sizeof(*images));

	images->feed = (struct feed){
		.wants_color = true, .next = next, .print_pairs = print_pairs, .free = destroy
	};
	if (prepare(images, config, error) == 0)
		return &images->feed;
	destroy(&images->feed);
	return NULL;
}

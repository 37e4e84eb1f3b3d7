#include "depth/matcher.h"

#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "depth/filters.h"
#include "depth/fine.h"

/*
 * The downward paths start anew in each stripe of rows, so the picture's height alone decides how
 * many stripes there are: up to four of at least this many blocks, and for tall pictures more
 * fours.
 */
#define LEAST_STRIPE 48
#define STRIPE_GROUP 4
#define TALL_STRIPE 128
/* How many rows of blocks the fine downward path runs before its stripe begins. */
#define FINE_RUN_UP 3

struct workspace {
	struct coarse_worker coarse;
	struct fine_worker fine;
};

struct matcher {
	struct match_settings settings;
	unsigned width, height; /* of the output */
	unsigned stripe_count;
	struct arena arena;
	struct team *team;
	struct workspace *workspaces;
	struct coarse coarse;
	struct filters filters;
	/* What is published for each disparity that the search finds. */
	struct {
		uint16_t depth, disparity;
	} published[MATCH_MAX_DISPARITIES * STEREOD_DISPARITY_SCALE];

	struct pair pair;
	const struct image *depth, *disparity, *confidence;
};

/* The search is from here, in the pair's pixels, so that its first disparity is infinitely far. */
static int shift_of(const struct match_settings *settings)
{
	return (int)floor(fmax(-(double)settings->width,
	                       fmin(settings->disparity_at_infinity + 1e-3, settings->width)));
}

unsigned match_searched(const struct match_settings *settings)
{
	return (unsigned)round_up(settings->disparities / settings->downscale, WINDOW);
}

static double depth_mm(const struct match_settings *settings, double found)
{
	return settings->focal_times_baseline_mm /
	       (found * settings->downscale + shift_of(settings) - settings->disparity_at_infinity);
}

/* A match at the last disparity does not count, since a better one may lie beyond. */
double match_nearest_mm(const struct match_settings *settings)
{
	return depth_mm(settings, match_searched(settings) - 2);
}

static uint16_t fit_or_unknown(double value)
{
	return value > 0 && value < UINT16_MAX ? (uint16_t)lround(value) : 0;
}

static void lay_out(struct matcher *matcher)
{
	const struct match_settings *settings = &matcher->settings;
	const struct match_kernels *kernels = match_kernels_for(settings->level);
	unsigned halvings = (unsigned)__builtin_ctz(settings->downscale);
	struct arena *arena = &matcher->arena;

	arena->used = 0;
	/* In whole cells of 4x4 pixels. */
	filters_lay_out(&matcher->filters, arena, kernels->rows,
	                (unsigned)round_up(matcher->width, 4),
	                (unsigned)round_up(matcher->height, 4), settings->threads);
	matcher->coarse.textured = matcher->filters.scores;
	coarse_lay_out(&matcher->coarse, arena, kernels, match_searched(settings) / 2);
	for (unsigned i = 0; i < settings->threads; i++) {
		coarse_worker_lay_out(&matcher->workspaces[i].coarse, arena, &matcher->coarse,
		                      halvings + 1);
		fine_worker_lay_out(&matcher->workspaces[i].fine, arena, &matcher->coarse,
		                    halvings);
	}
}

static bool allocate(struct matcher *matcher)
{
	void *memory;

	matcher->workspaces = calloc(matcher->settings.threads, sizeof(*matcher->workspaces));
	if (!matcher->workspaces)
		return false;
	lay_out(matcher);
	memory = mmap(NULL, matcher->arena.used, PROT_READ | PROT_WRITE,
	              MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (memory == MAP_FAILED)
		return false;
	/* Only a hint: each frame sweeps all of it several times. */
	madvise(memory, matcher->arena.used, MADV_HUGEPAGE);
	matcher->arena.memory = memory;
	lay_out(matcher);
	matcher->team = team_new(matcher->settings.threads);
	return matcher->team;
}

/* One for each stripe. */
unsigned match_most_threads(const struct match_settings *settings)
{
	unsigned rows = match_output_side(settings->height, settings->downscale) / 2;

	if (rows < STRIPE_GROUP * LEAST_STRIPE)
		return rows < 2 * LEAST_STRIPE ? 1 : 2;
	return (unsigned)round_up(MAX(rows / TALL_STRIPE, 1), STRIPE_GROUP);
}

struct matcher *matcher_new(const struct match_settings *settings)
{
	struct matcher *matcher = calloc(1, sizeof(*matcher));
	double shift = (double)shift_of(settings) * STEREOD_DISPARITY_SCALE / settings->downscale;

	if (!matcher)
		return NULL;
	matcher->settings = *settings;
	matcher->width = match_output_side(settings->width, settings->downscale);
	matcher->height = match_output_side(settings->height, settings->downscale);
	matcher->stripe_count = match_most_threads(settings);
	matcher->settings.threads = MIN(settings->threads, matcher->stripe_count);
	matcher->pair = (struct pair){ .bits = settings->bits, .shift = shift_of(settings) };
	if (!allocate(matcher)) {
		matcher_free(matcher);
		return NULL;
	}
	for (size_t i = 1; i < COUNT(matcher->published); i++) {
		matcher->published[i].depth =
			fit_or_unknown(depth_mm(settings, (double)i / STEREOD_DISPARITY_SCALE));
		matcher->published[i].disparity = fit_or_unknown((double)i + shift);
	}
	return matcher;
}

void matcher_free(struct matcher *matcher)
{
	if (matcher->team)
		team_free(matcher->team);
	if (matcher->arena.memory)
		munmap(matcher->arena.memory, matcher->arena.used);
	free(matcher->workspaces);
	free(matcher);
}

/* An even share of `total` for each thread. */
static unsigned share_of(const struct matcher *matcher, unsigned total, unsigned part)
{
	return (total + 1) / 2 * part / matcher->settings.threads * 2;
}

static void find_costs(void *context, unsigned part, unsigned member)
{
	struct matcher *matcher = context;
	unsigned height = matcher->coarse.height;

	coarse_find_costs(&matcher->coarse, &matcher->workspaces[member].coarse, &matcher->pair,
	                  share_of(matcher, height, part), share_of(matcher, height, part + 1));
}

static void run_upward(void *context, unsigned part, unsigned member)
{
	const struct matcher *matcher = context;
	unsigned width = matcher->coarse.shape.width;

	coarse_run_upward(&matcher->coarse, share_of(matcher, width, part),
	                  share_of(matcher, width, part + 1));
}

/* A stripe's run-up begins a band. */
static unsigned top_of(const struct matcher *matcher, unsigned stripe)
{
	unsigned height = matcher->coarse.height, even = height * stripe / matcher->stripe_count;

	return stripe == 0 || stripe == matcher->stripe_count ? even
	                                                      : even / BAND * BAND + FINE_RUN_UP;
}

static void match_stripe(void *context, unsigned stripe, unsigned member)
{
	struct matcher *matcher = context;
	struct workspace *own = &matcher->workspaces[member];
	unsigned top = top_of(matcher, stripe), first = top - MIN(top, FINE_RUN_UP);

	coarse_seek(&matcher->coarse, &own->coarse, first);
	fine_seek(&own->fine, &matcher->pair, first);
	for (unsigned y = first; y < top_of(matcher, stripe + 1); y++) {
		coarse_match_row(&matcher->coarse, &own->coarse, y, y == first);
		fine_advance(&own->fine, &own->coarse, y);
		if (y >= top)
			fine_match_row(&own->fine, &own->coarse, y, &matcher->filters.disparity,
			               &matcher->filters.scores);
	}
}

void matcher_set_coverage(struct matcher *matcher, uint8_t *coverage)
{
	matcher->settings.coverage = coverage;
}

/* Clears the matches that either eye has no picture for. */
static void apply_coverage(const struct matcher *matcher, uint16_t *found, size_t y)
{
	const struct match_settings *settings = &matcher->settings;
	const uint8_t *coverage =
		settings->coverage ? settings->coverage + y * matcher->width : NULL;
	int shift = matcher->pair.shift * STEREOD_DISPARITY_SCALE / (int)settings->downscale;

	for (int x = 0; (coverage || shift) && x < (int)matcher->width; x++) {
		int sixteenths = x * STEREOD_DISPARITY_SCALE - shift - found[x] +
		                 STEREOD_DISPARITY_SCALE / 2;
		unsigned right = (unsigned)sixteenths / STEREOD_DISPARITY_SCALE;

		if (right >= matcher->width ||
		    (coverage && !(coverage[x] & COVERED_LEFT && coverage[right] & COVERED_RIGHT)))
			found[x] = 0;
	}
}

static void publish_row(const struct matcher *matcher, size_t y)
{
	const uint16_t *confidence = image_row(&matcher->filters.confidence, y / 2);
	uint16_t *restrict found = image_row(&matcher->filters.disparity, y);
	uint16_t *restrict sureness =
		matcher->confidence ? image_row(matcher->confidence, y) : NULL;
	uint16_t *restrict depth = image_row(matcher->depth, y);
	uint16_t *restrict disparity = image_row(matcher->disparity, y);
	uint16_t wanted = (uint16_t)matcher->settings.min_confidence;
	size_t width = matcher->width;

	apply_coverage(matcher, found, y);
	for (size_t x = 0; sureness && x < width; x++)
		sureness[x] = found[x] ? confidence[x / 2] : 0;
	for (size_t block = 0; block < (width + 1) / 2; block++) {
		uint16_t keep = confidence[block] >= wanted ? UINT16_MAX : 0;

		found[2 * block] &= keep;
		found[2 * block + 1] &= keep;
	}
	for (size_t x = 0; x < width; x++) {
		depth[x] = matcher->published[found[x]].depth;
		disparity[x] = matcher->published[found[x]].disparity;
	}
}

static void publish(void *context, unsigned part, unsigned member)
{
	const struct matcher *matcher = context;
	unsigned end = MIN(share_of(matcher, matcher->height, part + 1), matcher->height);

	for (unsigned y = share_of(matcher, matcher->height, part); y < end; y++)
		publish_row(matcher, y);
}

void matcher_run(struct matcher *matcher, const struct image eyes[2], const struct image *depth,
                 const struct image *disparity, const struct image *confidence)
{
	unsigned threads = matcher->settings.threads;

	matcher->pair.eyes = eyes;
	matcher->depth = depth;
	matcher->disparity = disparity;
	matcher->confidence = confidence;
	pair_measure_brightness(&matcher->pair);
	team_run(matcher->team, threads, find_costs, matcher);
	team_run(matcher->team, threads, run_upward, matcher);
	team_run(matcher->team, matcher->stripe_count, match_stripe, matcher);
	filters_run(&matcher->filters, matcher->team);
	team_run(matcher->team, threads, publish, matcher);
}

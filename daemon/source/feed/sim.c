/*
 * A simulated camera. The room is traced once. The cards move by whole pixels, so each eye's view
 * of a card is also made once, and a frame costs only putting back the room and pasting them.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "source/feed/feed.h"
#include "source/feed/scene.h"

#define DEFAULT_WIDTH 1280
#define DEFAULT_HEIGHT 800

struct sprite {
	int width, height;
	int shift[2]; /* whole pixels of disparity, for each eye */
	uint16_t *views[2];
	/* The part of the wire that the card now covers, and what was there. */
	uint8_t *covered;
	struct {
		int left, top, right, bottom;
	} area;
};

struct sim {
	struct feed feed;
	int width, height;
	double focal;
	uint64_t frame;
	uint8_t *wire;
	struct sprite sprites[SCENE_CARDS];
};

static uint8_t *wire_at(const struct sim *sim, int x, int y)
{
	return sim->wire + ((size_t)y * (size_t)sim->width + (size_t)x) * 3;
}

/* Writes one eye's 12-bit samples into a Y12I row, and leaves the other eye's as they are. */
static void y12i_pack(uint8_t *wire, unsigned eye, const uint16_t *samples, size_t count)
{
	for (size_t x = 0; x < count && eye == STEREOD_LEFT; x++, wire += 3) {
		wire[0] = (uint8_t)samples[x];
		wire[1] = (uint8_t)((wire[1] & 0xf0) | samples[x] >> 8);
	}
	for (size_t x = 0; x < count && eye == STEREOD_RIGHT; x++, wire += 3) {
		wire[1] = (uint8_t)((wire[1] & 0x0f) | samples[x] << 4);
		wire[2] = (uint8_t)(samples[x] >> 4);
	}
}

static void render_room(struct sim *sim)
{
	uint16_t row[MODE_MAX_SIDE];

	for (int y = 0; y < sim->height; y++) {
		for (unsigned eye = 0; eye < 2; eye++) {
			for (int x = 0; x < sim->width; x++)
				row[x] = scene_trace(eye * SCENE_BASELINE,
				                     (x - (sim->width - 1) / 2.0) / sim->focal,
				                     (y - (sim->height - 1) / 2.0) / sim->focal,
				                     1 / sim->focal);
			y12i_pack(wire_at(sim, 0, y), eye, row, (size_t)sim->width);
		}
	}
}

/* Returns false for lack of memory. */
static bool allocate_sprite(struct sprite *sprite, const struct card *card, double focal)
{
	double pixel = card->z / focal;

	sprite->width = (int)lround(card->width / pixel);
	sprite->height = (int)lround(card->height / pixel);
	sprite->shift[STEREOD_RIGHT] = (int)lround(SCENE_BASELINE / pixel);
	sprite->covered = calloc(
		(size_t)(sprite->width + sprite->shift[STEREOD_RIGHT]) * (size_t)sprite->height, 3);
	for (unsigned eye = 0; eye < 2; eye++)
		sprite->views[eye] =
			calloc((size_t)sprite->width * (size_t)sprite->height, sizeof(uint16_t));
	return sprite->covered && sprite->views[0] && sprite->views[1];
}

static void render_sprite(struct sprite *sprite, unsigned index, double focal)
{
	double pixel = scene_cards[index].z / focal, disparity = SCENE_BASELINE / pixel;

	for (unsigned eye = 0; eye < 2; eye++) {
		double fraction = eye * disparity - sprite->shift[eye];
		uint16_t *out = sprite->views[eye];

		for (int y = 0; y < sprite->height; y++)
			for (int x = 0; x < sprite->width; x++)
				*out++ = scene_card_surface(index, (x + fraction) * pixel,
				                            y * pixel, 1 / focal);
	}
}

static void swap_covered(const struct sim *sim, const struct sprite *sprite, bool restore)
{
	size_t size = (size_t)MAX(sprite->area.right - sprite->area.left, 0) * 3;
	uint8_t *saved = sprite->covered;

	for (int y = sprite->area.top; size && y < sprite->area.bottom; y++, saved += size) {
		uint8_t *wire = wire_at(sim, sprite->area.left, y);

		memcpy(restore ? wire : saved, restore ? saved : wire, size);
	}
}

static void paste(const struct sim *sim, struct sprite *sprite, const struct card *card)
{
	double phase = 2 * M_PI * fmod((double)sim->frame, card->period) / card->period;
	double scale = sim->focal / card->z;
	int left = (int)lround((card->x + card->swing_x * sin(phase)) * scale +
	                       (sim->width - sprite->width) / 2.0);
	int top = (int)lround((card->y + card->swing_y * sin(2 * phase)) * scale +
	                      (sim->height - sprite->height) / 2.0);

	sprite->area.left = MAX(left - sprite->shift[STEREOD_RIGHT], 0);
	sprite->area.right = MIN(left + sprite->width, sim->width);
	sprite->area.top = MAX(top, 0);
	sprite->area.bottom = MIN(top + sprite->height, sim->height);
	swap_covered(sim, sprite, false);
	for (unsigned eye = 0; eye < 2; eye++) {
		int start = left - sprite->shift[eye];
		int from = MAX(start, 0), to = MIN(start + sprite->width, sim->width);

		for (int y = sprite->area.top; from < to && y < sprite->area.bottom; y++)
			y12i_pack(wire_at(sim, from, y), eye,
			          sprite->views[eye] + (ptrdiff_t)(y - top) * sprite->width + from -
			                  start,
			          (size_t)(to - from));
	}
}

static enum feed_result next(struct feed *feed, int64_t *gap_ns, struct error *error)
{
	struct sim *sim = CONTAINER(feed, struct sim, feed);

	if (sim->frame == 0) {
		render_room(sim);
		for (unsigned i = 0; i < SCENE_CARDS; i++)
			render_sprite(&sim->sprites[i], i, sim->focal);
	}
	for (unsigned i = SCENE_CARDS; i--;)
		swap_covered(sim, &sim->sprites[i], true);
	for (unsigned i = 0; i < SCENE_CARDS; i++)
		paste(sim, &sim->sprites[i], &scene_cards[i]);
	sim->frame++;
	return FEED_FRAME;
}

static void destroy(struct feed *feed)
{
	struct sim *sim = CONTAINER(feed, struct sim, feed);

	for (unsigned i = 0; i < SCENE_CARDS; i++) {
		free(sim->sprites[i].views[0]);
		free(sim->sprites[i].views[1]);
		free(sim->sprites[i].covered);
	}
	free(sim->wire);
	free(sim);
}

static int prepare(struct sim *sim, const struct camera_config *config, struct error *error)
{
	unsigned width = config->width ? config->width : DEFAULT_WIDTH;
	unsigned height = config->height ? config->height : DEFAULT_HEIGHT;
	struct mode *mode = &sim->feed.info.mode;
	bool allocated;

	*mode = (struct mode){ .format = format_by_name("Y12I"), .width = width, .height = height };
	if ((config->format && config->format != mode->format) || config->stride)
		return fail(error, "sim produces plain Y12I; remove camera.format and "
		                   "camera.stride, or use file: for other formats");
	if (feed_resolve(&sim->feed, config, error))
		return -1;
	sim->width = (int)width;
	sim->height = (int)height;
	sim->focal = SCENE_FOCAL_PER_WIDTH * width;
	rigs_set_ideal(
		&sim->feed.info.rigs, "of sim", width, height,
		(const double[]){ sim->focal, sim->focal, (width - 1) / 2.0, (height - 1) / 2.0 },
		SCENE_BASELINE);
	sim->feed.frame.buffers[0] = sim->wire = calloc(mode->frame_size, 1);
	allocated = sim->wire;
	for (unsigned i = 0; i < SCENE_CARDS; i++)
		allocated &= allocate_sprite(&sim->sprites[i], &scene_cards[i], sim->focal);
	return allocated ? 0 : mode_lacks_memory(mode, error);
}

struct feed *sim_open(const struct camera_config *config, struct error *error)
{
	struct sim *sim = xcalloc(1, sizeof(*sim));

	sim->feed = (struct feed){
		.info.device = "sim", .endless = true, .next = next, .free = destroy
	};
	if (prepare(sim, config, error) == 0)
		return &sim->feed;
	destroy(&sim->feed);
	return NULL;
}

/* The disparity filters, against a sort and a flood fill. */
#include <stdlib.h>

#include "depth/speckle.h"

#include "unit.h"

#define WIDTH 150
#define HEIGHT 60
#define PIXELS (WIDTH * HEIGHT)
#define LARGEST 40 /* speckle */

static uint16_t pixels[PIXELS];

/* Blobs of three nearby levels and holes, of sizes on both sides of the limit. */
static void scatter(unsigned seed)
{
	for (int i = 0; i < PIXELS; i++) {
		int choice = rand_r(&seed) % 16;

		if (choice < 6 && i > 0)
			pixels[i] = pixels[i - 1];
		else if (choice < 13 && i >= WIDTH)
			pixels[i] = pixels[i - WIDTH];
		else
			pixels[i] = (uint16_t[]){ 0, 4, 100, 116, 133 }[rand_r(&seed) % 5];
	}
}

static int ascending(const void *a, const void *b)
{
	return *(const uint16_t *)a - *(const uint16_t *)b;
}

static void median_is_the_fifth_of_nine(void **state)
{
	const uint16_t *middle = pixels + PIXELS / 2;

	for (unsigned round = 0; round < 40; round++) {
		int reach = (int)round % 2 + 1;
		uint16_t out[WIDTH];

		scatter(round);
		match_kernels_for(cpu_best())->rows->median(out, middle, WIDTH, reach, WIDTH);
		for (int x = 0; x < WIDTH; x++) {
			uint16_t nine[9];

			for (int i = 0; i < 9; i++)
				nine[i] = middle[x + ((i / 3 - 1) * WIDTH + i % 3 - 1) * reach];
			qsort(nine, 9, sizeof(*nine), ascending);
			assert_int_equal(out[x], nine[4] || reach == 1 ? nine[4] : middle[x]);
		}
	}
}

static void flood_away_speckles(uint16_t *out)
{
	static int region[PIXELS];
	bool seen[PIXELS] = { false };

	memcpy(out, pixels, sizeof(pixels));
	for (int start = 0; start < PIXELS; start++) {
		int size = !seen[start] && pixels[start];

		region[0] = start;
		seen[start] = true;
		for (int i = 0; i < size; i++) {
			int at = region[i];
			const int beside[] = { at % WIDTH ? at - 1 : -1,
				               (at + 1) % WIDTH ? at + 1 : -1, at - WIDTH,
				               at + WIDTH };

			for (int j = 0; j < 4; j++) {
				int next = beside[j];

				if (next < 0 || next >= PIXELS || seen[next] || !pixels[next] ||
				    abs(pixels[next] - pixels[at]) > STEREOD_DISPARITY_SCALE)
					continue;
				seen[next] = true;
				region[size++] = next;
			}
		}
		for (int i = 0; size <= LARGEST && i < size; i++)
			out[region[i]] = 0;
	}
}

static void speckles_go_even_across_a_seam(void **state)
{
	static uint16_t expected[PIXELS];
	const struct image image = { pixels, WIDTH, HEIGHT, WIDTH };
	const struct row_kernels *kernels = match_kernels_for(cpu_best())->rows;
	struct arena arena = { 0 };
	struct speckles speckles;

	speckles_lay_out(&speckles, &arena, kernels, image);
	arena = (struct arena){ .memory = xcalloc(arena.used, 1) };
	speckles_lay_out(&speckles, &arena, kernels, image);
	for (unsigned seam = 1; seam < HEIGHT; seam += 3) {
		scatter(seam);
		flood_away_speckles(expected);
		assert_memory_not_equal(pixels, expected, sizeof(pixels));
		speckles_label(&speckles, seam, HEIGHT);
		speckles_label(&speckles, 0, seam);
		speckles_join_above(&speckles, seam);
		for (unsigned y = 0; y < HEIGHT; y++)
			speckles_clean_row(&speckles, y, LARGEST);
		assert_memory_equal(pixels, expected, sizeof(pixels));
	}
	free(arena.memory);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(median_is_the_fifth_of_nine),
		                            cmocka_unit_test(speckles_go_even_across_a_seam) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}

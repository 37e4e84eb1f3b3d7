/* The daemon's ring against the library's view, one step at a time. */
#include <stdlib.h>

#include "ring/ring.h"
#include "view.h"

#include "unit.h"

#define SLOTS 8
#define HOLDS 8
#define RING_BASELINE_M 0.12

struct bench {
	struct ring *ring;
	struct ring_view *view;
	struct proto_page page;
	struct held_frame held[HOLDS];
	uint64_t published;
	bool taken_back;
	unsigned scans;
	void (*after_scan)(struct bench *bench); /* a reader that acts in the middle of a claim */
};

static int set_up(void **state)
{
	struct bench *bench = *state = xcalloc(1, sizeof(*bench));
	struct error error;

	bench->ring = ring_new(&(struct ring_format){ .slots = SLOTS,
	                                              .holds = HOLDS,
	                                              .width = 33,
	                                              .height = 2,
	                                              .plane_count = 2,
	                                              .bits = 12,
	                                              .calibrated = true,
	                                              .calibration.baseline_m = RING_BASELINE_M },
	                       &error);
	return !bench->ring || stereod__view_open(bench->ring->reader_fd, &bench->view);
}

static int tear_down(void **state)
{
	struct bench *bench = *state;

	for (unsigned i = 0; i < HOLDS; i++)
		stereod__view_drop(&bench->held[i]);
	stereod__view_close(bench->view);
	ring_unref(bench->ring);
	free(bench);
	return 0;
}

static uint64_t scan(const struct ring *ring, void *user)
{
	struct bench *bench = user;
	uint64_t held = ring_held_by(ring, &bench->page);

	bench->scans++;
	if (bench->after_scan)
		bench->after_scan(bench);
	return held;
}

static void publish(struct bench *bench, unsigned count)
{
	while (count--) {
		unsigned slot = ring_claim(bench->ring, scan, bench, &bench->taken_back);
		struct image planes[STEREOD_MAX_PLANES];

		ring_images(bench->ring, slot, planes);
		planes[1].data[0] = (uint16_t)++bench->published;
		ring_publish(bench->ring, slot, bench->published,
		             &(struct proto_frame){ .sequence = bench->published });
	}
}

/* Holds the oldest frame after index `cursor`. */
static bool hold(struct bench *bench, unsigned entry, uint64_t cursor)
{
	return stereod__view_hold(bench->view, stereod__view_find(bench->view, cursor, true),
	                          &bench->page.holds[entry], &bench->held[entry]);
}

static void a_held_frame_outlasts_many_laps(void **state)
{
	struct bench *bench = *state;

	publish(bench, 3);
	assert_true(hold(bench, 0, 1));
	publish(bench, 100 * SLOTS);
	assert_true(stereod__view_intact(&bench->held[0]));
	assert_int_equal(bench->held[0].frame.planes[1].data[0], 2);
	assert_int_equal((uintptr_t)bench->held[0].frame.planes[1].data % 64, 0);
	assert_int_equal(bench->held[0].frame.planes[1].stride, 128);
	/* The other seven slots have the seven newest frames. */
	assert_int_equal(proto_stamp_index(stereod__view_find(bench->view, 2, true)),
	                 bench->published - 6);
}

static void beyond_half_the_slots_the_oldest_hold_goes(void **state)
{
	struct bench *bench = *state;

	publish(bench, SLOTS);
	for (unsigned i = 0; i < SLOTS / 2; i++)
		assert_true(hold(bench, i, i + 1));
	publish(bench, 50);
	assert_false(bench->taken_back);
	assert_true(hold(bench, SLOTS / 2, bench->published - 1));
	publish(bench, 1);
	assert_true(bench->taken_back);
	publish(bench, 50);
	for (unsigned i = 0; i <= SLOTS / 2; i++)
		assert_int_equal(stereod__view_intact(&bench->held[i]), i > 0);
}

static void hold_the_oldest_once(struct bench *bench)
{
	bench->after_scan = NULL;
	assert_true(hold(bench, 0, 0));
}

static void a_hold_that_arrives_after_the_scan_is_honoured(void **state)
{
	struct bench *bench = *state;

	publish(bench, SLOTS);
	bench->after_scan = hold_the_oldest_once;
	publish(bench, 1);
	assert_int_equal(bench->held[0].frame.sequence, 1);
	assert_true(stereod__view_intact(&bench->held[0]));
}

static void hold_too_late(struct bench *bench)
{
	if (bench->scans == 2)
		assert_false(stereod__view_hold(bench->view, proto_stamp(1, 0),
		                                &bench->page.holds[0], &bench->held[0]));
}

static void a_hold_that_arrives_after_the_last_scan_is_refused(void **state)
{
	struct bench *bench = *state;

	publish(bench, SLOTS);
	bench->scans = 0;
	bench->after_scan = hold_too_late;
	publish(bench, 1);
	assert_int_equal(bench->scans, 2);
}

static void name_other_slots(struct bench *bench)
{
	for (unsigned i = 0; i < 3; i++)
		bench->page.holds[i] = bench->ring->stamps[(bench->scans * 3 + i) % SLOTS];
	bench->page.holds[3] = UINT64_MAX;
}

static void a_reader_that_keeps_changing_its_page_cannot_prolong_a_claim(void **state)
{
	struct bench *bench = *state;

	bench->after_scan = name_other_slots;
	for (unsigned i = 0; i < 200; i++) {
		unsigned before = bench->scans;

		publish(bench, 1);
		assert_in_range(bench->scans - before, 1, SLOTS + 1);
		assert_false(bench->taken_back);
	}
}

static void a_pinned_slot_is_never_chosen(void **state)
{
	struct bench *bench = *state;

	publish(bench, SLOTS);
	bench->ring->pinned = 1;
	for (unsigned i = 0; i <= SLOTS / 2; i++)
		assert_true(hold(bench, i, i));
	publish(bench, 50);
	assert_true(stereod__view_intact(&bench->held[0]));
	assert_false(stereod__view_intact(&bench->held[1]));
}

/* Publishes a frame with this baseline, and returns its details in the ring. */
static struct proto_frame *publish_calibrated(struct bench *bench, double baseline_m)
{
	const struct proto_layout *layout = &bench->ring->layout;
	unsigned slot = ring_claim(bench->ring, scan, bench, &bench->taken_back);

	ring_publish(
		bench->ring, slot, ++bench->published,
		&(struct proto_frame){ .calibrated = true, .calibration.baseline_m = baseline_m });
	return &((struct proto_slot *)(bench->ring->base + layout->slots_offset +
	                               slot * layout->slots_stride))
	                ->frame;
}

static void each_frame_has_its_own_details_of_any_size(void **state)
{
	static const double baselines[] = { 0.05, 0.06, 0.07, 0, RING_BASELINE_M };
	struct bench *bench = *state;

	publish_calibrated(bench, 0.05);
	publish_calibrated(bench, 0.06);
	/* As from a later daemon, from one whose record ends earlier, and from release 1.0. */
	publish_calibrated(bench, 0.07)->size = UINT32_MAX;
	publish_calibrated(bench, 0.08)->size =
		offsetof(struct proto_frame, calibration.baseline_m);
	publish_calibrated(bench, 0.09)->size = 0;
	for (unsigned i = 0; i < COUNT(baselines); i++)
		assert_true(hold(bench, i, i));
	for (unsigned i = 0; i < COUNT(baselines); i++)
		assert_true(bench->held[i].frame.calibration->baseline_m == baselines[i]);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
	const struct CMUnitTest tests[] = {
		TEST(a_held_frame_outlasts_many_laps),
		TEST(beyond_half_the_slots_the_oldest_hold_goes),
		TEST(a_hold_that_arrives_after_the_scan_is_honoured),
		TEST(a_hold_that_arrives_after_the_last_scan_is_refused),
		TEST(a_reader_that_keeps_changing_its_page_cannot_prolong_a_claim),
		TEST(a_pinned_slot_is_never_chosen),
		TEST(each_frame_has_its_own_details_of_any_size),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Metadata records as the kernel's documents lay them out, and a camera's clock. */
#include <math.h>
#include <stdlib.h>

#include "source/metadata/camera_clock.h"
#include "source/metadata/records.h"

#include "unit.h"

static void put(uint8_t *buffer, size_t at, uint32_t value)
{
	memcpy(buffer + at, &value, sizeof(value));
}

static void intels_blocks_give_the_fields_that_they_mark_valid(void **state)
{
	uint8_t buffer[202] = { [0] = 5, [10] = 192, [11] = 0x8e };
	static const uint32_t words[][2] = {
		{ 12, 1000 },  { 16, 2000 }, { 22, 0x80000001 },  { 26, 40 },
		{ 34, 0x0b },  { 38, 77 },   { 42, 4000 },        { 50, 7999 },
		{ 62, 3 },     { 66, 80 },   { 142, 0x80000000 }, { 146, 60 },
		{ 154, 0x82 }, { 158, 32 },  { 162, 8000 },       { 198, 0xffff0001 },
	};
	struct frame_records records;

	for (size_t i = 0; i < COUNT(words); i++)
		put(buffer, words[i][0], words[i][1]);
	records = records_parse(buffer, sizeof(buffer), true, 1000);
	assert_true(records.pts == 1000 && records.scr == 2000 && records.host_ns == 5);
	assert_true(records.sensor.frame_counter == 77 && records.optical_time_us == 4000);
	assert_true(records.sensor.exposure_us == 8000 && records.sensor.emitter == 1 &&
	            !records.sensor.gain);
	assert_int_equal(records.sensor.known, STEREOD_KNOWN_EXPOSURE | STEREOD_KNOWN_EMITTER |
	                                               STEREOD_KNOWN_FRAME_COUNTER);
	assert_false(records_parse(buffer, sizeof(buffer) - 1, true, 1000).pts);

	/*
	 * In the plain format, the next record follows the standard header, whatever the length
	 * says.
	 */
	memset(buffer + 22, 0, 18);
	put(buffer, 22, 6);
	put(buffer, 32, 0x880c);
	put(buffer, 34, 3000);
	records = records_parse(buffer, 40, false, 1000);
	assert_true(records.pts == 1000 && records.scr == 3000 && records.host_ns == 6 &&
	            !records.sensor.known);
}

#define RECORD_SIZE 22
#define PACKET_NS 125000
#define TRANSFER_NS (32 * PACKET_NS)

static void put_record(uint8_t *record, int64_t host_ns, uint32_t pts, uint32_t scr)
{
	memcpy(record, &host_ns, sizeof(host_ns));
	put(record, 10, 0x8c0c);
	put(record, 12, pts);
	put(record, 16, scr);
}

/* The stamps are those of a SunplusIT module, from the kernel's change that ignores its zeros. */
static void the_zeros_in_empty_packets_are_no_stamps(void **state)
{
	uint8_t buffer[3][RECORD_SIZE] = { { 0 } };
	struct frame_records records;

	put_record(buffer[0], 100, 0, 0);
	put_record(buffer[1], 200, 0x7376d37a, 0x73779dba);
	put_record(buffer[2], 300, 0, 0);
	records = records_parse(buffer[0], sizeof(buffer), false, 20);
	assert_true(records.pts == 0x7376d37a && records.scr == 0x73779dba);
	assert_int_equal(records.host_ns, 200);
}

static void the_last_pts_counts(void **state)
{
	uint8_t buffer[2][RECORD_SIZE] = { { 0 } };

	put_record(buffer[0], 100, 1000, 5000);
	put_record(buffer[1], 200, 4000, 5001);
	assert_int_equal(records_parse(buffer[0], sizeof(buffer), false, 20).pts, 4000);
}

/* At 48 MHz, wrapping after two seconds. */
static uint32_t ticks_at(int64_t ns)
{
	return (uint32_t)((ns - 2 * NS_PER_S) * 48 / 1000 + 1);
}

/* At a rate near 25 fps, frames end at nearly the same place in a transfer for a long time. */
static void an_isochronous_cameras_time_does_not_wander_with_its_transfers(void **state)
{
	static const int64_t intervals_ns[] = { 33333333, 40004000, 66666666, 200010000 };
	static uint8_t buffer[1600][RECORD_SIZE];

	for (size_t i = 0; i < COUNT(intervals_ns); i++) {
		struct camera_clock clock = { 0 };
		size_t packets = (size_t)(intervals_ns[i] * 3 / 4 / PACKET_NS);

		for (int frame = 1; frame < 300; frame++) {
			int64_t taken_ns = frame * intervals_ns[i], host_ns;
			int64_t sent_ns = (taken_ns / PACKET_NS + 8) * PACKET_NS;
			struct frame_records records;

			for (size_t at = 0; at < packets; at++, sent_ns += PACKET_NS)
				put_record(buffer[at], (sent_ns / TRANSFER_NS + 1) * TRANSFER_NS,
				           ticks_at(taken_ns), ticks_at(sent_ns));
			records = records_parse(buffer[0], packets * RECORD_SIZE, false,
			                        clock.ns_per_tick);
			camera_clock_add(&clock, records.scr, records.host_ns);
			if (camera_clock_convert(&clock, records.pts, &host_ns))
				assert_true(llabs(host_ns - taken_ns) < 2 * PACKET_NS);
			else
				assert_true(frame < 30);
		}
	}
}

struct link {
	struct camera_clock clock;
	double hertz, ticks;
	int64_t now_ns;
	unsigned short seed[3];
};

/* One frame at 30 fps, up to 10 ms late. Returns the error of its time in ms, or NAN. */
static double deliver(struct link *link)
{
	int64_t host_ns;

	link->now_ns += NS_PER_S / 30;
	/* The rate wanders by 30 ppm over minutes, as a warming crystal's does. */
	link->ticks += link->hertz / 30 * (1 + 3e-5 * sin((double)link->now_ns / 60e9));
	camera_clock_add(&link->clock, (uint32_t)(uint64_t)link->ticks,
	                 link->now_ns + nrand48(link->seed) % (10 * NS_PER_MS));
	if (!camera_clock_convert(&link->clock,
	                          (uint32_t)(uint64_t)(link->ticks - link->hertz / 50), &host_ns))
		return NAN;
	return (double)(host_ns - (link->now_ns - NS_PER_S / 50)) / NS_PER_MS;
}

static void the_time_jitters_by_under_a_millisecond(void **state)
{
	for (unsigned short seed = 0; seed < 20; seed++) {
		struct link link = { .hertz = seed % 2 ? 1000200 : 47990000,
			             .ticks = 4.29e9,
			             .seed = { seed, seed, seed } };
		double squares = 0, worst = 0;
		unsigned known = 0;

		for (int frame = 0; frame < 3000; frame++) {
			double error = deliver(&link);

			assert_true(!isnan(error) || frame < 150);
			known += !isnan(error);
			squares += isnan(error) ? 0 : error * error;
			worst = fmax(worst, fabs(error));
		}
		assert_true(sqrt(squares / known) < 0.2 && worst < 1);
	}
}

static void after_a_jump_the_time_is_unknown_and_not_wrong(void **state)
{
	static const double jumps_s[] = { 1, -1, 0.06, 2000 };

	for (size_t i = 0; i < COUNT(jumps_s); i++) {
		struct link link = { .hertz = 1e6, .ticks = 3e9 };
		double error = 0;

		for (int frame = 0; frame < 1300; frame++) {
			link.ticks += frame == 600 ? jumps_s[i] * link.hertz : 0;
			error = deliver(&link);
			assert_false(fabs(error) > 1);
		}
		assert_false(isnan(error));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(intels_blocks_give_the_fields_that_they_mark_valid),
		cmocka_unit_test(the_zeros_in_empty_packets_are_no_stamps),
		cmocka_unit_test(the_last_pts_counts),
		cmocka_unit_test(an_isochronous_cameras_time_does_not_wander_with_its_transfers),
		cmocka_unit_test(the_time_jitters_by_under_a_millisecond),
		cmocka_unit_test(after_a_jump_the_time_is_unknown_and_not_wrong),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

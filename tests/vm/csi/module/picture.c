#include "picture.h"

#include "parameters.h"

/* The scene repeats after so many rows, which are then copied: QEMU draws slowly. */
#define SCENE_ROWS 8
#define DISPARITY 4
#define MEAN_REFLECTANCE 128

/* boards.py has the same formula. */
static unsigned pattern(unsigned sequence, unsigned eye, unsigned x, unsigned y)
{
	return sequence + x * (37 + 2 * eye) + y * 101 + x * y;
}

/* A wall with a random texture, of half to one and a half times the mean. */
static unsigned reflectance(unsigned eye, unsigned x, unsigned y)
{
	u32 seed = ((x + eye * DISPARITY) / 2 * SCENE_ROWS + y % SCENE_ROWS / 2) * 2654435761u;

	return MEAN_REFLECTANCE / 2 + ((seed ^ seed >> 15) * 2246822519u >> 25);
}

/* In quarters. The wall is reddish, so that a wrong Bayer order shows. */
static unsigned tint(enum order order, unsigned x, unsigned y)
{
	static const u8 red_green_green_blue[] = { 5, 4, 4, 3 };

	return order == GREY ? 4 : red_green_green_blue[order ^ (x & 1) ^ (y & 1) << 1];
}

static void sense_row(const struct port *port, const struct frame *frame, bool patterned,
                      unsigned row, u16 *samples)
{
	const struct sensor *sensor = &port->sensor;
	const struct model *model = sensor->model;
	unsigned width = sensor->size->width, eye_width = width / model->eyes;
	unsigned y = sensor->upside_down ? sensor->size->height - 1 - row : row;
	unsigned bits = sensor->depth->bits;
	u64 signal = frame->light * frame->exposure_ns / NSEC_PER_USEC *
	             model_gain(model, frame->used.gain) / (UNIT_GAIN * USEC_PER_MSEC);

	for (unsigned column = 0; column < width; column++) {
		unsigned across = sensor->mirrored ? width - 1 - column : column;
		unsigned second = across >= eye_width, x = across - second * eye_width;
		unsigned eye = port->index + second;
		u64 level;

		if (patterned) {
			samples[column] = pattern(frame->sequence, eye, x, y) & (BIT(bits) - 1);
			continue;
		}
		level = signal * reflectance(eye, x, y) * tint(model->order, x, y) /
		        (4 * MEAN_REFLECTANCE);
		samples[column] = min_t(u64, model->black + level, U16_MAX) >> (16 - bits);
	}
}

/* The top bytes of a group of samples come first, and then one byte with all their low bits. */
static void pack_mipi(const u16 *samples, unsigned count, unsigned bits, u8 *bytes)
{
	unsigned low = bits - 8, group = 8 / low;

	for (unsigned first = 0; first < count; first += group, bytes += group + 1) {
		bytes[group] = 0;
		for (unsigned i = 0; i < group; i++) {
			bytes[i] = samples[first + i] >> low;
			bytes[group] |= (samples[first + i] & (BIT(low) - 1)) << i * low;
		}
	}
}

static void pack_bit_stream(const u16 *samples, unsigned count, unsigned bits, u8 *bytes)
{
	u32 pending = 0;

	for (unsigned i = 0, held = 0; i < count; i++) {
		pending |= samples[i] << held;
		for (held += bits; held >= 8; held -= 8, pending >>= 8)
			*bytes++ = pending;
	}
}

static u16 to_word(enum storage storage, unsigned sample, unsigned bits)
{
	unsigned high = sample << (16 - bits);

	switch (storage) {
	case HIGH_BITS:
		return high;
	case HIGH_BITS_REPEATED:
		return high | high >> bits;
	case YUYV:
		return 0x8000 | high >> 8;
	default:
		return sample;
	}
}

static void store_row(const struct layout *layout, const u16 *samples, unsigned bits, u8 *bytes)
{
	if (layout->storage == MIPI_PACKED)
		pack_mipi(samples, layout->width, layout->format->bits, bytes);
	else if (layout->storage == BIT_STREAM)
		pack_bit_stream(samples, layout->width, layout->format->bits, bytes);
	else if (layout->storage & (BYTES | COMPRESSED))
		for (unsigned x = 0; x < layout->width; x++)
			bytes[x] = samples[x] >> (bits - 8);
	else
		for (unsigned x = 0; x < layout->width; x++)
			((u16 *)bytes)[x] = to_word(layout->storage, samples[x], bits);
}

/* memcpy() is an instruction that QEMU emulates byte by byte. Every stride is a multiple of 4. */
static void copy_row(u32 *to, const u32 *from, unsigned bytes)
{
	for (unsigned i = 0; i < bytes / sizeof(*to); i++)
		WRITE_ONCE(to[i], from[i]);
}

/* A node whose size is not the sensor's gets the top left corner, and nothing beyond the edges. */
void picture_draw(struct port *port, const struct frame *frame, u8 *memory)
{
	const struct layout *layout = &port->capture->layout;
	unsigned width = port->sensor.size->width,
		 rows = min(layout->height, port->sensor.size->height);
	bool patterned = READ_ONCE(parameters.pattern);

	if (layout->width > width)
		memset(port->row + width, 0, (layout->width - width) * sizeof(*port->row));
	for (unsigned row = 0; row < rows; row++, memory += layout->stride) {
		if (patterned || row < SCENE_ROWS) {
			sense_row(port, frame, patterned, row, port->row);
			store_row(layout, port->row, port->sensor.depth->bits, memory);
		} else {
			copy_row((u32 *)memory, (u32 *)(memory - SCENE_ROWS * layout->stride),
			         layout->stride);
		}
	}
}

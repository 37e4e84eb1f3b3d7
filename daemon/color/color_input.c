#include "color/color_input.h"

#include "unpack/planes.h"

void color_input_follow(struct stream *input, const struct stream *raw, const struct mode *mode)
{
	struct ring_format format;
	struct error error;

	stream_set_state(input, raw->state, raw->reason.text);
	if (!mode || !mode->color || !raw->ring) {
		if (input->ring)
			ring_unref(stream_swap_ring(input, NULL));
		return;
	}
	format = raw->ring->format;
	format.slots = RING_MIN_SLOTS;
	format.plane_count = mode->color == COLOR_RGB ? 3 : 1;
	format.color = (uint16_t)mode->color;
	format.yuv_coding = (uint16_t)mode->yuv_coding;
	format.unshared = true;
	if (!input->ring || !ring_format_equal(&format, &input->ring->format))
		ring_unref(stream_swap_ring(input, ring_new(&format, &error)));
	if (!input->ring)
		stream_set_state(input, STEREOD_NO_CAMERA, error.text);
}

/*
 * Each pixel has `step` bytes in both rows. An eye that begins at an odd column takes the chroma of
 * the pixel before, so that Cb still comes first.
 */
static ALWAYS_INLINE void join_row(uint16_t *restrict out, const uint8_t *luma,
                                   const uint8_t *chroma, size_t step, size_t x, size_t count)
{
	luma += step * x;
	chroma += step * (x & ~(size_t)1);
	for (size_t i = 0; i < count; i++)
		out[i] = (uint16_t)(luma[step * i] | chroma[step * i] << 8);
}

static void copy_from_wire(const struct mode *mode, const struct capture *capture,
                           const struct image *out)
{
	const struct mode_plane *plane = &mode->planes[mode_plane_of(mode, STEREOD_LEFT)];
	const uint8_t *frame = capture->buffers[plane->buffer];

	for (size_t y = plane->y; y < plane->y + out->height; y++) {
		const uint8_t *wire = frame + y * mode->stride;
		uint16_t *row = image_row(out, y - plane->y);

		if (mode->color == COLOR_YUYV)
			join_row(row, wire, wire + 1, 2, plane->x, out->width);
		else if (mode->color == COLOR_UYVY)
			join_row(row, wire + 1, wire, 2, plane->x, out->width);
		else
			join_row(row, wire, frame + (mode->height + y / 2) * mode->stride, 1,
			         plane->x, out->width);
	}
}

/* A reversed row of an even width begins with Cr. */
static void put_cb_first(const struct image *yuv)
{
	for (size_t y = 0; y < yuv->height && yuv->width % 2 == 0; y++) {
		uint16_t *row = image_row(yuv, y);

		for (size_t x = 0, width = yuv->width; x < width; x += 2) {
			uint16_t difference = (row[x] ^ row[x + 1]) & 0xff00;

			row[x] ^= difference;
			row[x + 1] ^= difference;
		}
	}
}

static void copy_from_capture(const struct mode *mode, const struct capture *capture,
                              const struct image *planes, unsigned count)
{
	for (unsigned i = 0; i < count; i++) {
		if (capture->color->data)
			plane_copy(&planes[i], &capture->color[i], count > 1 ? mode->shift : 0);
		else
			copy_from_wire(mode, capture, planes);
		if (mode->rotated)
			plane_rotate(&planes[i]);
	}
	if (mode->rotated && mode->color != COLOR_RGB)
		put_cb_first(planes);
}

void color_input_publish(struct stream *input, const struct mode *mode,
                         const struct capture *capture, const struct image *left,
                         struct proto_frame frame)
{
	struct image planes[STEREOD_MAX_PLANES];
	bool on_wire = mode->format && !format_is_compressed(mode->format);
	int64_t began_ns;
	unsigned slot;

	if (!input->ring || !(mode->color == COLOR_MOSAIC || on_wire || capture->color->data))
		return;
	began_ns = now_ns();
	slot = stream_claim(input, planes);
	if (mode->color == COLOR_MOSAIC)
		plane_copy(planes, left, 0);
	else
		copy_from_capture(mode, capture, planes, input->ring->format.plane_count);
	stream_publish(input, slot, &frame, began_ns);
}

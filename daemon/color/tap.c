#include "color/tap.h"

void tap_follow(struct stream *tap, const struct stream *raw, const struct mode *mode)
{
	struct ring_format format;
	struct error error;

	stream_set_state(tap, raw->state, raw->reason.text);
	if (!mode || !mode->color || !raw->ring) {
		if (tap->ring)
			ring_unref(stream_swap_ring(tap, NULL));
		return;
	}
	format = raw->ring->format;
	format.slots = RING_MIN_SLOTS;
	format.plane_count = mode->color == COLOR_RGB ? 3 : 1;
	format.color = mode->color;
	format.unshared = true;
	if (!tap->ring || !ring_format_equal(&format, &tap->ring->format))
		ring_unref(stream_swap_ring(tap, ring_new(&format, &error)));
	if (!tap->ring)
		stream_set_state(tap, STEREOD_NO_CAMERA, error.text);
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

static void copy_row(const struct mode *mode, const struct capture *capture,
                     const struct image *left, size_t y, const struct image *out)
{
	const struct mode_plane *plane = &mode->planes[mode_plane_of(mode, STEREOD_LEFT)];
	const uint8_t *frame = capture->buffers[plane->buffer],
		      *wire = frame + (plane->y + y) * mode->stride;
	size_t width = mode->plane_width;
	uint16_t *row = image_row(out, y);

	switch (mode->color) {
	case COLOR_MOSAIC:
		memcpy(row, image_row(left, y), width * sizeof(*row));
		break;
	case COLOR_YUYV:
		join_row(row, wire, wire + 1, 2, plane->x, width);
		break;
	case COLOR_UYVY:
		join_row(row, wire + 1, wire, 2, plane->x, width);
		break;
	default:
		join_row(row, wire, frame + (mode->height + (plane->y + y) / 2) * mode->stride, 1,
		         plane->x, width);
	}
}

static void copy_brought(const uint16_t *color, size_t channels, const struct image *planes)
{
	for (size_t y = 0; y < planes->height; y++, color += channels * planes->width) {
		for (size_t channel = 0; channel < channels; channel++) {
			uint16_t *restrict row = image_row(&planes[channel], y);

			for (size_t x = 0, width = planes->width; x < width; x++)
				row[x] = color[channels * x + channel];
		}
	}
}

void tap_frame(struct stream *tap, const struct mode *mode, const struct capture *capture,
               const struct image *left, struct proto_frame frame)
{
	struct image planes[STEREOD_MAX_PLANES];
	bool brought = mode->color == COLOR_JPEG || mode->color == COLOR_RGB;
	int64_t began_ns = tap->ring ? now_ns() : 0;
	unsigned slot;

	if (!tap->ring || (brought && !capture->color))
		return;
	slot = stream_claim(tap, planes);
	if (brought)
		copy_brought(capture->color, tap->ring->format.plane_count, planes);
	else
		for (size_t y = 0; y < mode->plane_height; y++)
			copy_row(mode, capture, left, y, planes);
	stream_publish(tap, slot, &frame, began_ns);
}

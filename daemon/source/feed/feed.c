#include "source/feed/feed.h"

int feed_resolve(struct feed *feed, const struct camera_config *config, struct error *error)
{
	if (config->fps || !feed->info.interval_ns)
		feed->info.interval_ns =
			(int64_t)(NS_PER_S / (config->fps ? config->fps : FEED_DEFAULT_FPS));
	return config_resolve_mode(config, &feed->info.mode, error);
}

int feed_resolve_y12i(struct feed *feed, const struct camera_config *config, unsigned width,
                      unsigned height, struct error *error)
{
	const struct format *y12i = format_by_name("Y12I");

	if ((config->format && config->format != y12i) || config->stride)
		return fail(error, "sim and images: produce plain Y12I; remove camera.format and "
		                   "camera.stride, or use file: for other formats");
	feed->info.mode.format = y12i;
	feed->info.mode.width = width;
	feed->info.mode.height = height;
	return feed_resolve(feed, config, error);
}

void y12i_pack(uint8_t *wire, unsigned eye, const uint16_t *samples, size_t count)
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

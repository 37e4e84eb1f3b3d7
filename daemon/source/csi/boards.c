#include "source/csi/boards.h"

#include <linux/videodev2.h>
#include <string.h>

/* With NVIDIA's device trees, it is this that chooses the mode, and not the format. */
#define TEGRA_SENSOR_MODE 0x009a2008
#define TEGRA_FRAME_RATE 0x009a200b
/* NVIDIA's camera stack leaves this at 1, with which capture times out. */
#define TEGRA_BYPASS_MODE 0x009a2064
/* Without this, the sensor starts with its mode's exposure and rate whatever the controls say. */
#define TEGRA_OVERRIDE_ENABLE 0x009a2065
#define TEGRA_PREFERRED_STRIDE 0x009a206e

#define JETSON(DRIVER, NAME, WORD_BITS)                                                          \
	{                                                                                        \
		DRIVER, NAME, BOARD_NODE_DRIVES_SENSOR | BOARD_IGNORES_MAXIMA,                   \
			.word_bits = (WORD_BITS), .stride_multiple = 64, .stamps = STAMPS_TEGRA, \
			.controls = { { TEGRA_BYPASS_MODE, 0 }, { TEGRA_OVERRIDE_ENABLE, 1 } },  \
			.mode_control = TEGRA_SENSOR_MODE, .rate_control = TEGRA_FRAME_RATE,     \
			.stride_control = TEGRA_PREFERRED_STRIDE,                                \
	}

static const struct board boards[] = {
	{ "unicam", "Raspberry Pi 4 or older", .quirks = BOARD_HAS_LEGACY_MODE },
	{ "rp1-cfe", "Raspberry Pi 5",
	  BOARD_WIDENS_CODE | BOARD_WAITS_FOR_ALL_NODES | BOARD_SWAPS_16_BITS, .word_bits = 16 },
	JETSON("vi", "Jetson Nano or TX1", 0),
	JETSON("tegra-vi4", "Jetson TX2", 14),
	JETSON("tegra194-vi5", "Jetson Xavier", 16),
	JETSON("tegra-camrtc-ca", "Jetson Xavier or Orin", 16),
	{ "rkcif", "Rockchip CIF", BOARD_NEEDS_OTHER_LINKS,
	  .words_request = _IOW('V', BASE_VIDIOC_PRIVATE + 1, int) },
	{ "rkisp1", "Rockchip ISP1", BOARD_STAMPS_END, .stamps = STAMPS_BOOTTIME },
};

const struct board *board_find(const char *driver)
{
	static const struct board plain = { .name = "unknown board" };

	for (size_t i = 0; i < COUNT(boards); i++)
		if (strcmp(boards[i].driver, driver) == 0)
			return &boards[i];
	return &plain;
}

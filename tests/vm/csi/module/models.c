#include "models.h"

#include <linux/kernel.h>
#include <linux/string.h>

static const struct model models[] = {
	{
		.name = "imx219",
		.i2c_address = 0x10,
		.eyes = 1,
		.order = RGGB,
		.depths = { { 10, 182400000 }, { 8, 182400000 } },
		.line_length = 3448,
		.gain_pole = 256,
		.max_gain = 232,
		.black = 4096,
		.margin = 4,
		.delays = { 2, 1, 2 },
		.embedded_width = 16384,
	},
	{
		.name = "imx477",
		.i2c_address = 0x1a,
		.eyes = 1,
		.order = RGGB,
		.depths = { { 12, 840000000 }, { 10, 840000000 } },
		.line_length = 12740,
		.gain_pole = 1024,
		.max_gain = 978,
		.black = 4096,
		.margin = 22,
		.delays = { 2, 2, 3 },
		.embedded_width = 16384,
	},
	{
		.name = "imx708",
		.i2c_address = 0x1a,
		.eyes = 1,
		.order = RGGB,
		.depths = { { 10, 585600000 } },
		.line_length = 7824,
		.gain_pole = 1024,
		.min_gain = 112,
		.max_gain = 960,
		.black = 4096,
		.margin = 48,
		.delays = { 2, 2, 3 },
		.embedded_width = 28800,
	},
	{
		.name = "ov5647",
		.i2c_address = 0x36,
		.eyes = 1,
		.order = BGGR,
		.depths = { { 10, 87500000 } },
		.line_length = 2844,
		.gain_unit = 16,
		.min_gain = 16,
		.max_gain = 1023,
		.black = 1024,
		.margin = 4,
		.delays = { 2, 2, 2 },
	},
	{
		.name = "ov9281",
		.i2c_address = 0x60,
		.eyes = 1,
		.order = GREY,
		.depths = { { 10, 160000000 }, { 8, 200000000 } },
		.line_length = 1456,
		.gain_unit = 16,
		.min_gain = 16,
		.max_gain = 255,
		.black = 4096,
		.margin = 25,
		.delays = { 2, 2, 2 },
	},
	/* Two OV9281 side by side in one frame. Only the name is that of a real driver. */
	{
		.name = "arducam-pivariety",
		.i2c_address = 0x0c,
		.eyes = 2,
		.order = GREY,
		.depths = { { 10, 320000000 }, { 8, 400000000 } },
		.line_length = 2912,
		.gain_unit = 100,
		.min_gain = 100,
		.max_gain = 1500,
		.black = 4096,
		.margin = 25,
		.delays = { 2, 2, 2 },
	},
	/* No such sensor exists, so no table can know its gain law, black level or delays. */
	{
		.name = "nosuch12",
		.i2c_address = 0x42,
		.eyes = 1,
		.order = GREY,
		.depths = { { 12, 74250000 } },
		.line_length = 2200,
		.gain_pole = 512,
		.max_gain = 480,
		.black = 2048,
		.margin = 8,
		.delays = { 3, 2, 3 },
	},
};

const struct model *model_find(const char *name)
{
	for (unsigned i = 0; i < ARRAY_SIZE(models); i++)
		if (!strcmp(models[i].name, name))
			return &models[i];
	return NULL;
}

unsigned model_gain(const struct model *model, unsigned code)
{
	if (model->gain_pole)
		return UNIT_GAIN * model->gain_pole / (model->gain_pole - code);
	return UNIT_GAIN * code / model->gain_unit;
}

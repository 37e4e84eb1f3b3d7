/* The D4xx's stereo coefficients table. */
#include <math.h>
#include <string.h>
#include <zlib.h>

#include "calib/lens.h"
#include "source/camera/d4xx.h"

#define TABLE_TYPE 0x19
#define TABLE_SIZE 512
#define AT_TYPE 2
#define AT_SIZE 4
#define AT_CRC 12
#define AT_BODY 16
#define AT_LENSES 16
#define AT_ROTATIONS 88
#define AT_BASELINE 160
#define AT_MODEL 164
#define AT_SLOTS 256
#define MODEL_BROWN 1

/* The slots after these hold junk on real cameras. */
static const struct size {
	unsigned width, height;
} slots[] = { { 1920, 1080 }, { 1280, 720 }, { 640, 480 }, { 848, 480 },  { 640, 360 },
	      { 424, 240 },   { 320, 240 },  { 480, 270 }, { 1280, 800 }, { 960, 540 } };

static double load_float(const uint8_t *bytes)
{
	uint32_t bits = load_le32(bytes);
	float value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

/* This size's slot; else one of which it is a band, as 848x100 is; else one of the same shape. */
static size_t choose_slot(unsigned width, unsigned height)
{
	size_t best = 0;
	int best_fit = 0;

	for (size_t i = 0; i < COUNT(slots); i++) {
		int fit = slots[i].width == width && slots[i].height == height ? 3
		          : slots[i].width == width && slots[i].height >= 2 * height
		                  ? 2
		                  : slots[i].width * height == slots[i].height * width;

		if (fit > best_fit) {
			best = i;
			best_fit = fit;
		}
	}
	return best;
}

int d4xx_parse_table(const uint8_t *table, size_t size, unsigned width, unsigned height,
                     struct rigs *rigs, struct error *error)
{
	size_t slot = choose_slot(width, height);
	const struct size *from = &slots[slot];
	double scale = fmax((double)width / from->width, (double)height / from->height);
	double intrinsics[4];

	if (size < TABLE_SIZE || load_le16(table + AT_TYPE) != TABLE_TYPE ||
	    load_le32(table + AT_SIZE) > size - AT_BODY ||
	    crc32(0, table + AT_BODY, (uInt)(size - AT_BODY)) != load_le32(table + AT_CRC))
		return fail(error, "the camera's factory calibration is damaged (wrong size, type "
		                   "or CRC)" RIG_AGAIN);
	for (size_t i = 0; i < 4; i++)
		intrinsics[i] = load_float(table + AT_SLOTS + slot * 16 + i * 4) * scale;
	/* What does not fit is cropped evenly. */
	intrinsics[2] -= (from->width * scale - width) / 2;
	intrinsics[3] -= (from->height * scale - height) / 2;
	rigs_set_ideal(rigs, "from the camera's factory table", width, height, intrinsics,
	               fabs(load_float(table + AT_BASELINE)) / 1000);
	return 0;
}

/*
 * Intel does not document these fields. This reading reproduces the rectified focal length that one
 * published table also holds, and the other readings tried do not.
 */
int d4xx_parse_raw_table(const uint8_t *table, size_t size, struct rigs *rigs, struct error *error)
{
	if (d4xx_parse_table(table, size, D4XX_RAW_WIDTH, D4XX_RAW_HEIGHT, rigs, error))
		return -1;
	if (load_le32(table + AT_MODEL) != MODEL_BROWN) {
		rigs->count = 0;
		return fail(error, "the camera's factory table has a lens model that is not "
		                   "understood; set camera.format = Y8I");
	}
	rigs->items->inferred = true;
	for (size_t i = 0; i < 2; i++) {
		struct stereod_eye *eye = &rigs->items->eyes[i];
		double lens[9], to_raw[9];

		for (size_t j = 0; j < 9; j++) {
			lens[j] = load_float(table + AT_LENSES + (9 * i + j) * sizeof(float));
			to_raw[j] = load_float(table + AT_ROTATIONS + (9 * i + j) * sizeof(float));
		}
		lens_set_intrinsics(eye, lens[0] * D4XX_RAW_WIDTH, lens[1] * D4XX_RAW_HEIGHT,
		                    lens[2] * D4XX_RAW_WIDTH, lens[3] * D4XX_RAW_HEIGHT);
		memcpy(eye->D, lens + 4, 5 * sizeof(*lens));
		matrix_transpose(eye->R, to_raw);
	}
	return 0;
}

/* The emulated D435's coefficients table. */
#pragma once

#include <stdint.h>
#include <string.h>
#include <zlib.h>

#define D435_TABLE_SIZE 512

/* The lenses, rotations, baseline and 1280x800 slot are those of one real unit's published dump. */
static inline void d435_write_table(uint8_t table[D435_TABLE_SIZE], uint32_t lens_model)
{
	/* clang-format off */
	static const float rig[] = {
		0.497071f, 0.794316f, 0.501616f, 0.487021f,
		-0.0580017f, 0.0679893f, -0.000729303f, 0.00167767f, -0.021691f,
		0.499367f, 0.797897f, 0.506448f, 0.493027f,
		-0.0576264f, 0.0666865f, -0.000395015f, 0.00167579f, -0.0213581f,
		0.999999f, 0.00043766f, 0.00133523f,
		-0.000438896f, 0.999999f, 0.000925953f,
		-0.00133482f, -0.000926538f, 0.999999f,
		0.999998f, 1.18925e-05f, -0.00174778f,
		-1.35114e-05f, 1, -0.000926234f,
		0.00174777f, 0.000926257f, 0.999998f,
		-50.0648f,
	};
	/* clang-format on */
	static const float slots[9][4] = { [3] = { 427.12f, 427.12f, 426.93f, 234.78f },
		                           [5] = { 213.56f, 213.56f, 213.46f, 117.39f },
		                           [8] = { 638.136f, 638.136f, 647.891f, 391.912f } };
	uint32_t head[4] = { 0x190200, D435_TABLE_SIZE - sizeof(head) };

	memset(table, 0, D435_TABLE_SIZE);
	memcpy(table + 16, rig, sizeof(rig));
	memcpy(table + 164, &lens_model, sizeof(lens_model));
	memcpy(table + 256, slots, sizeof(slots));
	head[3] = (uint32_t)crc32(0, table + sizeof(head), head[1]);
	memcpy(table, head, sizeof(head));
}

/* Finds the bit at which sequential Huffman data ends, which libjpeg does not tell. */
#pragma once

#include "source/mjpeg/jpeg_guard.h"

struct jpeg_walk {
	const uint8_t *at, *end; /* the bytes that have not been begun */
	unsigned bits, count;    /* the lowest `count` of `bits` have not been used */
};

/* Passes over so many of the scan's groups of blocks (MCUs). False if no encoder wrote them. */
bool jpeg_walk(struct jpeg_walk *walk, const struct jpeg_decompress_struct *jpeg, size_t mcus);

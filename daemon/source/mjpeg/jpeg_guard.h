/*
 * The one judge of a JPEG: it is good if every row came from its own data. Where libjpeg would exit
 * or make up part of the picture, this returns the cause instead.
 */
#pragma once

#include <stdbool.h>
#include <stdio.h>

/* This needs stdio.h first. */
#include <jpeglib.h>

#include "base/error.h"

enum jpeg_outcome {
	JPEG_DECODED,
	JPEG_REFUSED,   /* the error is complete */
	JPEG_CUT_SHORT, /* for these two, the error only says how the damage showed */
	JPEG_CORRUPT
};

/*
 * Gets the JPEG with its header read, reads all of its rows or none, and returns 0 or -1. Damage
 * leaves it by a jump, so it may allocate only from the library's pools.
 */
typedef int jpeg_work_fn(struct jpeg_decompress_struct *jpeg, void *user, struct error *error);

enum jpeg_outcome jpeg_guarded(const uint8_t *data, size_t size, jpeg_work_fn *work, void *user,
                               struct error *error);

static inline JSAMPARRAY jpeg_new_rows(struct jpeg_decompress_struct *jpeg, size_t width,
                                       size_t height)
{
	return jpeg->mem->alloc_sarray((j_common_ptr)jpeg, JPOOL_IMAGE, (JDIMENSION)width,
	                               (JDIMENSION)height);
}

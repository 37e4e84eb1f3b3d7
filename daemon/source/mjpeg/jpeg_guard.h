/* Runs libjpeg so that damage comes back as a result, not as an exit or a made-up picture. */
#pragma once

#include <stdio.h>

/* These need stdio.h first. */
#include <jerror.h>
#include <jpeglib.h>

#include "base/error.h"

enum jpeg_outcome {
	JPEG_DECODED,
	JPEG_REFUSED,   /* by `work`, which has said why */
	JPEG_CUT_SHORT, /* for these two, the error has the library's words */
	JPEG_CORRUPT
};

/* Returns 0 or -1. Damage leaves it by a jump, so it may allocate only from the library's pools. */
typedef int jpeg_work_fn(struct jpeg_decompress_struct *jpeg, const void *user,
                         struct error *error);

enum jpeg_outcome jpeg_guarded(const uint8_t *data, size_t size, jpeg_work_fn *work,
                               const void *user, struct error *error);

static inline JSAMPARRAY jpeg_new_rows(struct jpeg_decompress_struct *jpeg, size_t width,
                                       size_t height)
{
	return jpeg->mem->alloc_sarray((j_common_ptr)jpeg, JPOOL_IMAGE, (JDIMENSION)width,
	                               (JDIMENSION)height);
}

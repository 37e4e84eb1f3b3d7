#include "color/loops.h"

const struct color_rows color_rows_c = { balance, demosaic, from_yuv };

/* On 64-bit ARM the compiler has NEON for the plain ones. */
const struct color_rows *color_rows_for(enum cpu_level level)
{
#if defined(__x86_64__)
	if (level >= CPU_AVX2)
		return &color_rows_avx2;
#endif
	return &color_rows_c;
}

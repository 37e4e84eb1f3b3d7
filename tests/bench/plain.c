#include "plain.h"

#define DEFINE_PLAIN(NAME)                                                    \
	static void NAME(uint16_t *restrict left, uint16_t *restrict right,   \
	                 const uint8_t *restrict wire, size_t pixels)         \
	{                                                                     \
		for (size_t i = 0; i < pixels; i++, wire += 3) {              \
			left[i] = (uint16_t)(wire[0] | (wire[1] & 0xf) << 8); \
			right[i] = (uint16_t)(wire[1] >> 4 | wire[2] << 4);   \
		}                                                             \
	}

/* clang-format off */
DEFINE_PLAIN(baseline)
#if defined(__x86_64__)
__attribute__((target("ssse3"))) DEFINE_PLAIN(ssse3)
__attribute__((target("avx2,bmi2"))) DEFINE_PLAIN(avx2)
__attribute__((target("avx512bw,avx512vl,avx512vbmi"))) DEFINE_PLAIN(avx512)
#endif
	/* clang-format on */

	plain_fn *plain_unpack_for(enum cpu_level level)
{
#if defined(__x86_64__)
	return (plain_fn *const[]){ baseline, ssse3, avx2, avx512 }[level];
#else
	return baseline;
#endif
}

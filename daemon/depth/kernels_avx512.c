/*
 * The paths wait on their own last step, which wider vectors would not shorten. So AVX-512 runs the
 * AVX2 code, with twice the registers, an instruction that counts bits, and wider plain loops.
 */
#define count_bits _mm256_popcnt_epi8

#include "depth/x86.h"

#include "depth/fine_vectors.h"

const struct match_kernels match_kernels_avx512 = MATCH_KERNELS;

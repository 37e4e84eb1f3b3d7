#include "base/cpu.h"

enum cpu_level cpu_best(void)
{
#if defined(__x86_64__)
	if (!__builtin_cpu_supports("ssse3"))
		return CPU_C;
	if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2"))
		return CPU_SSSE3;
	/* Ice Lake or Zen 4 and later; earlier AVX-512 parts also lower their clock for it. */
	if (!__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512vl") ||
	    !__builtin_cpu_supports("avx512vbmi") || !__builtin_cpu_supports("avx512bitalg"))
		return CPU_AVX2;
	return CPU_AVX512;
#elif defined(__aarch64__)
	return CPU_NEON;
#else
	return CPU_C;
#endif
}

const char *cpu_name(enum cpu_level level)
{
	static const char *const names[] = {
		"c",
#if defined(__x86_64__)
		"ssse3",
		"avx2",
		"avx512",
#elif defined(__aarch64__)
		"neon",
#endif
	};

	return names[level];
}

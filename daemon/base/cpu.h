/* The instruction sets that kernels exist for. Each level includes those before it. */
#pragma once

enum cpu_level {
	CPU_C,
#if defined(__x86_64__)
	CPU_SSSE3,
	CPU_AVX2,
	CPU_AVX512,
#elif defined(__aarch64__)
	CPU_NEON,
#endif
};

enum cpu_level cpu_best(void);
const char *cpu_name(enum cpu_level level);

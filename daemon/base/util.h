#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/param.h>
#include <time.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define CONTAINER(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define PRINTF(text, first) __attribute__((format(printf, text, first)))
#define ALWAYS_INLINE inline __attribute__((always_inline))

#define MIB ((size_t)1 << 20)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)

static inline int64_t clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static inline int64_t now_ns(void)
{
	return clock_ns(CLOCK_MONOTONIC);
}

static inline size_t round_up(size_t value, size_t unit)
{
	return (value + unit - 1) / unit * unit;
}

static inline int clamp(int value, int low, int high)
{
	return value < low ? low : value > high ? high : value;
}

/* For qsort(). */
static inline int compare_int64(const void *one, const void *other)
{
	int64_t first = *(const int64_t *)one, second = *(const int64_t *)other;

	return (first > second) - (first < second);
}

/* Only a hint, so the address may lie past the end of the buffer. */
static inline void prefetch(const void *base, size_t bytes_ahead)
{
	__builtin_prefetch((const void *)((uintptr_t)base + bytes_ahead));
}

/* An unsigned number of up to 8 bytes. */
static inline uint64_t load_number(const uint8_t *bytes, size_t size, bool big_endian)
{
	uint64_t value = 0;

	for (size_t i = 0; i < size; i++)
		value = value << 8 | bytes[big_endian ? i : size - 1 - i];
	return value;
}

static inline uint16_t load_le16(const uint8_t *bytes)
{
	return (uint16_t)(bytes[0] | bytes[1] << 8);
}

static inline uint32_t load_le32(const uint8_t *bytes)
{
	return load_le16(bytes) | (uint32_t)load_le16(bytes + 2) << 16;
}

/* Running out ends the process: sizes are bounded, and readers outlast a restart. */
_Noreturn void die_for_lack_of(const char *resource);
void *must(void *allocation) __attribute__((returns_nonnull));
void *xcalloc(size_t count, size_t size) __attribute__((returns_nonnull));

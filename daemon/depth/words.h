/* Arithmetic that stays within 16 bits, so that the compiler vectorises loops over it well. */
#pragma once

#include "base/util.h"

static ALWAYS_INLINE int16_t least(int16_t a, int16_t b)
{
	return a < b ? a : b;
}

static ALWAYS_INLINE int16_t most(int16_t a, int16_t b)
{
	return a > b ? a : b;
}

static ALWAYS_INLINE int16_t within(int16_t value, int16_t low, int16_t high)
{
	return least(most(value, low), high);
}

static ALWAYS_INLINE int16_t distance(int16_t a, int16_t b)
{
	return (int16_t)(most(a, b) - least(a, b));
}

/* Of two that are not negative, rounded up. */
static ALWAYS_INLINE int16_t mean(int16_t a, int16_t b)
{
	return (int16_t)(((uint16_t)a + (uint16_t)b + 1u) >> 1);
}

/* `value` if `condition` is 1, and 0 if it is 0, without a branch. */
static ALWAYS_INLINE int16_t only_if(int condition, int16_t value)
{
	return (int16_t)(value & -condition);
}

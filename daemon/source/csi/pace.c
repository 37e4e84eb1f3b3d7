#include "source/csi/pace.h"

#include <math.h>

double pace_guess_units_per_fps(int64_t max)
{
	return max >= 1000000 ? 1000000 : max >= 1000 ? 1000 : 1;
}

int64_t pace_interval_ns(const struct pace *pace, int64_t value)
{
	if (pace->units_per_fps)
		return llround(NS_PER_S * pace->units_per_fps / (double)MAX(value, 1));
	return llround((double)(pace->height + value) * pace->line_ns);
}

int64_t pace_shortest_ns(const struct pace *pace)
{
	return pace_interval_ns(pace, pace->units_per_fps ? pace->max : pace->min);
}

int64_t pace_value(const struct pace *pace, int64_t interval_ns)
{
	double wanted = pace->units_per_fps ? NS_PER_S * pace->units_per_fps / (double)interval_ns
	                                    : (double)interval_ns / pace->line_ns - pace->height;
	int64_t last = (pace->max - pace->min) / pace->step;
	double steps = round((wanted - (double)pace->min) / (double)pace->step);

	return pace->min + pace->step * (steps >= (double)last ? last : (int64_t)fmax(steps, 0));
}

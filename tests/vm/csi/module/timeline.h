/*
 * When a sensor takes each frame, and with which settings. Both follow from the clock and from
 * the times of the writes alone, so a machine that runs late changes neither.
 */
#pragma once

#include <linux/seq_file.h>
#include <linux/spinlock.h>

#include "models.h"

#define TIMELINE_FRAMES 4096

struct frame {
	unsigned sequence, light;
	/* On CLOCK_MONOTONIC. */
	u64 start_ns;
	u64 exposure_ns;
	/* As the registers stood when the frame began, and as they acted on it. */
	struct registers written, used;
};

struct timeline {
	spinlock_t lock;
	const struct model *model;
	unsigned port;
	bool running;
	struct registers registers;
	/* With the crystal's error. */
	u64 line_fs;
	unsigned frames_begun;
	u64 next_start_ns;
	struct frame frames[TIMELINE_FRAMES];
};

void timeline_init(struct timeline *timeline, const struct model *model, unsigned port);
void timeline_write(struct timeline *timeline, struct registers registers);
void timeline_start(struct timeline *timeline, u64 line_fs);
void timeline_stop(struct timeline *timeline);
u64 timeline_lines_ns(const struct timeline *timeline, unsigned lines);
/* For a frame that has begun, or the next. */
u64 timeline_start_ns(struct timeline *timeline, unsigned sequence);
/* For a frame that has begun. */
struct frame timeline_frame(struct timeline *timeline, unsigned sequence);
/* Prints a line for each of the latest stream's last frames. */
void timeline_show(struct timeline *timeline, struct seq_file *file);

/*
 * Follows the frames of a camera's ports on the loop: it puts their stamps on our clock, knows when
 * controls can be written, and has the worker lengthen a frame to keep two sensors in step.
 */
#pragma once

#include "base/worker.h"
#include "source/csi/port.h"
#include "source/csi/sync.h"

/* When the sensors' frames start, on CLOCK_MONOTONIC. All zero if that is not known. */
struct beat {
	int64_t starts_ns[2], interval_ns;
};

/* It must outlive the job that it submits, and the ports must stay open until that has run. */
struct steering {
	struct port *ports;
	unsigned count;
	struct worker *worker;
	bool corrects;
	struct stamp_clock clock;
	int64_t clock_offset_ns; /* what puts a stamp on CLOCK_MONOTONIC */
	int64_t readout_ns;      /* by which a stamp follows its frame's start */
	struct beat beat;
	struct sync sync;

	/* The worker's, while a frame is being lengthened. */
	struct job job;
	struct sync_correction correction;
	struct beat job_beat;
	int64_t finished_ns;
	unsigned failures; /* in a row */
	bool has_complained;
};

/* Unless it `corrects`, it only measures the skew. */
void steering_init(struct steering *steering, struct port *ports, unsigned count,
                   struct worker *worker, bool corrects);

/* For each frame of each port, paired or not. */
void steering_see(struct steering *steering, unsigned port, int64_t stamp_ns, int64_t interval_ns);

/* Blocks for `frames`, and then until what is written reaches the same frame of both sensors. */
void beat_wait(const struct beat *beat, unsigned frames);

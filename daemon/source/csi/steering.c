#include "source/csi/steering.h"

#include <math.h>

#include "base/log.h"
#include "source/csi/sensor.h"

/* With longer frames than this, waiting for them would hold up the worker's other jobs. */
#define LONGEST_INTERVAL_NS NS_PER_S
/* Where the sensor does not tell it. */
#define ASSUMED_LINE_NS 20000
/* Beyond this factor, the control is not what sets the sensor's pace. */
#define PACE_MISMATCH 1.25
#define WAKE_ATTEMPTS 3
/* After a change of rate, a few corrections fail until the new one has been measured. */
#define FAILURES_TO_COMPLAIN 12

/* Returns false, at once, if a window is open and `even_if_open` is not set. */
static bool sleep_until_window(const struct beat *beat, bool even_if_open)
{
	bool open;
	int64_t wait_ns = sync_next_window_ns(beat->starts_ns, beat->interval_ns, now_ns(), &open);
	struct timespec span = { wait_ns / NS_PER_S, wait_ns % NS_PER_S };

	if (open && !even_if_open)
		return false;
	clock_nanosleep(CLOCK_MONOTONIC, 0, &span, NULL);
	return true;
}

void beat_wait(const struct beat *beat, unsigned frames)
{
	if (!beat->interval_ns)
		return;
	while (frames--)
		sleep_until_window(beat, true);
	/* On a busy machine, a sleep may end too late. */
	for (unsigned i = 0; i < WAKE_ATTEMPTS && sleep_until_window(beat, false); i++)
		;
}

/* Returns NULL, or why it cannot be done. */
static const char *lengthen_frame(const struct port *port, const struct beat *beat,
                                  int64_t extra_ns)
{
	const struct pace *pace = &port->pace;
	int64_t usual, longer;
	double promised_ns, ratio;

	if (!pace_is_known(pace) || pace->min == pace->max ||
	    sensor_read(port, sensor_pace_control(port), &usual))
		return "it has no control for the length of a frame";
	promised_ns = (double)pace_interval_ns(pace, usual);
	ratio = promised_ns / (double)beat->interval_ns;
	if (fabs(log(ratio)) > log(PACE_MISMATCH))
		return "it does not run at the rate that its controls say";
	longer = pace_value(pace, llround(promised_ns + ratio * (double)extra_ns));
	beat_wait(beat, 0);
	if (sensor_write_pace(port, longer))
		return "it refuses to change the length of a frame";
	/* Not beat_wait(): a frame too many would be worse than a write near a frame's start. */
	sleep_until_window(beat, true);
	return sensor_write_pace(port, usual) ? "it refuses to return to its usual rate" : NULL;
}

static void run_correction(struct job *job)
{
	struct steering *steering = CONTAINER(job, struct steering, job);
	const struct port *port = &steering->ports[steering->correction.sensor];
	const char *reason =
		lengthen_frame(port, &steering->job_beat, steering->correction.extra_ns);

	steering->finished_ns = now_ns();
	steering->failures = reason ? steering->failures + 1 : 0;
	if (steering->failures == FAILURES_TO_COMPLAIN && !steering->has_complained)
		log_line(LOG_WARNING,
		         "%s: \"%s\" cannot be brought into step, since %s; with a wired trigger, "
		         "set camera.sync = off",
		         port->entry.name, port->sensor->name, reason);
	steering->has_complained |= steering->failures == FAILURES_TO_COMPLAIN;
}

static void on_corrected(struct job *job)
{
	struct steering *steering = CONTAINER(job, struct steering, job);

	sync_corrected(&steering->sync,
	               steering->finished_ns - steering->clock_offset_ns + steering->readout_ns);
}

void steering_init(struct steering *steering, struct port *ports, unsigned count,
                   struct worker *worker, bool corrects)
{
	const struct pace *pace = &ports->pace;

	*steering = (struct steering){
		.ports = ports,
		.count = count,
		.worker = worker,
		.corrects = corrects,
		.clock = stamp_clock_open(ports->board->stamps),
		.sync = { .resolution_ns = pace->line_ns ? llround(pace->line_ns) : ASSUMED_LINE_NS,
		          .delay_frames = ports->model->blanking_delay },
	};
	if (ports->board->quirks & BOARD_STAMPS_END)
		steering->readout_ns = llround(pace->line_ns * pace->height);
}

void steering_see(struct steering *steering, unsigned port, int64_t stamp_ns, int64_t interval_ns)
{
	struct beat *beat = &steering->beat;
	struct clock_readings now = stamp_clock_read(&steering->clock);
	struct sync_correction correction;

	steering->clock_offset_ns =
		stamp_clock_convert(&steering->clock, stamp_ns, &now) - stamp_ns;
	beat->starts_ns[port] = stamp_ns + steering->clock_offset_ns - steering->readout_ns;
	if (steering->count == 1 || !beat->starts_ns[!port])
		beat->starts_ns[!port] = beat->starts_ns[port];
	beat->interval_ns = interval_ns <= LONGEST_INTERVAL_NS ? interval_ns : 0;
	steering->sync.interval_ns = interval_ns;
	if (steering->count == 1 || !sync_see(&steering->sync, port, stamp_ns, &correction))
		return;
	if (!steering->corrects || !beat->interval_ns) {
		sync_corrected(&steering->sync, 0);
		return;
	}
	steering->correction = correction;
	steering->job_beat = *beat;
	worker_submit(steering->worker, &steering->job, run_correction, on_corrected);
}

#include "losses.h"

#include <inttypes.h>
#include <string.h>

void losses_add(struct losses *losses, uint64_t sequence, uint64_t count, const char *why)
{
	if (count && why)
		complain("%s: missed %" PRIu64 " frame%s at frame %" PRIu64 ": %s",
		         losses->input->stream, count, count > 1 ? "s" : "", sequence, why);
	losses->missed += count;
}

/* `sequence` is the next that is accounted for, and `dropped` the source's count by then. */
static void report_lost(struct losses *losses, uint64_t sequence, uint64_t dropped)
{
	losses_add(losses, sequence, dropped - MIN(losses->dropped, dropped),
	           "the camera dropped it");
	losses->dropped = MAX(losses->dropped, dropped);
	/* A derived stream that is slower than the camera does this all the time, so it is said
	 * once. */
	losses_add(losses, sequence, sequence - MIN(losses->sequence, sequence),
	           losses->passed_over ? NULL
	                               : "the daemon cannot compute it for every capture; "
	                                 "further ones are only counted");
	losses->passed_over |= sequence > losses->sequence;
}

void losses_before(struct losses *losses, const struct stereod_frame *frame)
{
	uint64_t pause_ns = frame->received_ns - losses->received_ns;

	if (losses->received_ns && frame->epoch != losses->epoch) {
		complain("%s: the daemon restarted, and %.1f s are missing", losses->input->stream,
		         (double)pause_ns / NS_PER_S);
		losses->missed += MAX(pause_ns / MAX(frame->interval_ns, 1), 2) - 1;
		losses->dropped = frame->dropped;
	} else {
		report_lost(losses, frame->sequence - MIN(frame->skipped, frame->sequence),
		            frame->dropped);
	}
	losses->sequence = frame->sequence + 1;
	losses->epoch = frame->epoch;
	losses->received_ns = frame->received_ns;
}

static uint64_t total_drops(json_object *status)
{
	json_object *drops = member(status, "/drops");
	uint64_t total = 0;

	if (!drops)
		return 0;
	for (struct lh_entry *cause = lh_table_head(json_object_get_object(drops)); cause;
	     cause = lh_entry_next(cause))
		total += json_object_get_uint64(lh_entry_v(cause));
	return total;
}

void losses_init(struct losses *losses, const struct input *input, json_object *status, bool alone)
{
	*losses = (struct losses){ .input = input };
	losses->sequence = (uint64_t)number_at(status, "/published");
	losses->dropped = losses->sequence ? total_drops(status) : 0;
	/* Unless the source has waited for it, one stream alone begins wherever it does. */
	if (alone && strcmp(text_at(status, "/source_state"), "ready") != 0)
		losses->sequence = UINT64_MAX;
}

void losses_at_end(struct losses *losses)
{
	json_object *status;
	uint64_t published;

	fetch_status(losses->input->camera, &status);
	published = (uint64_t)number_at(status, "/published");
	/* While the stream goes on, the captures that it has yet to give are not lost. */
	if (stereod_state(losses->input->reader) != STEREOD_ENDED)
		published = MIN(published, losses->sequence);
	report_lost(losses, published, total_drops(status));
	json_object_put(status);
}

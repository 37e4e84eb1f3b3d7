#include <inttypes.h>

#include "cli.h"

struct window {
	unsigned frames;
	int64_t first_ns, last_ns; /* capture times */
	int64_t latency_sum_ns, latency_max_ns, wake_sum_ns;
};

struct tally {
	uint64_t frames, skipped, dropped, sequence;
	struct window window;
};

static void count(struct tally *tally, const struct stereod_frame *frame, int64_t began_ns)
{
	struct window *window = &tally->window;
	int64_t now = now_ns(), latency = now - (int64_t)frame->received_ns;

	tally->frames++;
	tally->skipped += frame->skipped;
	tally->dropped = frame->dropped;
	tally->sequence = frame->sequence;
	/* A frame that was there before we were says nothing about latency. */
	if ((int64_t)frame->published_ns < began_ns)
		return;
	window->last_ns = (int64_t)frame->received_ns;
	if (!window->frames++)
		window->first_ns = window->last_ns;
	window->latency_sum_ns += latency;
	window->wake_sum_ns += now - (int64_t)frame->published_ns;
	if (latency > window->latency_max_ns)
		window->latency_max_ns = latency;
}

static void report(struct tally *tally, const char *stream, int64_t span_ns)
{
	const struct window *window = &tally->window;
	double frames = window->frames ? window->frames : 1;
	double rate = window->last_ns > window->first_ns
	                      ? (frames - 1) / (double)(window->last_ns - window->first_ns)
	                      : window->frames / (double)span_ns;

	printf("%-5s %6.1f fps  latency %6.2f ms (max %6.2f)  wake %4.0f us  frame %" PRIu64
	       "  skipped %" PRIu64 "  dropped %" PRIu64 "\n",
	       stream, rate * NS_PER_S, (double)window->latency_sum_ns / frames / 1e6,
	       (double)window->latency_max_ns / 1e6, (double)window->wake_sum_ns / frames / 1e3,
	       tally->sequence, tally->skipped, tally->dropped);
	fflush(stdout);
	tally->window = (struct window){ 0 };
}

int command_watch(const struct arguments *arguments)
{
	enum input_result result = INPUT_NOTHING;
	struct tally tally = { 0 };
	struct input input;
	int status = input_open(&input, arguments->camera, arguments->stream, STEREOD_EVERY);
	int64_t began = now_ns(), reported = began, end = limit_ns(arguments, began);

	if (status)
		return status;
	catch_interrupts();
	signal(SIGPIPE, SIG_DFL); /* as "watch | head" expects */
	for (bool done = false; !done;) {
		int64_t due = reported + NS_PER_S < end ? reported + NS_PER_S : end, now = now_ns();
		const struct stereod_frame *frame;

		result = input_next(&input, now < due ? (int)((due - now) / 1000000) + 1 : 0,
		                    &frame);
		if (result == INPUT_FRAME) {
			count(&tally, frame, began);
			stereod_release(input.reader, frame);
		}
		now = now_ns();
		done = result > INPUT_NOTHING || ferror(stdout) || now >= end ||
		       (arguments->count && tally.frames == arguments->count);
		if (now >= due || (done && (tally.window.frames || reported == began))) {
			report(&tally, arguments->stream, now - reported);
			reported = due;
		}
	}
	stereod_close(input.reader);
	return result == INPUT_FAILED;
}

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "cli.h"
#include "losses.h"
#include "y4m.h"

#define STEP_MS 250

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "samples are written as they lie");

struct cat {
	const struct arguments *arguments;
	uint64_t written;
	struct losses losses;
	struct stereod_frame last; /* its shape */
	/*
	 * A frame is written here first, so that none goes out unless its release proves it whole.
	 */
	FILE *buffer;
	char *buffered;
	size_t buffered_size;
};

static void buffer_frame(struct cat *cat, const struct stereod_frame *frame)
{
	enum stream_id stream = cat->arguments->streams[0];

	rewind(cat->buffer);
	if (cat->arguments->y4m && !cat->written)
		y4m_write_header(cat->buffer, frame, stream);
	if (cat->arguments->y4m)
		y4m_write_frame(cat->buffer, frame, stream);
	for (unsigned i = 0; !cat->arguments->y4m && i < frame->plane_count; i++)
		for (unsigned y = 0; y < frame->planes[i].height; y++)
			fwrite(plane_row(&frame->planes[i], y), sizeof(uint16_t),
			       frame->planes[i].width, cat->buffer);
	must(fflush(cat->buffer) == 0 ? cat->buffered : NULL);
}

/* Returns -1 to go on, or the exit status. */
static int pass_on(struct cat *cat, struct stereod_reader *reader,
                   const struct stereod_frame *frame)
{
	struct stereod_frame shape = *frame;
	int error;

	buffer_frame(cat, frame);
	error = stereod_release(reader, frame);
	if (shape.skipped || error)
		complain("missed %" PRIu64 " frames at frame %" PRIu64
		         "; the output is too slow for the camera",
		         shape.skipped + !!error, shape.sequence);
	losses_add(&cat->losses, shape.sequence, shape.skipped + !!error, NULL);
	losses_before(&cat->losses, &shape);
	if (error)
		return -1;
	if (cat->written && !same_shape(&shape, &cat->last)) {
		complain("the frames are now %ux%u%s", shape.planes[0].width,
		         shape.planes[0].height,
		         cat->arguments->y4m ? ", and a video cannot change its size; start again"
		                             : "");
		if (cat->arguments->y4m)
			return EXIT_FAILURE;
	}
	cat->last = shape;
	error = write_all(STDOUT_FILENO, cat->buffered, cat->buffered_size);
	/* Without --count, closing the pipe is how a consumer says that it has had enough. */
	if (error == EPIPE) {
		complain("stopping: the program reading the output closed the pipe after %" PRIu64
		         " frames",
		         cat->written);
		return cat->arguments->count ? EXIT_FAILURE : EXIT_SUCCESS;
	}
	if (error)
		return complain("cannot write the output: %s; %" PRIu64
		                " whole frames were written",
		                strerror(error), cat->written);
	return ++cat->written == cat->arguments->count ? EXIT_SUCCESS : -1;
}

int command_cat(const struct arguments *arguments)
{
	struct cat cat = { .arguments = arguments };
	struct input input;
	json_object *before;
	int status;

	if (isatty(STDOUT_FILENO))
		return say(EXIT_USAGE,
		           "not writing binary frames to a terminal; redirect them, as in "
		           "\"stereoctl cat --count 10 > frames.raw\"");
	status = input_open(&input, arguments->camera, arguments->stream, STEREOD_EVERY);
	if (status)
		return status;
	catch_interrupts();
	fetch_status(arguments->camera, &before);
	losses_init(&cat.losses, &input, before, true);
	json_object_put(before);
	cat.buffer = must(open_memstream(&cat.buffered, &cat.buffered_size));
	for (status = -1; status < 0;) {
		const struct stereod_frame *frame;
		enum input_result result = input_next(&input, STEP_MS, &frame);

		if (result > INPUT_NOTHING)
			losses_at_end(&cat.losses);
		if (result == INPUT_FRAME)
			status = pass_on(&cat, input.reader, frame);
		else if (result == INPUT_END && !interrupted && arguments->count)
			status = complain("the stream ended after %" PRIu64 " frames", cat.written);
		else if (result != INPUT_NOTHING)
			status = result == INPUT_FAILED;
	}
	if (cat.losses.passed_over)
		complain("%s: missed %" PRIu64 " frames in all", input.stream, cat.losses.missed);
	fclose(cat.buffer);
	free(cat.buffered);
	stereod_close(input.reader);
	return status;
}

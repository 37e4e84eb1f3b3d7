/* Reads every frame from within a program's own event loop. Usage: epoll [CAMERA [FRAMES]] */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <stereod.h>
#include <sys/epoll.h>

static int on_readable(struct stereod_reader *reader, long *left)
{
	const struct stereod_frame *frame;
	int error = stereod_next(reader, 0, &frame);

	if (error)
		return error == -EAGAIN ? 0 : error; /* a reconnection, perhaps */
	printf("frame %" PRIu64 ": %" PRIu32 "x%" PRIu32 ", %" PRIu64 " skipped\n", frame->sequence,
	       frame->planes[0].width, frame->planes[0].height, frame->skipped);
	stereod_release(reader, frame);
	--*left;
	return 0;
}

int main(int argc, char **argv)
{
	const char *camera = argc > 1 ? argv[1] : NULL;
	long left = argc > 2 ? strtol(argv[2], NULL, 10) : 10;
	struct epoll_event event = { .events = EPOLLIN };
	struct stereod_reader *reader;
	char text[256];
	int loop = epoll_create1(EPOLL_CLOEXEC);
	int error = stereod_open(camera, "raw", STEREOD_EVERY, &reader);

	/* The descriptor stays the same through unplugging and daemon restarts. */
	if (!error && epoll_ctl(loop, EPOLL_CTL_ADD, stereod_fd(reader), &event) < 0)
		error = -errno;
	while (!error && left > 0)
		if (epoll_wait(loop, &event, 1, -1) == 1)
			error = on_readable(reader, &left);
	if (error)
		fprintf(stderr, "%s\n", stereod_explain(camera, error, text, sizeof(text)));
	stereod_close(reader);
	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}

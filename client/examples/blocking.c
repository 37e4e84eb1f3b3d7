/* Prints the middle pixel of each eye. Usage: blocking [CAMERA [FRAMES]] */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <stereod.h>

static unsigned middle(const struct stereod_plane *plane)
{
	return plane->data[plane->height / 2 * (plane->stride / 2) + plane->width / 2];
}

int main(int argc, char **argv)
{
	const char *camera = argc > 1 ? argv[1] : NULL;
	long left = argc > 2 ? strtol(argv[2], NULL, 10) : 10;
	const struct stereod_frame *frame;
	struct stereod_reader *reader;
	char text[256];
	int error = stereod_open(camera, "raw", 0, &reader);

	while (!error && left > 0 && !(error = stereod_next(reader, -1, &frame))) {
		uint64_t sequence = frame->sequence;
		unsigned a = middle(&frame->planes[STEREOD_LEFT]);
		unsigned b = middle(&frame->planes[frame->plane_count - 1]);

		/* Only a release that returns 0 proves that the frame was whole. */
		if (stereod_release(reader, frame) == 0) {
			printf("frame %" PRIu64 ": left %u, right %u\n", sequence, a, b);
			left--;
		}
	}
	if (error)
		fprintf(stderr, "%s\n", stereod_explain(camera, error, text, sizeof(text)));
	stereod_close(reader);
	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}

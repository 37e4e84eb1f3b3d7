/* Gets each depth image with the picture it was made from. Usage: sync [CAMERA [SETS]] */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <stereod.h>

/* With depth.downscale, depth is smaller than the picture. */
static uint16_t centre(const struct stereod_plane *plane)
{
	return plane
	        ->data[plane->height / 2 * (plane->stride / sizeof(uint16_t)) + plane->width / 2];
}

static void show(const struct stereod_frame *picture, const struct stereod_frame *depth)
{
	const struct stereod_plane *plane = &depth->planes[STEREOD_DEPTH];
	uint32_t x = plane->width / 2, y = plane->height / 2;
	double point[3];

	printf("frame %" PRIu64 " at %.3f s: brightness %u", depth->sequence,
	       (double)stereod_wall_time_ns(depth) / 1e9, centre(&picture->planes[STEREOD_LEFT]));
	if (stereod_point(depth->calibration, x, y, centre(plane), point) == 0)
		printf(" at (%.3f, %.3f, %.3f) m", point[0], point[1], point[2]);
	putchar('\n');
}

int main(int argc, char **argv)
{
	const char *camera = argc > 1 ? argv[1] : NULL;
	long left = argc > 2 ? strtol(argv[2], NULL, 10) : 10;
	/* For several cameras, name each here and give a tolerance in nanoseconds below. */
	const struct stereod_member members[] = { { camera, "rect" }, { camera, "depth" } };
	const struct stereod_frame *frames[2];
	struct stereod_group *group;
	char text[256];
	int error = stereod_group_open(members, 2, STEREOD_BY_SEQUENCE, 0, &group);

	while (!error && left-- > 0 && !(error = stereod_group_next(group, -1, frames))) {
		show(frames[0], frames[1]);
		stereod_group_release(group, frames);
	}
	if (error)
		fprintf(stderr, "%s\n", stereod_explain(camera, error, text, sizeof(text)));
	else
		printf("%" PRIu64 " frames had no partner\n", stereod_group_discarded(group));
	stereod_group_close(group);
	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}

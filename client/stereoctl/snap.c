#include <errno.h>
#include <limits.h>
#include <math.h>
#include <png.h>
#include <string.h>
#include <sys/stat.h>

#include "cli.h"
#include "color_map.h"

static void on_png_error(png_structp png, png_const_charp message)
{
	png_longjmp(png, 1);
}

/* A frame, and for depth the color frame of the same capture if there is one. */
struct shot {
	struct stereod_frame *frame, *color;
};

struct output {
	enum stream_content content;
	unsigned plane; /* which the frame must have */
	const char *name;
	void (*write)(FILE *file, const struct output *output, const struct shot *shot);
	int png_bits;
	bool mapped; /* to colours; otherwise a PNG has the samples, in colour only if they are
	                Bayer */
};

static void write_png_rows(png_structp png, const struct output *output,
                           const struct stereod_frame *frame, bool colored, uint16_t *row)
{
	const struct stereod_plane *plane = &frame->planes[output->plane];

	for (unsigned y = 0; y < plane->height; y++) {
		color_map_row(frame, output->mapped ? output->content : CONTENT_EYES, output->plane,
		              y, row);
		for (size_t x = 0; !colored && x < plane->width; x++)
			row[x] = row[3 * x];
		for (size_t i = 0; output->png_bits == 8 && i < (size_t)plane->width * 3; i++)
			((uint8_t *)row)[i] = row[i] >> 8;
		png_write_row(png, (png_const_bytep)row);
	}
}

/* A failure to write shows in the file's error flag. */
static void write_png(FILE *file, const struct output *output, const struct shot *shot)
{
	const struct stereod_plane *plane = &shot->frame->planes[output->plane];
	png_structp png =
		must(png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, on_png_error, NULL));
	png_infop info = must(png_create_info_struct(png));
	uint16_t *volatile row = must(calloc(plane->width, 3 * sizeof(*row)));

	if (setjmp(png_jmpbuf(png)) == 0) {
		bool colored = output->mapped || plane_is_bayer(plane);

		png_init_io(png, file);
		png_set_compression_level(png, 3);
		png_set_IHDR(png, info, plane->width, plane->height, output->png_bits,
		             colored ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
		             PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
		png_write_info(png, info);
		png_set_swap(png);
		write_png_rows(png, output, shot->frame, colored, row);
		png_write_end(png, NULL);
	}
	png_destroy_write_struct(&png, &info);
	free(row);
}

/* Rows run upwards, and the negative scale means little-endian. */
static void write_pfm(FILE *file, const struct output *output, const struct shot *shot)
{
	const struct stereod_plane *plane = &shot->frame->planes[output->plane];

	fprintf(file, "Pf\n%u %u\n-1\n", plane->width, plane->height);
	for (unsigned y = plane->height; y--;) {
		for (unsigned x = 0; x < plane->width; x++) {
			uint16_t fixed = plane_row(plane, y)[x];
			float pixels = fixed ? (float)fixed / STEREOD_DISPARITY_SCALE : INFINITY;

			fwrite_unlocked(&pixels, sizeof(pixels), 1, file);
		}
	}
}

static void write_ply(FILE *file, const struct output *output, const struct shot *shot)
{
	const struct stereod_plane *plane = &shot->frame->planes[output->plane];
	size_t count = 0;

	for (unsigned y = 0; y < plane->height; y++)
		for (unsigned x = 0; x < plane->width; x++)
			count += plane_row(plane, y)[x] != 0;
	fprintf(file,
	        "ply\nformat binary_little_endian 1.0\ncomment metres; x right, y down, z "
	        "forward\nelement vertex %zu\nproperty float x\nproperty float y\nproperty float "
	        "z\n%send_header\n",
	        count,
	        shot->color ? "property uchar red\nproperty uchar green\nproperty uchar blue\n"
	                    : "");
	for (unsigned y = 0; y < plane->height; y++) {
		for (unsigned x = 0; x < plane->width; x++) {
			double point[3];
			uint8_t rgb[3];

			if (stereod_point(shot->frame->calibration, x, y, plane_row(plane, y)[x],
			                  point))
				continue;
			fwrite((float[]){ (float)point[0], (float)point[1], (float)point[2] },
			       sizeof(float), 3, file);
			if (!shot->color)
				continue;
			color_at_depth_pixel(shot->color, shot->frame, x, y, rgb);
			fwrite(rgb, 1, sizeof(rgb), file);
		}
	}
}

/* Through a temporary name, so that a failure leaves an earlier picture as it was. */
static int save(const char *folder, const struct output *output, const struct shot *shot)
{
	char path[PATH_MAX], partial[PATH_MAX + 8];
	bool failed = true;
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", folder, output->name);
	snprintf(partial, sizeof(partial), "%s.part", path);
	file = fopen(partial, "we");
	if (file) {
		output->write(file, output, shot);
		failed = ferror(file);
		failed = fclose(file) != 0 || failed || rename(partial, path) < 0;
	}
	if (!failed)
		return puts(path) < 0;
	complain("cannot write %s: %s; choose another folder", path, strerror(errno));
	remove(partial);
	return EXIT_FAILURE;
}

/* A failure shows when the first file is written. */
static void make_folders(const char *folder)
{
	char *path = must(strdup(folder));

	for (char *slash = path; *slash && (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		mkdir(path, 0777);
		*slash = '/';
	}
	mkdir(path, 0777);
	free(path);
}

int command_snap(const struct arguments *arguments)
{
	static const struct output outputs[] = {
		{ CONTENT_EYES, STEREOD_LEFT, "left.png", write_png, 16, false },
		{ CONTENT_EYES, STEREOD_RIGHT, "right.png", write_png, 16, false },
		{ CONTENT_DEPTH, STEREOD_DEPTH, "depth.png", write_png, 16, false },
		{ CONTENT_DEPTH, STEREOD_DISPARITY, "disparity.pfm", write_pfm, 0, false },
		{ CONTENT_DEPTH, STEREOD_DEPTH, "preview.png", write_png, 8, true },
		{ CONTENT_DEPTH, STEREOD_DEPTH, "cloud.ply", write_ply, 0, false },
		{ CONTENT_CONFIDENCE, STEREOD_CONFIDENCE, "confidence.png", write_png, 8, false },
		{ CONTENT_COLOR, STEREOD_RED, "color.png", write_png, 16, true },
	};
	enum stream_content content = stream_types[arguments->streams[0]].content;
	const char *folder = *arguments->words[0] ? arguments->words[0] : ".";
	struct shot shot = { NULL, NULL };
	int status = EXIT_SUCCESS;

	catch_interrupts();
	if (content != CONTENT_DEPTH ||
	    !grab_depth_with_color(arguments->camera, &shot.frame, &shot.color))
		shot.frame = grab_frame(arguments->camera, arguments->stream);
	if (!shot.frame)
		return EXIT_FAILURE;
	make_folders(folder);
	for (size_t i = 0; !status && i < COUNT(outputs); i++)
		if (outputs[i].content == content && outputs[i].plane < shot.frame->plane_count)
			status = save(folder, &outputs[i], &shot);
	free(shot.frame);
	free(shot.color);
	return status;
}

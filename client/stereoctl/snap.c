#include <errno.h>
#include <limits.h>
#include <math.h>
#include <png.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "cli.h"
#include "color_map.h"

static void on_png_error(png_structp png, png_const_charp message)
{
	png_longjmp(png, 1);
}

enum png_style {
	WIDE_SAMPLES, /* in 16 bits, and in colour if they have it */
	BYTES,
	DEPTH_COLORS,
	JOINED_COLORS /* of three planes, in 16 bits */
};

/* A frame, and for depth the color frame of the same capture if there is one. */
struct shot {
	struct stereod_frame *frame, *color;
};

static bool is_colored(const struct stereod_plane *plane, enum png_style style)
{
	return style == DEPTH_COLORS || style == JOINED_COLORS || plane_is_bayer(plane);
}

static bool is_wide(enum png_style style)
{
	return style == WIDE_SAMPLES || style == JOINED_COLORS;
}

static void write_png_rows(png_structp png, const struct stereod_frame *frame, unsigned index,
                           enum png_style style, uint16_t *row)
{
	const struct stereod_plane *plane = &frame->planes[index];
	size_t count = plane->width;

	if (is_colored(plane, style))
		count *= 3;
	for (unsigned y = 0; y < plane->height; y++) {
		if (style == DEPTH_COLORS)
			color_depth_row(plane, y, row);
		else if (style == JOINED_COLORS)
			color_join_row(frame, y, row);
		else
			color_row(plane, frame->bits, y, row);
		for (size_t x = 0; count == plane->width && x < count; x++)
			row[x] = row[3 * x];
		for (size_t i = 0; !is_wide(style) && i < count; i++)
			((uint8_t *)row)[i] = row[i] >> 8;
		png_write_row(png, (png_const_bytep)row);
	}
}

/* A failure to write shows in the file's error flag. */
static void write_png(FILE *file, const struct stereod_frame *frame, unsigned index,
                      enum png_style style)
{
	const struct stereod_plane *plane = &frame->planes[index];
	png_structp png =
		must(png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, on_png_error, NULL));
	png_infop info = must(png_create_info_struct(png));
	uint16_t *volatile row = must(calloc(plane->width, 3 * sizeof(*row)));

	if (setjmp(png_jmpbuf(png)) == 0) {
		png_init_io(png, file);
		png_set_compression_level(png, 3);
		png_set_IHDR(png, info, plane->width, plane->height, is_wide(style) ? 16 : 8,
		             is_colored(plane, style) ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY,
		             PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
		             PNG_FILTER_TYPE_DEFAULT);
		png_write_info(png, info);
		png_set_swap(png);
		write_png_rows(png, frame, index, style, row);
		png_write_end(png, NULL);
	}
	png_destroy_write_struct(&png, &info);
	free(row);
}

static void write_first(FILE *file, const struct shot *shot)
{
	write_png(file, shot->frame, 0, WIDE_SAMPLES);
}

static void write_second(FILE *file, const struct shot *shot)
{
	write_png(file, shot->frame, 1, WIDE_SAMPLES);
}

static void write_preview(FILE *file, const struct shot *shot)
{
	write_png(file, shot->frame, STEREOD_DEPTH, DEPTH_COLORS);
}

static void write_confidence(FILE *file, const struct shot *shot)
{
	write_png(file, shot->frame, STEREOD_CONFIDENCE, BYTES);
}

static void write_color(FILE *file, const struct shot *shot)
{
	write_png(file, shot->frame, 0, JOINED_COLORS);
}

/* Rows run upwards, and the negative scale means little-endian. */
static void write_pfm(FILE *file, const struct shot *shot)
{
	const struct stereod_plane *plane = &shot->frame->planes[STEREOD_DISPARITY];

	fprintf(file, "Pf\n%u %u\n-1\n", plane->width, plane->height);
	for (unsigned y = plane->height; y--;) {
		for (unsigned x = 0; x < plane->width; x++) {
			uint16_t fixed = plane_row(plane, y)[x];
			float pixels = fixed ? (float)fixed / STEREOD_DISPARITY_SCALE : INFINITY;

			fwrite_unlocked(&pixels, sizeof(pixels), 1, file);
		}
	}
}

static void write_ply(FILE *file, const struct shot *shot)
{
	const struct stereod_plane *plane = &shot->frame->planes[STEREOD_DEPTH];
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

struct output {
	enum stream_content content;
	unsigned plane; /* which the frame must have */
	const char *name;
	void (*write)(FILE *file, const struct shot *shot);
};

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
		output->write(file, shot);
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
		{ CONTENT_EYES, STEREOD_LEFT, "left.png", write_first },
		{ CONTENT_EYES, STEREOD_RIGHT, "right.png", write_second },
		{ CONTENT_DEPTH, STEREOD_DEPTH, "depth.png", write_first },
		{ CONTENT_DEPTH, STEREOD_DISPARITY, "disparity.pfm", write_pfm },
		{ CONTENT_DEPTH, STEREOD_DEPTH, "preview.png", write_preview },
		{ CONTENT_DEPTH, STEREOD_DEPTH, "cloud.ply", write_ply },
		{ CONTENT_CONFIDENCE, STEREOD_CONFIDENCE, "confidence.png", write_confidence },
		{ CONTENT_COLOR, STEREOD_BLUE, "color.png", write_color },
	};
	enum stream_content content = stream_types[arguments->streams[0]].content;
	const char *folder = *arguments->words[0] ? arguments->words[0] : ".";
	struct shot shot = { NULL, NULL };
	int status = EXIT_SUCCESS;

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

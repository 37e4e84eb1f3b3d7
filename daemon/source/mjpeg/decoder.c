#include "source/mjpeg/decoder.h"

#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "source/mjpeg/jpeg.h"

/* A capture with its own copy of the bytes, since the source wants its buffers back. */
struct parcel {
	struct capture capture;
	uint8_t *data[2];
	size_t room[2];
};

/* The work on one buffer. All but `worker` is the worker's while the decoder is busy. */
struct lane {
	struct decoder *decoder;
	struct worker *worker;
	struct job job;
	struct jpeg_target target;
	bool whole;
	enum drop_cause cause;
	struct error error;
};

struct decoder {
	struct sink *sink; /* NULL once it is being freed */
	void (*decoded)(struct sink *sink, const struct capture *capture);
	unsigned lane_count, busy_lanes, left_lane;
	struct lane lanes[2];
	uint16_t *colour;
	struct parcel current, next;
	bool has_next, has_complained;
};

static void run_lane(struct job *job)
{
	struct lane *lane = CONTAINER(job, struct lane, job);
	const struct parcel *parcel = &lane->decoder->current;
	size_t index = (size_t)(lane - lane->decoder->lanes);

	lane->whole = jpeg_decode(parcel->data[index], parcel->capture.sizes[index], &lane->target,
	                          &lane->cause, &lane->error);
}

static void on_lane_done(struct job *job);

static void start_next(struct decoder *decoder)
{
	struct parcel spent = decoder->current;

	decoder->current = decoder->next;
	decoder->next = spent;
	decoder->has_next = false;
	decoder->busy_lanes = decoder->lane_count;
	decoder->lanes[decoder->left_lane].target.colour =
		decoder->sink->wants_colour ? decoder->colour : NULL;
	for (unsigned i = 0; i < decoder->lane_count; i++)
		worker_submit(decoder->lanes[i].worker, &decoder->lanes[i].job, run_lane,
		              on_lane_done);
}

static void pass_on(struct decoder *decoder)
{
	const struct lane *first = decoder->lanes, *last = first + decoder->lane_count - 1;
	const struct lane *failed = !first->whole ? first : !last->whole ? last : NULL;
	struct capture *capture = &decoder->current.capture;

	if (failed) {
		if (!decoder->has_complained)
			log_line(LOG_WARNING,
			         "dropping a JPEG frame, and only counting further ones: %s",
			         failed->error.text);
		decoder->has_complained = true;
		decoder->sink->dropped(decoder->sink, failed->cause, 1);
	}
	capture->buffers[0] = first->target.luma;
	capture->buffers[1] = last->target.luma;
	capture->colour = decoder->lanes[decoder->left_lane].target.colour;
	decoder->decoded(decoder->sink, failed ? NULL : capture);
}

static void on_lane_done(struct job *job)
{
	struct decoder *decoder = CONTAINER(job, struct lane, job)->decoder;

	if (--decoder->busy_lanes || !decoder->sink)
		return;
	pass_on(decoder);
	if (decoder->has_next)
		start_next(decoder);
}

void decoder_submit(struct decoder *decoder, const struct capture *capture)
{
	struct parcel *parcel = &decoder->next;

	if (decoder->has_next)
		decoder->sink->dropped(decoder->sink, DROP_BUSY, 1);
	parcel->capture = *capture;
	for (unsigned i = 0; i < decoder->lane_count; i++) {
		if (capture->sizes[i] >= parcel->room[i]) {
			free(parcel->data[i]);
			parcel->room[i] = 2 * capture->sizes[i] + 1;
			parcel->data[i] = must(malloc(parcel->room[i]));
		}
		memcpy(parcel->data[i], capture->buffers[i], capture->sizes[i]);
	}
	decoder->has_next = true;
	if (!decoder->busy_lanes)
		start_next(decoder);
}

bool decoder_is_busy(const struct decoder *decoder)
{
	return decoder && (decoder->busy_lanes || decoder->has_next);
}

struct decoder *decoder_new(struct sink *sink, const struct mode *mode,
                            void (*decoded)(struct sink *sink, const struct capture *capture))
{
	const struct mode_plane *left = &mode->planes[mode_plane_of(mode, STEREOD_LEFT)];
	struct decoder *decoder = xcalloc(1, sizeof(*decoder));

	decoder->sink = sink;
	decoder->decoded = decoded;
	decoder->lane_count = mode->layout == LAYOUT_SEPARATE ? 2 : 1;
	decoder->left_lane = left->buffer;
	decoder->colour =
		xcalloc((size_t)mode->plane_width * mode->plane_height, sizeof(*decoder->colour));
	for (unsigned i = 0; i < decoder->lane_count; i++)
		decoder->lanes[i] = (struct lane){
			.decoder = decoder,
			.worker = worker_new(sink->base, "jpeg", false),
			.target = { mode->width, mode->height, mode->stride,
			            xcalloc(mode->height, mode->stride), NULL, left->x, left->y,
			            mode->plane_width, mode->plane_height },
		};
	return decoder;
}

void decoder_free(struct decoder *decoder)
{
	if (!decoder)
		return;
	decoder->sink = NULL;
	for (unsigned i = 0; i < decoder->lane_count; i++) {
		worker_free(decoder->lanes[i].worker);
		free(decoder->lanes[i].target.luma);
		free(decoder->current.data[i]);
		free(decoder->next.data[i]);
	}
	free(decoder->colour);
	free(decoder);
}

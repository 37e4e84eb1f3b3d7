#include "align/aligner.h"

#include <math.h>

#include "base/log.h"
#include "calib/rig.h"

/* Patches are tried at this rate whatever the frame rate, and faster if rows may have moved. */
#define PATCH_INTERVAL_NS (25 * NS_PER_MS)
#define URGENT_SPEED_UP 5
#define MAX_PATCHES_A_FRAME 48

/* A batch ends with this many matches or this many patches, and needs the fewest to count. */
#define BATCH_MATCHES 48
#define BATCH_PATCHES 500
#define FEWEST_MATCHES 24
/* So many of the latest matches are enough to notice that rows have moved. */
#define LATEST 8
#define LOST_PATCHES 75

/* Rigs that count as good are misaligned by up to 0.4 px. A correction, once due, does better. */
#define START_PX 0.45
#define FINISH_PX 0.06
#define STEADY_PX 0.3
/* Cameras that are not synchronised seem misaligned while they move. A knock lasts. */
#define LASTING_NS (2 * NS_PER_S)
#define NOTABLE_PX 1.5

_Static_assert(BATCH_MATCHES + MAX_PATCHES_A_FRAME <= MISALIGNMENT_MAX_MATCHES,
               "a frame may end a batch");

static struct misalignment weighted_sum(struct misalignment a, double of_a, struct misalignment b,
                                        double of_b)
{
	return (struct misalignment){ a.pitch * of_a + b.pitch * of_b,
		                      a.roll * of_a + b.roll * of_b };
}

bool aligner_warning(const struct aligner *aligner, struct error *warning)
{
	const char *remedy = RIG_AGAIN;

	switch (aligner->state.trouble) {
	case ALIGN_WELL:
		return false;
	case ALIGN_MOVED:
		error_set(warning,
		          "rows were up to %.1f px apart and are mended, but depth may be off if "
		          "the eye has also turned sideways",
		          misalignment_max_px(aligner->state.correction));
		break;
	case ALIGN_APART:
		error_set(warning, "rows are apart (vertical disparity), which spoils depth");
		remedy = "; set depth.align = auto";
		break;
	case ALIGN_UNEXPLAINED:
		error_set(warning, "rows are apart in a way that turning an eye does not mend");
		break;
	case ALIGN_PAST_LIMIT:
		error_set(warning,
		          "rows are further apart than the %d px that depth.align corrects",
		          ALIGN_LIMIT_PX);
		break;
	case ALIGN_LOST:
		error_set(warning,
		          "nothing matches between the eyes, within %d rows; unless all is too "
		          "near, or stereoctl check finds the eyes swapped",
		          aligner->search.max_dy);
		remedy = ", calibrate again with stereod-calibrate run";
		break;
	}
	error_append(warning, "%s",
	             aligner->inferred ? "; the factory table may not fit this camera's Y12I, so "
	                                 "set camera.format = Y8I"
	                               : remedy);
	return true;
}

/* Trouble counts once two batches running show it. */
static void report_trouble(struct aligner *aligner, enum align_trouble trouble)
{
	struct align_state *state = &aligner->state;
	struct error warning;

	if (trouble == ALIGN_WELL && misalignment_max_px(state->correction) > NOTABLE_PX)
		trouble = ALIGN_MOVED;
	if (trouble != state->trouble && trouble == state->last_trouble) {
		state->trouble = trouble;
		if (aligner_warning(aligner, &warning))
			log_line(LOG_WARNING, "%s", warning.text);
	}
	state->urgent |= trouble != state->trouble && state->last_trouble == state->trouble;
	state->last_trouble = trouble;
}

static void correct(struct aligner *aligner, struct misalignment by)
{
	const struct stereod_eye *given = &aligner->calibration.eyes[STEREOD_RIGHT];
	struct align_state *state = &aligner->state;
	struct misalignment total = weighted_sum(state->correction, 1, by, 1);
	double rotation[9];

	state->right = *given;
	state->correction = (struct misalignment){ 0 };
	/* An eye that has sprung back gets its calibration again, exactly. */
	if (misalignment_rms_px(total) > START_PX / 2) {
		state->correction = total;
		misalignment_undo(given->P, aligner->width, total, rotation);
		matrix_multiply(state->right.R, rotation, given->R);
	}
	state->pending_batches = 0;
	state->urgent = true;
}

static void correct_if_lasting(struct aligner *aligner, struct misalignment seen, int64_t time_ns)
{
	struct align_state *state = &aligner->state;
	double share;

	if (misalignment_rms_px(weighted_sum(seen, 1, state->pending, -1)) > STEADY_PX)
		state->pending_batches = 0;
	if (!state->pending_batches++)
		state->pending_since_ns = time_ns;
	share = 1.0 / state->pending_batches;
	state->pending = weighted_sum(state->pending, 1 - share, seen, share);
	state->urgent = true;
	if (time_ns - state->pending_since_ns < LASTING_NS)
		return;
	log_line(LOG_INFO,
	         "rows were %.2f px apart; turning the right eye (online extrinsic correction)",
	         state->rows_px);
	correct(aligner, state->pending);
	state->finishing = true;
}

static void judge_batch(struct aligner *aligner, const struct align_batch *batch, int64_t time_ns)
{
	struct align_state *state = &aligner->state;
	bool finishing = state->finishing, apart, fits;
	struct misalignment seen;

	state->urgent = state->finishing = false;
	if (batch->matched < FEWEST_MATCHES) {
		state->rows_px = NAN;
		state->pending_batches = 0;
		if (batch->missing >= LOST_PATCHES)
			report_trouble(aligner, ALIGN_LOST);
		return;
	}
	state->rows_px = median_rows_px(batch->matches, batch->matched);
	apart = state->rows_px >= PATCH_GOOD_ROWS_PX;
	fits = misalignment_fit(aligner->state.right.P, aligner->width, batch->matches,
	                        batch->matched, &seen);
	if (fits &&
	    misalignment_max_px(weighted_sum(state->correction, 1, seen, 1)) > ALIGN_LIMIT_PX) {
		report_trouble(aligner, ALIGN_PAST_LIMIT);
	} else if (!fits || misalignment_rms_px(seen) <= START_PX) {
		if (fits && finishing && misalignment_rms_px(seen) > FINISH_PX)
			correct(aligner, seen);
		report_trouble(aligner, apart ? ALIGN_UNEXPLAINED : ALIGN_WELL);
	} else if (aligner->mode == ALIGN_WATCH) {
		report_trouble(aligner, apart ? ALIGN_APART : ALIGN_WELL);
	} else {
		correct_if_lasting(aligner, seen, time_ns);
		return;
	}
	state->pending_batches = 0;
}

/* Whether the latest matches contradict the last batch, so that those before are of the past. */
static bool has_changed(const struct align_state *state, const struct align_batch *batch)
{
	return !state->urgent && batch->matched >= LATEST &&
	       !(fabs(median_rows_px(batch->matches + batch->matched - LATEST, LATEST) -
	              state->rows_px) < fmax(PATCH_GOOD_ROWS_PX, state->rows_px));
}

static bool begin(struct stage_observer *observer, const struct proto_frame *frame)
{
	struct aligner *aligner = CONTAINER(observer, struct aligner, observer);
	struct align_batch *batch = &aligner->batch;
	int64_t interval_ns = PATCH_INTERVAL_NS / (aligner->state.urgent ? URGENT_SPEED_UP : 1),
		time_ns = (int64_t)frame->received_ns, due;

	if (aligner->mode == ALIGN_OFF ||
	    !same_rotation(&frame->calibration.eyes[STEREOD_RIGHT], &aligner->state.right))
		return false;
	aligner->sampled_until_ns =
		MAX(aligner->sampled_until_ns, time_ns - MAX_PATCHES_A_FRAME * interval_ns);
	due = MAX(time_ns - aligner->sampled_until_ns, 0) / interval_ns;
	aligner->sampled_until_ns += due * interval_ns;
	if (aligner->batch_is_void)
		batch->tried = batch->missing = batch->matched = 0;
	aligner->batch_is_void = false;
	batch->search = aligner->search;
	batch->due = (unsigned)due;
	return due > 0;
}

static void inspect(struct stage_observer *observer, const struct image *images)
{
	struct align_batch *batch = &CONTAINER(observer, struct aligner, observer)->batch;
	struct stereod_plane planes[2];

	for (unsigned i = 0; i < 2; i++)
		planes[i] = (struct stereod_plane){ .data = images[i].data,
			                            .width = images[i].width,
			                            .height = images[i].height,
			                            .stride = (uint32_t)images[i].pitch * 2 };
	for (unsigned i = 0; i < batch->due; i++, batch->tried++) {
		enum patch_result result = patch_find(planes, &batch->search, batch->place++,
		                                      &batch->matches[batch->matched]);

		batch->matched += result == PATCH_MATCHED;
		batch->missing += result == PATCH_MISSING;
	}
}

static void end(struct stage_observer *observer)
{
	struct aligner *aligner = CONTAINER(observer, struct aligner, observer);
	const struct align_batch *batch = &aligner->batch;

	if (aligner->batch_is_void)
		return;
	if (has_changed(&aligner->state, batch))
		aligner->state.urgent = true;
	else if (batch->matched >= BATCH_MATCHES || batch->tried >= BATCH_PATCHES)
		judge_batch(aligner, batch, aligner->sampled_until_ns);
	else
		return;
	aligner->batch_is_void = true;
}

void aligner_init(struct aligner *aligner)
{
	*aligner = (struct aligner){ .observer = { begin, inspect, end }, .mode = ALIGN_OFF };
}

void aligner_configure(struct aligner *aligner, const struct ring_format *raw,
                       const struct depth_config *config, bool inferred)
{
	const struct stereod_eye *eyes = raw->calibration.eyes;
	/* How far right of itself the right eye sees what is at infinity. */
	double offset = eyes[STEREOD_RIGHT].P[2] - eyes[STEREOD_LEFT].P[2];
	int far = (int)fmax(-MODE_MAX_SIDE, fmin(offset, MODE_MAX_SIDE));
	/* A chessboard that is nearer than the search reaches would match in the wrong places. */
	int reach = (int)MAX(config->disparities,
	                     MIN(raw->width * 2 / 5, PATCH_MAX_COLUMNS - ALIGN_LIMIT_PX));

	/* Yaw may have shifted the whole range. */
	aligner->search = (struct patch_search){ far - reach, far + ALIGN_LIMIT_PX,
		                                 2 * ALIGN_LIMIT_PX, raw->bits };
	if (aligner->mode == config->align && aligner->width == raw->width &&
	    memcmp((const char *)&aligner->calibration, (const char *)&raw->calibration,
	           sizeof(raw->calibration)) == 0)
		return;
	aligner->mode = config->align;
	aligner->calibration = raw->calibration;
	aligner->inferred = inferred;
	aligner->width = raw->width;
	aligner->state = (struct align_state){ .right = eyes[STEREOD_RIGHT],
		                               .rows_px = NAN,
		                               .urgent = true };
	aligner->batch_is_void = true;
}

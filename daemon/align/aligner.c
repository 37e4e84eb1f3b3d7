#include "align/aligner.h"

#include <math.h>

#include "base/log.h"
#include "calib/rig.h"

/*
 * Patches are tried at a steady rate, whatever the frame rate, and faster when rows may have moved.
 */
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

/* Rigs that count as good have turns of up to 0.4 px. Once it has to move, it does better. */
#define START_PX 0.45
#define FINISH_PX 0.06
#define SAME_TURN_PX 0.3
/* Cameras that are not synchronised show a turn while they move. A true one lasts. */
#define LASTING_NS (2 * NS_PER_S)
#define NOTABLE_PX 1.5

_Static_assert(BATCH_MATCHES + MAX_PATCHES_A_FRAME <= TURN_MAX_MATCHES, "a frame may end a batch");

static struct aligner *aligner_of(struct stage_observer *observer)
{
	return CONTAINER(observer, struct aligner, observer);
}

static struct turn weighted_sum(struct turn a, double of_a, struct turn b, double of_b)
{
	return (struct turn){ a.pitch * of_a + b.pitch * of_b, a.roll * of_a + b.roll * of_b };
}

bool aligner_warning(const struct aligner *aligner, struct error *warning)
{
	const struct align_state *state = &aligner->state;
	const char *remedy = RIG_AGAIN;

	switch (state->trouble) {
	case ALIGN_WELL:
		return false;
	case ALIGN_MOVED:
		error_set(warning,
		          "rows were up to %.1f px apart and are mended, but depth may be off if "
		          "the eye has also turned sideways",
		          turn_most_px(state->correction));
		break;
	case ALIGN_APART:
		error_set(warning, "rows are apart, which spoils depth");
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

	if (trouble == ALIGN_WELL && turn_most_px(state->correction) > NOTABLE_PX)
		trouble = ALIGN_MOVED;
	if (trouble != state->trouble && trouble == state->last_trouble) {
		state->trouble = trouble;
		if (aligner_warning(aligner, &warning))
			log_line(LOG_WARNING, "%s", warning.text);
	}
	state->urgent |= trouble != state->trouble && state->last_trouble == state->trouble;
	state->last_trouble = trouble;
}

static void correct(struct aligner *aligner, struct turn by)
{
	const struct stereod_eye *given = &aligner->calibration.eyes[STEREOD_RIGHT];
	struct align_state *state = &aligner->state;
	struct turn total = weighted_sum(state->correction, 1, by, 1);
	double rotation[9];

	state->right = *given;
	state->correction = (struct turn){ 0 };
	/* An eye that has sprung back gets its calibration again, exactly. */
	if (turn_mean_px(total) > START_PX / 2) {
		state->correction = total;
		turn_undoing_rotation(&aligner->pinhole, total, rotation);
		matrix_multiply(state->right.R, rotation, given->R);
	}
	state->pending_batches = 0;
	state->urgent = true;
}

static void correct_if_lasting(struct aligner *aligner, struct turn turn, int64_t time_ns)
{
	struct align_state *state = &aligner->state;
	double share;

	if (turn_mean_px(weighted_sum(turn, 1, state->pending, -1)) > SAME_TURN_PX)
		state->pending_batches = 0;
	if (!state->pending_batches++)
		state->pending_since_ns = time_ns;
	share = 1.0 / state->pending_batches;
	state->pending = weighted_sum(state->pending, 1 - share, turn, share);
	state->urgent = true;
	if (time_ns - state->pending_since_ns < LASTING_NS)
		return;
	log_line(LOG_INFO, "rows were %.2f px apart; turning the right eye", state->rows_px);
	correct(aligner, state->pending);
	state->finishing = true;
}

static void judge_batch(struct aligner *aligner, const struct align_batch *batch, int64_t time_ns)
{
	struct align_state *state = &aligner->state;
	bool finishing = state->finishing, apart, fits;
	struct turn turn = { 0 };

	state->urgent = state->finishing = false;
	if (batch->matched < FEWEST_MATCHES) {
		state->rows_px = NAN;
		state->pending_batches = 0;
		if (batch->missing >= LOST_PATCHES)
			report_trouble(aligner, ALIGN_LOST);
		return;
	}
	state->rows_px = turn_rows_apart(batch->matches, batch->matched);
	apart = state->rows_px >= PATCH_GOOD_ROWS_PX;
	fits = turn_fit(&aligner->pinhole, batch->matches, batch->matched, &turn);
	if (fits && turn_most_px(weighted_sum(state->correction, 1, turn, 1)) > ALIGN_LIMIT_PX) {
		report_trouble(aligner, ALIGN_PAST_LIMIT);
	} else if (!fits || turn_mean_px(turn) <= START_PX) {
		if (fits && finishing && turn_mean_px(turn) > FINISH_PX)
			correct(aligner, turn);
		report_trouble(aligner, apart ? ALIGN_UNEXPLAINED : ALIGN_WELL);
	} else if (aligner->mode == ALIGN_WATCH) {
		report_trouble(aligner, apart ? ALIGN_APART : ALIGN_WELL);
	} else {
		correct_if_lasting(aligner, turn, time_ns);
		return;
	}
	state->pending_batches = 0;
}

/* If the latest matches contradict the last batch, those before them are of the past. */
static void notice_change(struct align_state *state)
{
	struct align_batch *batch = &state->batch;
	const struct patch_match *latest;

	if (state->urgent || batch->matched < LATEST)
		return;
	latest = batch->matches + batch->matched - LATEST;
	if (fabs(turn_rows_apart(latest, LATEST) - state->rows_px) <
	    fmax(PATCH_GOOD_ROWS_PX, state->rows_px))
		return;
	batch->tried = batch->missing = batch->matched = 0;
	state->urgent = true;
}

static bool begin(struct stage_observer *observer, const struct proto_frame *frame)
{
	struct aligner *aligner = aligner_of(observer);
	int64_t interval_ns = PATCH_INTERVAL_NS / (aligner->state.urgent ? URGENT_SPEED_UP : 1),
		time_ns = (int64_t)frame->received_ns, due;

	if (aligner->mode == ALIGN_OFF ||
	    !same_rotation(&frame->calibration.eyes[STEREOD_RIGHT], &aligner->state.right))
		return false;
	aligner->sampled_until_ns =
		MAX(aligner->sampled_until_ns, time_ns - MAX_PATCHES_A_FRAME * interval_ns);
	due = MAX(time_ns - aligner->sampled_until_ns, 0) / interval_ns;
	aligner->sampled_until_ns += due * interval_ns;
	aligner->inspection.search = aligner->search;
	aligner->inspection.batch.tried = (unsigned)due;
	aligner->inspection_outdated = false;
	return due > 0;
}

static void inspect(struct stage_observer *observer, const struct image *images)
{
	struct aligner *aligner = aligner_of(observer);
	struct align_batch *batch = &aligner->inspection.batch;
	struct stereod_plane planes[2];

	for (unsigned i = 0; i < 2; i++)
		planes[i] = (struct stereod_plane){ .data = images[i].data,
			                            .width = images[i].width,
			                            .height = images[i].height,
			                            .stride = (uint32_t)(images[i].pitch *
			                                                 sizeof(uint16_t)) };
	batch->matched = batch->missing = 0;
	for (unsigned i = 0; i < batch->tried; i++) {
		enum patch_result result =
			patch_find(planes, &aligner->inspection.search, aligner->inspection.place++,
		                   &batch->matches[batch->matched]);

		batch->matched += result == PATCH_MATCHED;
		batch->missing += result == PATCH_MISSING;
	}
}

static void end(struct stage_observer *observer)
{
	struct aligner *aligner = aligner_of(observer);
	const struct align_batch *seen = &aligner->inspection.batch;
	struct align_batch *batch = &aligner->state.batch;

	if (aligner->inspection_outdated)
		return;
	memcpy(batch->matches + batch->matched, seen->matches,
	       seen->matched * sizeof(*seen->matches));
	batch->tried += seen->tried;
	batch->missing += seen->missing;
	batch->matched += seen->matched;
	notice_change(&aligner->state);
	if (batch->matched < BATCH_MATCHES && batch->tried < BATCH_PATCHES)
		return;
	judge_batch(aligner, batch, aligner->sampled_until_ns);
	batch->tried = batch->missing = batch->matched = 0;
}

void aligner_init(struct aligner *aligner)
{
	*aligner = (struct aligner){ .observer = { begin, inspect, end }, .mode = ALIGN_OFF };
}

void aligner_configure(struct aligner *aligner, const struct ring_format *raw,
                       const struct depth_config *config, bool inferred)
{
	const struct stereod_eye *eyes = raw->calibration.eyes;
	const double *P = eyes[STEREOD_RIGHT].P;
	/* How far right of itself the right eye sees what is at infinity. */
	int far = (int)fmax(-MODE_MAX_SIDE, fmin(P[2] - eyes[STEREOD_LEFT].P[2], MODE_MAX_SIDE));
	/* A chessboard that is nearer than the search reaches would match in the wrong places. */
	int reach = (int)MAX(config->disparities,
	                     MIN(raw->width * 2 / 5, PATCH_MAX_COLUMNS - ALIGN_LIMIT_PX));

	/* A turn sideways may have shifted the whole range. */
	aligner->search = (struct patch_search){ far - reach, far + ALIGN_LIMIT_PX,
		                                 2 * ALIGN_LIMIT_PX, raw->bits };
	if (aligner->mode == config->align && aligner->pinhole.width == raw->width &&
	    memcmp((const char *)&aligner->calibration, (const char *)&raw->calibration,
	           sizeof(raw->calibration)) == 0)
		return;
	aligner->mode = config->align;
	aligner->calibration = raw->calibration;
	aligner->inferred = inferred;
	aligner->pinhole = (struct pinhole){ P[0], P[5], P[2], P[6], raw->width };
	aligner->state = (struct align_state){ .right = eyes[STEREOD_RIGHT],
		                               .rows_px = NAN,
		                               .urgent = true };
	aligner->inspection_outdated = true;
}

#include "server/status.h"

#include <math.h>
#include <unistd.h>

#include "depth/depth_stage.h"
#include "source/csi/sync.h"

static void write_state(struct json *json, const struct stream *stream)
{
	json_string(json, "state",
	            stream->state == STEREOD_STREAMING        ? "streaming"
	            : stream->state == STEREOD_NO_CALIBRATION ? "unavailable"
	                                                      : "waiting");
	json_string(json, "reason", stream->reason.text);
}

static void write_mode(struct json *json, const struct source_info *info, int64_t interval_ns)
{
	const struct mode *mode = &info->mode;

	json_string(json, "device", info->device);
	json_string(json, "profile", info->profile);
	json_string(json, "serial", info->serial);
	json_open(json, "mode", '{');
	json_string(json, "format", mode_format_name(mode));
	json_integer(json, "width", mode->width);
	json_integer(json, "height", mode->height);
	json_number(json, "fps", (double)NS_PER_S / (double)interval_ns);
	json_string(json, "layout", layout_names[mode->layout]);
	json_string(json, "eyes", mode->swapped != mode->was_swapped ? "swapped" : "normal");
	json_integer(json, "rotate", mode->rotated || mode->was_rotated ? 180 : 0);
	json_integer(json, "stride", mode->stride);
	json_integer(json, "shift", mode->shift + mode->was_shifted);
	json_close(json, '}');
	json_integer(json, "bits", mode->bits);
}

static void write_stream(struct json *json, const struct stream *stream)
{
	const struct ring *ring = stream->ring;

	json_open(json, stream->name, '{');
	write_state(json, stream);
	json_integer(json, "published", (int64_t)stream->published);
	json_integer(json, "taken_back", (int64_t)stream->taken_back);
	json_number(json, "time_us", (double)stream->work_ns / 1000);
	if (ring) {
		json_open(json, "ring", '{');
		json_integer(json, "width", ring->format.width);
		json_integer(json, "height", ring->format.height);
		json_integer(json, "planes", ring->format.plane_count);
		json_integer(json, "slots", ring->format.slots);
		json_integer(json, "holds", ring->format.holds);
		json_integer(json, "bytes", (int64_t)ring->layout.size);
		json_close(json, '}');
	} else {
		json_string(json, "ring", NULL);
	}
	json_close(json, '}');
}

static void write_calibration(struct json *json, const struct pipeline *pipeline)
{
	const struct ring *ring = pipeline->streams[STREAM_RAW].ring;

	if (!ring || !pipeline->calibration.origin) {
		json_string(json, "calibration", NULL);
		return;
	}
	json_open(json, "calibration", '{');
	json_string(json, "origin", pipeline->calibration.origin);
	json_number(json, "focal_px", ring->format.calibration.eyes[0].P[0]);
	json_number(json, "baseline_mm", ring->format.calibration.baseline_m * 1000);
	json_string(json, "warning", pipeline->calibration.rig.warning.text);
	json_close(json, '}');
}

static void write_depth(struct json *json, const struct pipeline *pipeline)
{
	const struct depth_config *config = &pipeline->plan->config.depth;
	const struct stream *streams = pipeline->streams;
	const struct ring *ring = streams[STREAM_RAW].ring;
	struct error advice;
	bool lags = depth_lags(&streams[STREAM_RECT], &streams[STREAM_DEPTH], config, &advice);

	if (!ring || !ring->format.calibrated) {
		json_string(json, "depth", NULL);
		return;
	}
	json_open(json, "depth", '{');
	json_number(json, "nearest_mm", depth_nearest_mm(&ring->format, config));
	json_string(json, "warning", lags ? advice.text : NULL);
	json_close(json, '}');
}

static void write_align(struct json *json, const struct pipeline *pipeline)
{
	const struct aligner *aligner = &pipeline->aligner;
	const struct align_state *state = &aligner->state;
	struct error warning;

	if (!pipeline->calibration.origin) {
		json_string(json, "align", NULL);
		return;
	}
	json_open(json, "align", '{');
	json_string(json, "mode", align_names[aligner->mode]);
	json_number(json, "rows_px", state->rows_px);
	json_number(json, "pitch_px", state->correction.pitch);
	json_number(json, "roll_px", state->correction.roll);
	json_string(json, "warning", aligner_warning(aligner, &warning) ? warning.text : NULL);
	json_close(json, '}');
}

static void write_sync(struct json *json, const struct pipeline *pipeline)
{
	struct source *source = pipeline->source;
	const struct sync *sync = source && source->sync ? source->sync(source) : NULL;
	double sign = mode_plane_of(&pipeline->info.mode, STEREOD_LEFT) ? -1 : 1;

	if (!sync) {
		json_string(json, "sync", NULL);
		return;
	}
	json_open(json, "sync", '{');
	json_string(json, "mode", sync_names[pipeline->plan->config.camera.sync]);
	json_string(json, "state",
	            !sync->measured ? "measuring"
	            : sync->locked  ? "locked"
	                            : "adrift");
	json_number(json, "skew_us", sync->measured ? sign * (double)sync->skew_ns / 1000 : NAN);
	json_close(json, '}');
}

void status_write_pipeline(struct json *json, const struct pipeline *pipeline)
{
	static const char *const causes[DROP_CAUSES] = { "gap", "error", "short", "unpaired",
		                                         "busy" };
	static const char *const source_states[] = { "waiting", "starting", "ready", "running",
		                                     "stalled", "ended",    "failed" };
	static const char *const clocks[] = { "monotonic", "realtime", "foreign" };
	static const char *const mode_keys[] = { "device", "profile", "serial", "mode", "bits" };
	const struct stream *raw = &pipeline->streams[STREAM_RAW];

	json_string(json, "name", pipeline->name);
	json_string(json, "version", VERSION);
	json_integer(json, "pid", getpid());
	write_state(json, raw);
	json_string(json, "source_state", source_states[pipeline->health.state]);
	if (pipeline->opened)
		write_mode(json, &pipeline->info, pipeline->interval_ns);
	for (size_t i = 0; !pipeline->opened && i < COUNT(mode_keys); i++)
		json_string(json, mode_keys[i], NULL);
	json_string(json, "clock",
	            raw->ring && raw->ring->head ? clocks[raw->ring->newest.clock] : NULL);
	json_number(json, "skew_us", raw->ring ? (double)raw->ring->newest.skew_ns / 1000 : 0);
	write_sync(json, pipeline);
	json_string(json, "simd", cpu_name(pipeline->cpu));
	json_integer(json, "published", (int64_t)raw->published);
	json_open(json, "drops", '{');
	for (unsigned cause = 0; cause < DROP_CAUSES; cause++)
		json_integer(json, causes[cause], (int64_t)pipeline->drops[cause]);
	json_close(json, '}');
	write_calibration(json, pipeline);
	write_align(json, pipeline);
	write_depth(json, pipeline);
	json_open(json, "streams", '{');
	for (unsigned i = 0; i < STREAM_COUNT; i++)
		write_stream(json, &pipeline->streams[i]);
	json_close(json, '}');
}

void status_write_reader(struct json *json, const struct stream *stream,
                         const struct subscriber *subscriber, pid_t pid, const char *name)
{
	uint64_t cursor = atomic_load_explicit(&subscriber->page->cursor, memory_order_relaxed);

	json_open(json, NULL, '{');
	json_integer(json, "pid", pid);
	json_string(json, "name", name);
	json_string(json, "stream", stream->name);
	json_integer(json, "lag", (int64_t)(stream->published - MIN(cursor, stream->published)));
	json_integer(json, "holds",
	             stream->ring
	                     ? __builtin_popcountll(ring_held_by(stream->ring, subscriber->page))
	                     : 0);
	json_close(json, '}');
}

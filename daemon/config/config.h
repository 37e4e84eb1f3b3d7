/* The daemon's settings; docs/configuration.md describes each. */
#pragma once

#include <stdio.h>

#include "unpack/mode.h"

#define CONFIG_MAX_TEXT 1024
#define CONFIG_PORT_PREFIX "csi:"
#define CONFIG_MAX_CONTROLS 64
#define CONFIG_MAX_CONTROL_TEXT 64
#define CONFIG_DEFAULT_CONFIDENCE 64

enum source_kind {
	SOURCE_AUTO,
	SOURCE_DEVICE,
	SOURCE_SIM,
	SOURCE_FILE,
	SOURCE_IMAGES,
	SOURCE_MCAP,
	SOURCE_CSI /* its path is the whole name, with "csi:" */
};
enum eyes {
	EYES_AUTO,
	EYES_NORMAL,
	EYES_SWAPPED
};

enum setup_mode {
	SETUP_AUTO,
	SETUP_KEEP
};

enum sync_mode {
	SYNC_AUTO,
	SYNC_OFF
};

enum align_mode {
	ALIGN_AUTO,
	ALIGN_WATCH,
	ALIGN_OFF
};

extern const char *const align_names[], *const sync_names[];

/* Files that the config names, or its names of topics or cameras. */
struct config_pair {
	unsigned count;
	char item[2][CONFIG_MAX_TEXT];
};

/* Throughout, 0 stands for "auto". */
struct camera_config {
	struct config_source {
		enum source_kind kind;
		struct config_pair paths;
	} source;
	struct config_pair right_source, serial, topics;
	const struct format *format;
	unsigned width, height;
	double fps;
	unsigned layout; /* enum layout */
	unsigned eyes;   /* enum eyes */
	unsigned rotate; /* 1 for 180 degrees */
	unsigned bits, shift, stride;
	bool loop;
	double max_skew_ms;
	unsigned timeout_ms;
	unsigned setup; /* enum setup_mode */
	unsigned sync;  /* enum sync_mode */
};

enum exposure_mode {
	EXPOSURE_CAMERA,
	EXPOSURE_AUTO,
	EXPOSURE_DEFAULT /* auto for a bare sensor whose exposure and gain nobody else sets */
};

struct exposure_config {
	unsigned mode; /* enum exposure_mode */
	unsigned max_us;
	double target;
};

struct depth_config {
	struct config_pair calibration, cameras;
	double focal_px, baseline_mm;
	unsigned disparities, downscale, min_confidence, threads;
	unsigned align; /* enum align_mode */
};

/* Camera controls, in the order in which they are to be set. */
struct control_list {
	unsigned count;
	struct control_setting {
		char name[CONFIG_MAX_CONTROL_TEXT], value[CONFIG_MAX_CONTROL_TEXT];
	} items[CONFIG_MAX_CONTROLS];
};

struct config {
	struct camera_config camera;
	struct exposure_config exposure;
	struct {
		unsigned slots, holds;
	} ring;
	struct depth_config depth;
	struct control_list controls;
};

/* Where the settings come from: a file, if any, and then each "SECTION.KEY=VALUE". */
struct config_origin {
	const char *file;
	const char **overrides;
	unsigned override_count;
};

int config_load(struct config *config, const struct config_origin *origin, struct error *error);

/* Writes every setting in the form of a config file. */
void config_print(const struct config *config, FILE *out);

/* Puts a setting last, in place of any of the same name. */
int control_list_set(struct control_list *list, const char *name, const char *value,
                     struct error *error);

/* Lays the overrides for layout, eyes, rotation and samples over `mode`, and resolves it. */
int config_resolve_mode(const struct camera_config *camera, struct mode *mode, struct error *error);

/* Whether a source that is running can carry on. */
bool config_same_camera(const struct config *a, const struct config *b);

/* What a node is and which modes it offers, and the choice among them. */
#pragma once

#include "source/camera/node.h"
#include "source/camera/profiles.h"

#define SURVEY_MAX_OFFERS 256
#define SURVEY_MAX_RATES 32

struct offer {
	const struct format *format;
	unsigned width, height; /* 0: the driver takes a range of sizes */
	double most_fps;        /* 0 if unknown */
};

struct survey {
	unsigned vendor, product; /* 0 unless on USB */
	const struct profile *profile;
	char serial[64];
	char usb_path[256];     /* in sysfs */
	char stable_path[256];  /* under /dev/v4l/by-path where udev provides that */
	char metadata_path[64]; /* of a USB camera's metadata node, if it has one */
	char fourccs[160];      /* all of them, for messages */
	unsigned offer_count;
	struct offer offers[SURVEY_MAX_OFFERS];
};

void survey_node(struct survey *survey, const struct node *node);

/* Returns how many frame rates the driver lists. */
unsigned survey_rates(const struct node *node, const struct offer *offer,
                      double fps[SURVEY_MAX_RATES]);

/* The best offer that fits the config, or NULL. */
const struct offer *survey_choose(const struct survey *survey, const struct camera_config *config,
                                  bool stereo_only);

/* Says why survey_choose() found nothing. Returns -1. */
int survey_explain(const struct survey *survey, const char *path,
                   const struct camera_config *config, struct error *error);

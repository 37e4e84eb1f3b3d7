/* The layouts of public data sets, above all EuRoC's and KITTI's: a folder for each eye. */
#pragma once

#include "source/images/listing.h"
#include "source/source.h"

/* Finds the eyes' folders in `root`, or if `deep` the only such pair below it. */
int dataset_find_eyes(const char *root, bool deep, char eyes[2][PATH_MAX], struct error *error);

/* Whether a name says that it holds what was made of the pictures, such as depth or masks. */
bool dataset_is_derived(const char *name);

/* Whether the pictures lie in a folder that is named for one eye. */
bool dataset_is_one_eye(const struct listing *listing);

/* As listing_read(), but an eye's pictures may lie in "data" or "images". */
int dataset_list_eye(struct listing *listing, const char *path, struct error *error);

/* Times the pictures by the data set's list, or else by their names, if it can. */
void dataset_read_times(struct listing *listing);

/* Fills in the rigs of `info`, whose mode is known, if the data set has a calibration. */
void dataset_read_calibration(const struct listing listings[2], struct source_info *info);

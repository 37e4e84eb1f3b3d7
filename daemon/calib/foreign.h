/* Names well-known files that only stereod-calibrate reads. A new kind needs no entry here. */
#pragma once

/*
 * Returns words such as "is OpenCV XML", or NULL. Ask only once the daemon's own reading has
 * failed.
 */
const char *foreign_kind(const char *path);

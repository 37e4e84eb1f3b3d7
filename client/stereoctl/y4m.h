/* YUV4MPEG2 video. It is 8-bit 4:2:0, the one form that every player reads. */
#pragma once

#include <stdio.h>

#include "formats/samples.h"
#include "formats/streams.h"

/* Pictures show the eyes side by side, the left one in colour, or the depth as hues. */
void y4m_write_header(FILE *out, const struct stereod_frame *frame, enum stream_id stream);
void y4m_write_frame(FILE *out, const struct stereod_frame *frame, enum stream_id stream);

#include "color/loops.h"

const struct color_rows color_rows_avx2 = { balance, demosaic, from_yuv };

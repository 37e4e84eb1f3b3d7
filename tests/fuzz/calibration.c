/* One calibration file, or two separated by a zero byte. */
#include <string.h>

#include "calib/load.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	size_t first = size ? strnlen((const char *)data, size) : 0;
	struct config_pair files = { .count = first < size ? 2 : 1 };
	int left = as_file(data, first, files.item[0], CONFIG_MAX_TEXT);
	int right = as_file(data + MIN(first + 1, size), size - MIN(first + 1, size), files.item[1],
	                    CONFIG_MAX_TEXT);
	struct stereod_calibration calibration;
	struct error error;
	struct rigs rigs;

	if (calib_load(&files, &rigs, &error) == 0 &&
	    rigs_resolve(&rigs, 672, 376, 0, &calibration, &error) == 0 &&
	    !(calibration.baseline_m > 0))
		abort();
	close(left);
	close(right);
	return 0;
}

/* One calibration file, or two separated by a zero byte. */
#include <string.h>

#include "calib/load.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	size_t first = size ? strnlen((const char *)data, size) : 0;
	struct depth_config config = { .calibration.count = first < size ? 2 : 1 };
	int left = as_file(data, first, config.calibration.item[0], CONFIG_MAX_TEXT);
	int right = as_file(data + MIN(first + 1, size), size - MIN(first + 1, size),
	                    config.calibration.item[1], CONFIG_MAX_TEXT);
	struct rig_request request = { size % 2 ? 672 : 0, 376, 0, NULL, false };
	struct resolved_rig rig;
	struct error error;
	struct rigs rigs;

	if (calib_load(&config, &rigs, &error) == 0 &&
	    rigs_resolve(&rigs, &request, &rig, &error) == 0 && !(rig.calibration.baseline_m > 0))
		abort();
	close(left);
	close(right);
	return 0;
}

#include "fuzz.h"
#include "source/mcap/replay.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct camera_config config = { 0 };
	int fd = as_file(data, size, config.source.paths.item[0], CONFIG_MAX_TEXT);
	struct resolved_rig rig;
	struct error error;
	struct feed *feed = replay_open(&config, &error);
	int64_t gap_ns;

	if (feed) {
		if (feed->info.rigs.count)
			rigs_resolve(&feed->info.rigs,
			             &(struct rig_request){ feed->info.mode.plane_width,
			                                    feed->info.mode.plane_height, 0.1, NULL,
			                                    false },
			             &rig, &error);
		while (feed->next(feed, &gap_ns, &error) > 0)
			;
		feed->free(feed);
	}
	close(fd);
	return 0;
}

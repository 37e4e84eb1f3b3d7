/* A reader's view of a damaged ring. */
#include "fuzz.h"
#include "mapping.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct stereod_mapping *mapping;
	_Atomic uint64_t entry;
	struct held_frame held;
	char path[32];
	int fd = as_file(data, size, path, sizeof(path));
	int error = stereod__mapping_open(fd, &mapping);
	uint64_t stamp = error ? 0 : stereod__mapping_find(mapping, 0, true);

	if (stamp && stereod__mapping_hold(mapping, stamp, &entry, &held)) {
		for (unsigned i = 0; i < held.frame.plane_count; i++) {
			const struct stereod_plane *plane = &held.frame.planes[i];
			const uint8_t *end = (const uint8_t *)(plane->data + plane->width) +
			                     (size_t)(plane->height - 1) * plane->stride;

			if (end > mapping->base + size)
				abort();
		}
		stereod_mapping_unref(held.mapping);
	}
	if (!error)
		stereod_mapping_unref(mapping);
	close(fd);
	return 0;
}

/* A reader's view of a damaged ring. */
#include "fuzz.h"
#include "view.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct ring_view *view;
	_Atomic uint64_t entry;
	struct held_frame held;
	char path[32];
	int fd = as_file(data, size, path, sizeof(path));
	int error = stereod__view_open(fd, &view);
	uint64_t stamp = error ? 0 : stereod__view_find(view, 0, true);

	if (stamp && stereod__view_hold(view, stamp, &entry, &held)) {
		for (unsigned i = 0; i < held.frame.plane_count; i++) {
			const struct stereod_plane *plane = &held.frame.planes[i];
			const uint8_t *end = (const uint8_t *)(plane->data + plane->width) +
			                     (size_t)(plane->height - 1) * plane->stride;

			if (end > view->base + size)
				abort();
		}
		stereod__view_close(view);
		stereod__view_drop(&held);
	} else if (!error) {
		stereod__view_close(view);
	}
	close(fd);
	return 0;
}

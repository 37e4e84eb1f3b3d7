#include "source/camera/lifecycle.h"

#define RETRY_NS NS_PER_S
/* With udev, only in case its events do not reach us, as in some containers. */
#define ABSENT_RETRY_NS (30 * NS_PER_S)
/* A camera's nodes appear one after another. */
#define SETTLE_NS (200 * NS_PER_MS)

bool lifecycle_step(struct lifecycle *life, enum camera_event event, int64_t now_ns)
{
	enum camera_phase before = life->phase;
	int64_t retry_ns = event == CAMERA_ABSENT && life->has_udev ? ABSENT_RETRY_NS : RETRY_NS;

	if (event == CAMERA_TIME_PASSED && before == CAMERA_WAITING && now_ns >= life->due_ns) {
		life->phase = CAMERA_OPENING;
		life->plugged_meanwhile = false;
	} else if (event == CAMERA_PLUGGED) {
		life->plugged_meanwhile = before != CAMERA_OPEN;
		life->due_ns = now_ns + SETTLE_NS;
	} else if (event == CAMERA_OPENED) {
		life->phase = CAMERA_OPEN;
	} else if (event == CAMERA_GIVEN_UP && before == CAMERA_OPEN) {
		life->phase = CAMERA_CLOSING;
	} else if (event == CAMERA_ABSENT || event == CAMERA_REFUSED || event == CAMERA_CLOSED) {
		life->phase = CAMERA_WAITING;
		life->due_ns = now_ns + (life->plugged_meanwhile ? SETTLE_NS : retry_ns);
	}
	return life->phase != before;
}

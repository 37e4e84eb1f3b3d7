/*
 * A reader or group that lives through every change, for churn.py.
 *
 *   follower FILE blocking|polling every|newest KEPT STREAM...
 *
 * It keeps its last KEPT (0 or 1) frames while it waits. FILE always tells of the latest frame:
 * when it was received, its width, its baseline in millimetres, and whether the end has come since.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stereod.h>
#include <string.h>
#include <unistd.h>

#define STEP_MS 20

static struct stereod_reader *reader;
static struct stereod_group *group;

struct set {
	const struct stereod_frame *frames[STEREOD_MAX_MEMBERS];
};

static int next(bool polling, struct set *set)
{
	struct pollfd wait = { polling ? (group ? stereod_group_fd(group) : stereod_fd(reader))
		                       : -1,
		               POLLIN, 0 };
	int timeout_ms = polling ? 0 : STEP_MS;

	if (polling)
		poll(&wait, 1, -1);
	return group ? stereod_group_next(group, timeout_ms, set->frames)
	             : stereod_next(reader, timeout_ms, set->frames);
}

static void release(const struct set *set)
{
	if (set->frames[0] && group)
		stereod_group_release(group, set->frames);
	else if (set->frames[0])
		stereod_release(reader, set->frames[0]);
}

static int open_streams(char **streams, unsigned count, unsigned flags)
{
	struct stereod_member members[STEREOD_MAX_MEMBERS];

	for (unsigned i = 0; i < count; i++)
		members[i] = (struct stereod_member){ NULL, streams[i] };
	return count > 1 ? stereod_group_open(members, count, STEREOD_BY_SEQUENCE, flags, &group)
	                 : stereod_open(NULL, streams[0], flags, &reader);
}

int main(int argc, char **argv)
{
	struct {
		int64_t received_ns, width, baseline_mm, ended;
	} latest = { 0 };
	struct set kept = { 0 };
	int fd;

	if (argc < 6 ||
	    open_streams(argv + 5, (unsigned)argc - 5,
	                 STEREOD_WAIT | (strcmp(argv[3], "every") == 0 ? STEREOD_EVERY : 0)))
		return 2;
	fd = open(argv[1], O_WRONLY | O_CLOEXEC);
	while (pwrite(fd, &latest, sizeof(latest), 0) > 0) {
		struct set set = { 0 };
		int error = next(strcmp(argv[2], "polling") == 0, &set);

		if (error && error != -EAGAIN && error != -ETIMEDOUT)
			break;
		latest.ended = (group ? stereod_group_state(group) : stereod_state(reader)) ==
		               STEREOD_ENDED;
		if (error)
			continue;
		latest.received_ns = (int64_t)set.frames[0]->received_ns;
		latest.width = set.frames[0]->planes[0].width;
		latest.baseline_mm = (int64_t)(set.frames[0]->calibration->baseline_m * 1000);
		release(*argv[4] == '1' ? &kept : &set);
		kept = set;
	}
	return 1;
}

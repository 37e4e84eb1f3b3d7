/*
 * Matches the frames of several readers. Each member has at most one candidate, its oldest frame
 * that may still find partners; the rings themselves are the queues.
 */
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "deadline.h"
#include "reader.h"

struct member {
	struct stereod_reader *reader;
	const struct stereod_frame *candidate;
	/* Nothing that is yet to come from this reader is older. Only the times are filled in. */
	struct stereod_frame earliest;
};

struct stereod_group {
	int epoll_fd;
	bool every;
	int64_t tolerance_ns;
	uint64_t discarded;
	unsigned count;
	struct member members[STEREOD_MAX_MEMBERS];
};

static int64_t capture_ns(const struct stereod_frame *frame)
{
	return (int64_t)proto_capture_ns(frame->clock, frame->timestamp_ns, frame->received_ns);
}

/* Whether `frame` is too old to match `other` or anything after it. */
static bool precedes(const struct stereod_group *group, const struct stereod_frame *frame,
                     const struct stereod_frame *other)
{
	if (group->tolerance_ns != STEREOD_BY_SEQUENCE)
		return capture_ns(other) - capture_ns(frame) > group->tolerance_ns;
	return frame->epoch != other->epoch ? frame->epoch < other->epoch
	                                    : frame->sequence < other->sequence;
}

/* Whether every ring has moved on from `frame`, so that a newer set is to be had. */
static bool superseded(const struct stereod_group *group, const struct stereod_frame *frame)
{
	for (unsigned i = 0; i < group->count; i++) {
		const struct ring_view *ring = group->members[i].reader->link.ring;
		struct stereod_frame newest;

		if (!ring || !stereod__view_peek(ring, &newest) || !precedes(group, frame, &newest))
			return false;
	}
	return true;
}

/* Whether the candidate is from before a restart or a reload, and the group wants the newest. */
static bool outdated(const struct member *member)
{
	const struct held_frame *held = held_frame_of(member->candidate);
	const struct link *link = &member->reader->link;

	return link->current_only &&
	       (held->view != link->ring || proto_stamp_index(held->stamp) <= link_outdated(link));
}

static bool useless(const struct stereod_group *group, const struct member *member)
{
	const struct stereod_frame *frame = member->candidate;

	for (unsigned i = 0; i < group->count; i++) {
		const struct member *other = &group->members[i];

		if (precedes(group, frame, other->candidate ? other->candidate : &other->earliest))
			return true;
	}
	return !stereod__view_intact(held_frame_of(frame)) || outdated(member) ||
	       (!group->every && superseded(group, frame));
}

/*
 * Depth can take longer than a raw frame stays in its ring. But each depth frame names the next, so
 * the other members skip to that one at once and hold it.
 */
static void took_candidate(struct stereod_group *group, struct member *member)
{
	const struct held_frame *held = held_frame_of(member->candidate);

	group->discarded += held->frame.skipped;
	member->earliest = (struct stereod_frame){ .epoch = held->frame.epoch,
		                                   .sequence = held->details.next_sequence,
		                                   .timestamp_ns = held->details.next_capture_ns };
}

/* Returns 0 once every member has a candidate and all of them match, or -EAGAIN. */
static int match(struct stereod_group *group)
{
	bool changed, complete;

	for (unsigned i = 0; i < group->count; i++) {
		struct member *member = &group->members[i];
		int error = member->candidate ? stereod__link_service(&member->reader->link) : 0;

		if (error)
			return error;
	}
	do {
		changed = false;
		complete = true;
		for (unsigned i = 0; i < group->count; i++) {
			struct member *member = &group->members[i];
			int error;

			if (member->candidate && !useless(group, member))
				continue;
			if (member->candidate) {
				stereod_release(member->reader, member->candidate);
				group->discarded++;
				changed = true;
			}
			error = stereod_next(member->reader, 0, &member->candidate);
			if (error == -EAGAIN) {
				complete = false;
			} else if (error) {
				return error;
			} else {
				took_candidate(group, member);
				changed = true;
			}
		}
	} while (changed);
	return complete ? 0 : -EAGAIN;
}

/*
 * More frames for a member that has a candidate are no news, and would make the caller spin. Nor
 * may it keep a finished ring for their sake: the partners that it waits for may need the memory.
 */
static void watch_the_missing(struct stereod_group *group)
{
	for (unsigned i = 0; i < group->count; i++) {
		struct stereod_reader *reader = group->members[i].reader;
		bool mute = group->members[i].candidate;

		if (mute)
			stereod__link_abandon_finished_ring(&reader->link);
		if (mute == (reader->sleeper.mode == SLEEPER_MUTED))
			continue;
		reader->sleeper.mode = mute ? SLEEPER_MUTED : SLEEPER_POLLED;
		stereod__sleeper_arm(&reader->sleeper, &reader->link);
	}
}

int stereod_group_next(struct stereod_group *group, int timeout_ms,
                       const struct stereod_frame **frames)
{
	int64_t deadline = deadline_in(timeout_ms);
	int error;

	if (!group || !frames)
		return -EINVAL;
	while ((error = match(group))) {
		watch_the_missing(group);
		if (error != -EAGAIN || timeout_ms == 0)
			return error;
		error = wait_readable(group->epoll_fd, deadline);
		if (error)
			return error;
	}
	for (unsigned i = 0; i < group->count; i++) {
		frames[i] = group->members[i].candidate;
		group->members[i].candidate = NULL;
	}
	watch_the_missing(group);
	return 0;
}

int stereod_group_release(struct stereod_group *group, const struct stereod_frame *const *frames)
{
	int result = 0;

	if (!group || !frames)
		return -EINVAL;
	for (unsigned i = 0; i < group->count; i++) {
		int error = stereod_release(group->members[i].reader, frames[i]);

		result = result ? result : error;
	}
	return result;
}

/* A recording that plays once begins when a reader waits, so none does until all are open. */
static int open_members(struct stereod_group *group, const struct stereod_member *names,
                        unsigned count, unsigned flags)
{
	struct epoll_event event = { .events = EPOLLIN };

	for (; group->count < count; group->count++, names++) {
		int error = stereod__reader_open(names->camera, names->stream, flags, true,
		                                 &group->members[group->count].reader);

		if (error)
			return error;
	}
	for (unsigned i = 0; i < count; i++)
		if (epoll_ctl(group->epoll_fd, EPOLL_CTL_ADD, stereod_fd(group->members[i].reader),
		              &event) < 0)
			return -errno;
	return 0;
}

static bool one_camera(const struct stereod_member *members, unsigned count)
{
	const char *first = members[0].camera ? members[0].camera : "default";

	for (unsigned i = 1; i < count; i++)
		if (strcmp(first, members[i].camera ? members[i].camera : "default") != 0)
			return false;
	return true;
}

int stereod_group_open(const struct stereod_member *members, unsigned count, int64_t tolerance_ns,
                       unsigned flags, struct stereod_group **out)
{
	struct stereod_group *group;
	int error;

	if (!members || !out || count < 1 || count > STEREOD_MAX_MEMBERS ||
	    (tolerance_ns < 0 &&
	     (tolerance_ns != STEREOD_BY_SEQUENCE || !one_camera(members, count))))
		return -EINVAL;
	*out = NULL;
	group = calloc(1, sizeof(*group));
	if (!group)
		return -ENOMEM;
	group->every = flags & STEREOD_EVERY;
	group->tolerance_ns = tolerance_ns;
	group->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	error = group->epoll_fd < 0 ? -errno : open_members(group, members, count, flags);
	if (error)
		stereod_group_close(group);
	else
		*out = group;
	return error;
}

int stereod_group_fd(const struct stereod_group *group)
{
	return group ? group->epoll_fd : -EINVAL;
}

enum stereod_stream_state stereod_group_state(struct stereod_group *group)
{
	enum stereod_stream_state result = STEREOD_STREAMING;

	for (unsigned i = 0; i < group->count; i++) {
		const struct member *member = &group->members[i];
		enum stereod_stream_state state = stereod_state(member->reader);

		if (state == STEREOD_ENDED && !member->candidate)
			return state;
		if (state != STEREOD_ENDED && result == STEREOD_STREAMING)
			result = state;
	}
	return result;
}

uint64_t stereod_group_discarded(const struct stereod_group *group)
{
	return group->discarded;
}

void stereod_group_close(struct stereod_group *group)
{
	if (!group)
		return;
	for (unsigned i = 0; i < group->count; i++)
		stereod_close(group->members[i].reader);
	if (group->epoll_fd >= 0)
		close(group->epoll_fd);
	free(group);
}

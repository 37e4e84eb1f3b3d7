#include "source/camera/changes.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/log.h"

struct change {
	struct change *earlier;
	struct control control;
	int64_t found;
	bool readable, outdated, has_complained;
};

static void remove_change(struct change **link)
{
	struct change *change = *link;

	*link = change->earlier;
	free(change);
}

void changes_forget(struct changes *changes)
{
	while (changes->latest)
		remove_change(&changes->latest);
}

void changes_begin(struct changes *changes, struct controls controls)
{
	struct stat status = { 0 };

	if (fstat(controls.fd, &status) < 0 || status.st_ino != changes->inode)
		changes_forget(changes);
	changes->controls = controls;
	changes->inode = status.st_ino;
}

static int write_and_note(struct changes *changes, const struct control *control, int64_t value)
{
	struct change *change;
	int64_t found;
	int result;

	for (change = changes->latest; change; change = change->earlier) {
		if (change->control.d4xx == control->d4xx &&
		    change->control.query.id == control->query.id) {
			change->outdated = false;
			return controls_write(&changes->controls, control, value);
		}
	}
	result = controls_read(&changes->controls, control, &found);
	if (result == -ETIMEDOUT)
		return result;
	change = xcalloc(1, sizeof(*change));
	*change = (struct change){ changes->latest, *control, found, .readable = result == 0 };
	changes->latest = change;
	result = controls_write(&changes->controls, control, value);
	/* A camera that gave no answer may have obeyed all the same. */
	if (result && result != -ETIMEDOUT)
		remove_change(&changes->latest);
	return result;
}

int changes_write(struct changes *changes, const struct control *control, int64_t value)
{
	struct control automatic;
	int64_t off;
	int result = 0;

	/* A D4xx does not refuse an exposure or a gain while it chooses its own: it ignores them.
	 */
	if (controls_find_automatic(&changes->controls, control, &automatic, &off) &&
	    automatic.d4xx)
		result = write_and_note(changes, &automatic, off);
	return result ? result : write_and_note(changes, control, value);
}

/* A control takes no value while its automatic mode is on, so that is off for the moment. */
static int undo(const struct controls *controls, const struct change *change)
{
	struct control automatic;
	int64_t mode, off;
	bool paused = controls_find_automatic(controls, &change->control, &automatic, &off) &&
	              controls_read(controls, &automatic, &mode) == 0 && mode != off &&
	              controls_write(controls, &automatic, off) == 0;
	int result = controls_write(controls, &change->control, change->found);

	if (paused)
		controls_write(controls, &automatic, mode);
	return result;
}

void changes_outdate(struct changes *changes)
{
	for (struct change *change = changes->latest; change; change = change->earlier)
		change->outdated = true;
}

/* The latest comes first, since an earlier change may be what allowed it. */
bool changes_undo_outdated(struct changes *changes)
{
	struct change **link = &changes->latest;
	bool any = false;
	int result = 0;

	/* A camera that has hung is not given one timeout after another. */
	while (*link && result != -ETIMEDOUT) {
		struct change *change = *link;
		bool due = change->outdated && change->readable;

		any |= due;
		result = due ? undo(&changes->controls, change) : 0;
		if (due && (result == 0 || result == -ENODEV))
			remove_change(link);
		else
			link = &change->earlier;
		if (result && result != -ENODEV && !change->has_complained) {
			log_line(LOG_WARNING,
			         "cannot put control %s back: %s; it stays as the daemon set it",
			         change->control.name, strerror(-result));
			change->has_complained = true;
		}
	}
	return any;
}

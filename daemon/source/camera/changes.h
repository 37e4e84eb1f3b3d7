/*
 * Writes a node's controls, and puts them back as they were found: they outlast the descriptor, and
 * would otherwise be the next program's. Every call can block for seconds.
 */
#pragma once

#include <sys/types.h>

#include "source/camera/controls.h"

/* Begins cleared. */
struct changes {
	struct controls controls;
	ino_t inode; /* of the node, which gets a new one when the camera is replugged */
	struct change *latest;
};

/* For each opening. What could not be put back is still owed, unless this is another node. */
void changes_begin(struct changes *changes, struct controls controls);

/* Returns 0 or a negative errno. */
int changes_write(struct changes *changes, const struct control *control, int64_t value);

/* Puts back each control that has not been written since changes_outdate(). Says if there was one.
 */
void changes_outdate(struct changes *changes);
bool changes_undo_outdated(struct changes *changes);

void changes_forget(struct changes *changes);

/*
 * A child of fork() would keep its parent's sockets open, and so its holds, and would keep its
 * rings mapped. So the process's links are listed here, and the child disowns them all at once.
 */
#pragma once

#include "link.h"

/* Returns 0 or a negative errno; either way stereod__fork_forget() must follow. */
int stereod__fork_track(struct link *link);
void stereod__fork_forget(struct link *link);

/* Keeps other threads from forking while a link is between two states. */
void stereod__fork_defer(void);
void stereod__fork_allow(void);

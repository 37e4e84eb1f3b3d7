/* Running the daemon's program, which is looked for beside this one and then on the PATH. */
#pragma once

#include "cli.h"

/* `words` begins with the program's name, and ends with NULL. Returns only after complaining. */
int exec_daemon(char *const *words);

/* Runs the command against a daemon of its own, which has the arguments' settings. */
int run_with_own_daemon(int (*command)(const struct arguments *arguments),
                        const struct arguments *arguments);

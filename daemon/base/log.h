/* One line on stderr for each message, with its priority when stderr is the journal. */
#pragma once

#include <syslog.h>

#include "base/util.h"

void log_init(void);
void log_line(int priority, const char *format, ...) PRINTF(2, 3);

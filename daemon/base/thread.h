#pragma once

#include <pthread.h>
#include <stdbool.h>

/* Starts a thread that receives no signals, or ends the process. */
pthread_t thread_start(void *(*run)(void *), void *argument, const char *name);

#pragma once

#include <pthread.h>
#include <stdbool.h>

/* Starts a thread that receives no signals. Returns false if there is none to be had. */
bool thread_start(pthread_t *thread, void *(*run)(void *), void *argument, const char *name);

#include "base/util.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

void die_for_lack_of(const char *resource)
{
	fprintf(stderr, "stereod: out of %s; raise the process's limits\n", resource);
	_exit(EXIT_FAILURE);
}

void *must(void *allocation)
{
	if (!allocation)
		die_for_lack_of("memory");
	return allocation;
}

void *xcalloc(size_t count, size_t size)
{
	return must(calloc(MAX(count, 1), size));
}

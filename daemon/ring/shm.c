#include "ring/shm.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define SMALLEST_PAGE 4096
/* What Docker gives a container. */
#define SMALL_SHM (64 * MIB)

struct shm_space shm_space(void)
{
	struct statvfs space;

	if (statvfs("/dev/shm", &space) < 0 || !space.f_blocks)
		return (struct shm_space){ UINT64_MAX, UINT64_MAX };
	return (struct shm_space){ (uint64_t)space.f_blocks * space.f_frsize,
		                   (uint64_t)space.f_bavail * space.f_frsize };
}

/*
 * What is free of a small one says little: just after a restart, readers still map the last rings.
 */
uint64_t shm_room(struct shm_space space)
{
	return MAX(MIN(space.size, SMALL_SHM), MIN(space.size / 2, space.free));
}

bool shm_can_map(uint64_t size)
{
	void *base = size <= SIZE_MAX
	                     ? mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
	                     : MAP_FAILED;

	return base != MAP_FAILED && munmap(base, size) == 0;
}

/* Opens a new object twice and unlinks it. Returns the writable descriptor, or -1. */
static int open_twice(int *read_only_fd)
{
	uint64_t unique = (uint64_t)now_ns();
	char name[40];
	int fd, saved;

	/* Unguessable, because any user can take a name in /dev/shm first. */
	if (getrandom(&unique, sizeof(unique), GRND_NONBLOCK) < 0)
		unique ^= (uint64_t)getpid() << 40;
	snprintf(name, sizeof(name), "/stereod-%016" PRIx64, unique);
	fd = shm_open(name, O_RDWR | O_CREAT | O_EXCL, S_IRUSR);
	if (fd < 0)
		return -1;
	*read_only_fd = shm_open(name, O_RDONLY, 0);
	saved = errno;
	shm_unlink(name);
	if (*read_only_fd < 0) {
		close(fd);
		errno = saved;
		return -1;
	}
	return fd;
}

static int reserve(int fd, uint64_t size, struct error *error)
{
	/* Ask first: a tmpfs would fill up before it refused. */
	uint64_t available = shm_space().free;
	int result = ENOSPC;

	if (size <= available && size <= SIZE_MAX)
		while ((result = posix_fallocate(fd, 0, (off_t)size)) == EINTR)
			;
	if (result == ENOSPC && size > available)
		return fail(error,
		            "the ring needs %.1f MiB (%" PRIu64
		            " bytes) but /dev/shm has %.1f MiB free; lower ring.slots or enlarge "
		            "/dev/shm",
		            (double)size / MIB, size, (double)available / MIB);
	if (result)
		return fail(error,
		            "cannot reserve %" PRIu64
		            " bytes in /dev/shm for the ring: %s; lower ring.slots",
		            size, strerror(result));
	return 0;
}

void *shm_create(uint64_t size, int *read_only_fd, struct error *error)
{
	int fd = open_twice(read_only_fd);
	void *base = MAP_FAILED;

	if (fd < 0) {
		error_set(error,
		          "cannot create the ring in /dev/shm: %s; mount a writable tmpfs there",
		          strerror(errno));
		return NULL;
	}
	if (reserve(fd, size, error) == 0) {
		base = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, fd, 0);
		if (base == MAP_FAILED)
			error_set(error,
			          "cannot map the ring's %" PRIu64 " bytes: %s; lower ring.slots",
			          size, strerror(errno));
	}
	close(fd);
	if (base == MAP_FAILED) {
		close(*read_only_fd);
		return NULL;
	}
	/*
	 * The first write to a page is slow even if it is mapped, and should not fall on a frame.
	 */
	for (size_t at = 0; at < size; at += SMALLEST_PAGE)
		((volatile uint8_t *)base)[at] = 0;
	return base;
}

struct proto_page *page_create(int *fd)
{
	void *page = MAP_FAILED;
	int saved;

	*fd = memfd_create("stereod-holds", MFD_CLOEXEC | MFD_ALLOW_SEALING);
	if (*fd < 0)
		return NULL;
	if (ftruncate(*fd, sizeof(struct proto_page)) == 0 &&
	    fcntl(*fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL) == 0)
		page = mmap(NULL, sizeof(struct proto_page), PROT_READ | PROT_WRITE,
		            MAP_SHARED | MAP_POPULATE, *fd, 0);
	if (page != MAP_FAILED)
		return page;
	saved = errno;
	close(*fd);
	errno = saved;
	return NULL;
}

void page_free(struct proto_page *page)
{
	munmap(page, sizeof(*page));
}

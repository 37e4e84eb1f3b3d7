#include "source/csi/devnode.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <sys/sysmacros.h>
#include <systemd/sd-device.h>

void devnode_visit_media(void (*visit)(void *user, const char *path), void *user)
{
	glob_t found;

	if (glob("/dev/media[0-9]*", 0, NULL, &found))
		return;
	for (size_t i = 0; i < found.gl_pathc; i++)
		visit(user, found.gl_pathv[i]);
	globfree(&found);
}

void devnode_path(unsigned major, unsigned minor, char path[DEVNODE_PATH_SIZE])
{
	sd_device *device;
	const char *name;

	*path = '\0';
	if (!major || sd_device_new_from_devnum(&device, 'c', makedev(major, minor)) < 0)
		return;
	if (sd_device_get_devname(device, &name) >= 0)
		snprintf(path, DEVNODE_PATH_SIZE, "%s", name);
	sd_device_unref(device);
}

int devnode_open(const char *path)
{
	int fd = open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);

	return fd < 0 ? -errno : fd;
}

bool devnode_lock(int fd, unsigned byte, pid_t *holder)
{
	struct flock lock = { .l_type = F_WRLCK, .l_start = byte, .l_len = 1 };

	/* A process's lock would go when any other descriptor of the same file is closed. */
	if (fcntl(fd, F_OFD_SETLK, &lock) == 0 || (errno != EAGAIN && errno != EACCES))
		return true;
	*holder = fcntl(fd, F_OFD_GETLK, &lock) == 0 ? MAX(lock.l_pid, 0) : 0;
	return false;
}

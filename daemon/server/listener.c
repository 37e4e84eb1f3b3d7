#include "server/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "protocol.h"

#define SOCKET_MODE 0660
#define SOCKET_FLAGS (SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC)

bool listener_is_inherited(void)
{
	return sd_listen_fds(0) > 0;
}

static int inherit(struct listener *listener, struct error *error)
{
	socklen_t size = sizeof(listener->address);

	listener->fd = SD_LISTEN_FDS_START;
	if (sd_is_socket(listener->fd, AF_UNIX, SOCK_SEQPACKET, 1) <= 0)
		return fail(error, "the socket from systemd is of the wrong kind; use "
		                   "ListenSequentialPacket=");
	fcntl(listener->fd, F_SETFL, O_NONBLOCK);
	getsockname(listener->fd, (struct sockaddr *)&listener->address, &size);
	return 0;
}

static int make_folder(char *folder, size_t size, struct error *error)
{
	const char *chosen = getenv("STEREOD_DIR"), *runtime = getenv("XDG_RUNTIME_DIR");

	if (chosen && *chosen)
		snprintf(folder, size, "%s", chosen);
	else if (runtime && *runtime && geteuid() != 0)
		snprintf(folder, size, "%s/stereod", runtime);
	else
		snprintf(folder, size, PROTO_SYSTEM_DIR);
	if (mkdir(folder, 0755) < 0 && errno != EEXIST)
		return fail(error,
		            "cannot create the socket's folder %s: %s; set STEREOD_DIR to a folder "
		            "of yours, for the readers too",
		            folder, strerror(errno));
	return 0;
}

/* Finds a socket that systemd holds for a service, which takes no lock. */
static bool someone_listens(const struct sockaddr_un *address)
{
	int fd = socket(AF_UNIX, SOCKET_FLAGS, 0);
	bool listens = connect(fd, (const struct sockaddr *)address, sizeof(*address)) == 0 ||
	               errno == EAGAIN;

	close(fd);
	return listens;
}

/* The lock file stays: removing it would let two daemons lock different files of one name. */
static int take_name(struct listener *listener, const char *folder, const char *name,
                     struct error *error)
{
	char path[PATH_MAX + PROTO_MAX_NAME + 8];

	snprintf(path, sizeof(path), "%s/.%s.lock", folder, name);
	listener->lock_fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
	if (listener->lock_fd < 0)
		return fail(error,
		            "cannot write %s: %s; set STEREOD_DIR to a folder of yours, for the "
		            "readers too",
		            path, strerror(errno));
	if (flock(listener->lock_fd, LOCK_EX | LOCK_NB) < 0 || someone_listens(&listener->address))
		return fail(error,
		            "a daemon named \"%s\" is already running at %s; stop it or choose "
		            "another --name",
		            name, listener->address.sun_path);
	return 0;
}

static int bind_socket(struct listener *listener, struct error *error)
{
	const char *path = listener->address.sun_path;

	unlink(path);
	listener->fd = socket(AF_UNIX, SOCKET_FLAGS, 0);
	/* Nobody can connect before listen(), so the mode is in place in time. */
	if (listener->fd < 0 ||
	    bind(listener->fd, (struct sockaddr *)&listener->address, sizeof(listener->address)) <
	            0 ||
	    chmod(path, SOCKET_MODE) < 0 || listen(listener->fd, SOMAXCONN) < 0)
		return fail(error, "cannot listen at %s: %s; check the folder, or set STEREOD_DIR",
		            path, strerror(errno));
	return 0;
}

int listener_open(struct listener *listener, const char *name, struct error *error)
{
	char *path = listener->address.sun_path;
	char folder[PATH_MAX];

	*listener = (struct listener){ .fd = -1, .lock_fd = -1, .address.sun_family = AF_UNIX };
	if (listener_is_inherited())
		return inherit(listener, error);
	if (make_folder(folder, sizeof(folder), error))
		return -1;
	if ((size_t)snprintf(path, sizeof(listener->address.sun_path), "%s/%s.sock", folder,
	                     name) >= sizeof(listener->address.sun_path))
		return fail(error,
		            "the socket's path in %s would be longer than 107 bytes; choose a "
		            "shorter STEREOD_DIR",
		            folder);
	if (take_name(listener, folder, name, error) == 0 && bind_socket(listener, error) == 0)
		return 0;
	if (listener->fd >= 0)
		close(listener->fd);
	if (listener->lock_fd >= 0)
		close(listener->lock_fd);
	return -1;
}

void listener_close(struct listener *listener)
{
	close(listener->fd);
	if (listener->lock_fd >= 0) {
		unlink(listener->address.sun_path);
		close(listener->lock_fd);
	}
}

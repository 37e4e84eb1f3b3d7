#include <errno.h>
#include <grp.h>
#include <stdio.h>
#include <sys/stat.h>

#include "socket.h"

static const struct {
	int error;
	const char *text;
} plain[] = {
	{ EAGAIN, "no frame is ready yet" },
	{ EBADF, "this reader belongs to the process that opened it; open another after fork()" },
	{ EINVAL,
	  "an argument is not valid; check the flags, and that a frame is released only once" },
	{ ENAMETOOLONG,
	  "the socket's path is longer than 107 bytes; choose a shorter STEREOD_DIR" },
	{ ENOBUFS, "this reader holds as many frames as it may; release one or raise ring.holds" },
	{ ENOSR, "there is no such stream; choose raw, rect, depth, confidence or color" },
	{ ENOTSUP, "this stream needs a usable calibration in depth.calibration or, for color, a "
	           "camera that is not grey; \"stereoctl status\" gives the reason" },
	{ EPROTO, "the daemon sent something damaged; restart it" },
	{ EPROTONOSUPPORT,
	  "the daemon speaks another protocol version; upgrade stereod and restart it" },
	{ ESTALE,
	  "the frame was taken back while it was held; release frames sooner or raise ring.slots" },
	{ ETIMEDOUT, "nothing came in time; \"stereoctl status\" shows the daemon's state" },
	{ EUSERS, "the daemon has all the readers it can take; \"stereoctl status\" lists them" },
};

static void explain_access(const struct socket_places *places, char *buffer, size_t size)
{
	for (unsigned i = 0; i < places->count; i++) {
		const char *path = places->address[i].sun_path;
		struct group entry, *group = NULL;
		char storage[4096], number[16];
		const char *name = number;
		struct stat status;

		if (stat(path, &status) < 0)
			continue;
		snprintf(number, sizeof(number), "%u", (unsigned)status.st_gid);
		if (getgrgid_r(status.st_gid, &entry, storage, sizeof(storage), &group) == 0 &&
		    group)
			name = group->gr_name;
		snprintf(buffer, size,
		         "%s is for members of group \"%s\"; run \"sudo usermod -aG %s $USER\" and "
		         "log in again",
		         path, name, name);
		return;
	}
	snprintf(buffer, size, "the folder of %s may not be entered; check its permissions",
	         places->address[0].sun_path);
}

const char *stereod_explain(const char *camera, int error, char *buffer, size_t size)
{
	struct socket_places places;
	int misnamed = stereod__socket_places(camera, &places);
	char storage[128];

	if (!camera)
		camera = "default";
	if (misnamed == -EINVAL) {
		snprintf(buffer, size,
		         "a camera's name is 1 to %d letters, digits, \"_\", \"-\" or \".\", and "
		         "begins with neither of the last two",
		         PROTO_MAX_NAME);
	} else if (error == -ENOENT && !misnamed) {
		snprintf(buffer, size,
		         "no daemon serves camera \"%s\" (nothing listens at %s%s%s); start one "
		         "with \"systemctl start stereod@%s\" or \"stereod --name %s\"",
		         camera, places.address[0].sun_path, places.count > 1 ? " or " : "",
		         places.address[1].sun_path, camera, camera);
	} else if (error == -EACCES && !misnamed) {
		explain_access(&places, buffer, size);
	} else {
		const char *text = strerror_r(-error, storage, sizeof(storage));

		for (size_t i = 0; i < sizeof(plain) / sizeof(plain[0]); i++)
			if (plain[i].error == -error)
				text = plain[i].text;
		snprintf(buffer, size, "%s", text);
	}
	return buffer;
}

#include "socket.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define MAX_ERRNO 4095

static int add_place(struct socket_places *places, const char *base, const char *below,
                     const char *camera)
{
	struct sockaddr_un *address = &places->address[places->count];
	int length = snprintf(address->sun_path, sizeof(address->sun_path), "%s%s/%s.sock", base,
	                      below, camera);

	if ((size_t)length >= sizeof(address->sun_path))
		return -ENAMETOOLONG;
	address->sun_family = AF_UNIX;
	places->count++;
	return 0;
}

int stereod__socket_places(const char *camera, struct socket_places *places)
{
	const char *chosen = secure_getenv("STEREOD_DIR");
	const char *runtime = secure_getenv("XDG_RUNTIME_DIR");

	memset(places, 0, sizeof(*places));
	if (!camera)
		camera = "default";
	if (!proto_name_valid(camera))
		return -EINVAL;
	if (chosen && *chosen)
		return add_place(places, chosen, "", camera);
	/* A path too long to use cannot have a daemon behind it either. */
	if (runtime && *runtime)
		add_place(places, runtime, "/stereod", camera);
	return add_place(places, PROTO_SYSTEM_DIR, "", camera);
}

int stereod__socket_connect(const struct socket_places *places, enum proto_type type,
                            const char *text)
{
	int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int error = -ENOENT;

	if (fd < 0)
		return -errno;
	for (unsigned i = 0; i < places->count; i++) {
		const struct sockaddr_un *address = &places->address[i];

		if (connect(fd, (const struct sockaddr *)address, sizeof(*address)) == 0) {
			error = stereod__socket_send(fd, type, text);
			/* A daemon that has already hung up may have left its reason. */
			if (error == 0 || error == -EPIPE || error == -ECONNRESET)
				return fd;
			break;
		}
		if (errno != ENOENT && errno != ECONNREFUSED && errno != ENOTDIR)
			error = -errno;
	}
	close(fd);
	return error;
}

int stereod__socket_send(int fd, enum proto_type type, const char *text)
{
	struct proto_message head = { PROTO_MAGIC, PROTO_VERSION, (uint16_t)type,
		                      type == PROTO_OPEN ? PROTO_WANTS_DOORBELL : 0 };
	struct iovec parts[] = { { &head, sizeof(head) }, { (void *)text, strlen(text) } };
	struct msghdr header = { .msg_iov = parts, .msg_iovlen = 2 };

	return sendmsg(fd, &header, MSG_DONTWAIT | MSG_NOSIGNAL) < 0 ? -errno : 0;
}

/* Keeps the first descriptor that came with a message and closes any others. */
static int first_descriptor(struct msghdr *header)
{
	struct cmsghdr *control = CMSG_FIRSTHDR(header);
	int first = -1;

	if (!control || control->cmsg_level != SOL_SOCKET || control->cmsg_type != SCM_RIGHTS)
		return -1;
	for (size_t at = 0; CMSG_LEN(at + sizeof(int)) <= control->cmsg_len; at += sizeof(int)) {
		int fd;

		memcpy(&fd, CMSG_DATA(control) + at, sizeof(fd));
		if (first < 0)
			first = fd;
		else
			close(fd);
	}
	return first;
}

static int check_message(const struct proto_message *head, size_t size, bool lost_descriptor)
{
	if (size < sizeof(*head) || head->magic != PROTO_MAGIC)
		return -EPROTO;
	if (head->version != PROTO_VERSION)
		return -EPROTONOSUPPORT;
	if (head->type == PROTO_DONE && (head->value > 0 || head->value < -MAX_ERRNO))
		return -EPROTO;
	return lost_descriptor ? -EMFILE : 0;
}

/*
 * The kernel can report the daemon's leaving twice while its last messages are still queued. It
 * looks at the queue before it looks for a hang-up, so an answer and a close between the two read
 * as the end. And it reports a reset once, ahead of the queue. Only a third such report is final.
 */
static ssize_t receive_to_the_last(int fd, struct msghdr *header)
{
	for (unsigned reports = 1;; reports++) {
		ssize_t size = recvmsg(fd, header, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);

		if (size > 0 || (size < 0 && errno != ECONNRESET) || reports == 3)
			return size;
	}
}

int stereod__socket_receive(int fd, struct socket_message *message)
{
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
	struct iovec parts[] = { { &message->head, sizeof(message->head) },
		                 { message->text, sizeof(message->text) } };
	struct msghdr header = { .msg_iov = parts,
		                 .msg_iovlen = 2,
		                 .msg_control = control,
		                 .msg_controllen = sizeof(control) };
	ssize_t size = receive_to_the_last(fd, &header);
	int error;

	if (size <= 0)
		return size < 0 && errno == EAGAIN ? -EAGAIN : -ECONNRESET;

	message->fd = first_descriptor(&header);
	error = check_message(&message->head, (size_t)size,
	                      message->fd < 0 && header.msg_flags & MSG_CTRUNC);
	if (error && message->fd >= 0)
		close(message->fd);
	message->text_size = (size_t)size - sizeof(message->head);
	return error;
}

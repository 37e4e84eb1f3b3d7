#include "ring/message.h"

#include <sys/socket.h>

#include "base/util.h"

static bool send_parts(int socket_fd, enum proto_type type, int64_t value, int fd, const char *text,
                       size_t size)
{
	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(fd))] = { 0 };
	struct proto_message head = { PROTO_MAGIC, PROTO_VERSION, (uint16_t)type, value };
	struct iovec parts[] = { { &head, sizeof(head) }, { (void *)text, size } };
	struct msghdr header = { .msg_iov = parts, .msg_iovlen = COUNT(parts) };

	if (fd >= 0) {
		struct cmsghdr *rights = (struct cmsghdr *)control;

		header.msg_control = control;
		header.msg_controllen = sizeof(control);
		rights->cmsg_len = CMSG_LEN(sizeof(fd));
		rights->cmsg_level = SOL_SOCKET;
		rights->cmsg_type = SCM_RIGHTS;
		memcpy(CMSG_DATA(rights), &fd, sizeof(fd));
	}
	return sendmsg(socket_fd, &header, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0;
}

bool message_send(int socket_fd, enum proto_type type, int64_t value, int fd)
{
	return send_parts(socket_fd, type, value, fd, "", 0);
}

bool message_send_text(int socket_fd, const char *text)
{
	for (size_t size; (size = strnlen(text, PROTO_MAX_TEXT)); text += size)
		if (!send_parts(socket_fd, PROTO_TEXT, 0, -1, text, size))
			return false;
	return true;
}

/* What comes over the socket, in both directions, and the table that comes from a D4xx. */
#include <sys/socket.h>

#include "fuzz.h"
#include "server/peer.h"
#include "socket.h"
#include "source/camera/d4xx.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct socket_message message;
	struct peer_request request;
	struct resolved_rig rig;
	struct error error;
	struct rigs rigs;
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) < 0 || send(ends[0], data, size, 0) < 0 ||
	    send(ends[1], data, size, 0) < 0)
		abort();
	if (peer_parse(&request, (size_t)recv(ends[0], &request, sizeof(request), 0)) == 0 &&
	    strlen(request.text) > PROTO_MAX_REQUEST)
		abort();
	if (stereod__socket_receive(ends[1], &message) == 0 &&
	    message.text_size > sizeof(message.text))
		abort();
	close(ends[0]);
	close(ends[1]);
	if (d4xx_parse_table(data, size, 848, 480, &rigs, &error) == 0)
		rigs_resolve(&rigs, &(struct rig_request){ 848, 480, 0, NULL, false }, &rig,
		             &error);
	return 0;
}

#include "discovery.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

#include "common/program.h"

#define LOOPBACK(MULTICAST)                                                          \
	"<Interfaces><NetworkInterface address=\"127.0.0.1\" multicast=\"" MULTICAST \
	"\"/></Interfaces>"
#define NO_MULTICAST "<AllowMulticast>false</AllowMulticast>"
/* Without multicast, peers look for each other on the ports of so many processes, as in ROS. */
#define KNOWN_PORTS                                                              \
	"<ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>32</" \
	"MaxAutoParticipantIndex>"

enum range_id {
	RANGE_SUBNET,
	RANGE_SYSTEM_DEFAULT,
	RANGE_LOCALHOST,
	RANGE_OFF,
	RANGE_LOOPBACK /* ROS_LOCALHOST_ONLY, which overrides the other variables */
};

static const struct range {
	const char *name, *reach, *general;
	bool local_peers, static_peers;
} ranges[] = {
	[RANGE_SUBNET] = { "SUBNET", "to the subnet", "", false, true },
	[RANGE_SYSTEM_DEFAULT] = { "SYSTEM_DEFAULT", "as DDS is set up", "", false, false },
	[RANGE_LOCALHOST] = { "LOCALHOST", "to this machine and static peers", NO_MULTICAST, true,
	                      true },
	[RANGE_OFF] = { "OFF", "to nobody, since discovery is off", LOOPBACK("false") NO_MULTICAST,
	                false, false },
	/* Fast DDS announces itself by multicast even there. */
	[RANGE_LOOPBACK] = { NULL, "on loopback alone", LOOPBACK("true"), true, false },
};

static const char *variable(const char *name)
{
	const char *value = getenv(name);

	return value ? value : "";
}

static const struct range *choose_range(void)
{
	const char *only = variable("ROS_LOCALHOST_ONLY"),
		   *name = variable("ROS_AUTOMATIC_DISCOVERY_RANGE");

	if (strcmp(only, "1") == 0)
		return &ranges[RANGE_LOOPBACK];
	/* ROS would take "true" as no, which is hardly what was meant. */
	if (*only && strcmp(only, "0") != 0)
		die(EXIT_USAGE, "ROS_LOCALHOST_ONLY is \"%s\"; set it to 1 or 0", only);
	for (const struct range *range = ranges; range->name; range++)
		if (!*name || strcmp(name, range->name) == 0)
			return range;
	say(0,
	    "ROS_AUTOMATIC_DISCOVERY_RANGE is \"%s\", not SUBNET, LOCALHOST, OFF or "
	    "SYSTEM_DEFAULT; taking it as LOCALHOST, as ROS does",
	    name);
	return &ranges[RANGE_LOCALHOST];
}

static const char *static_peers(void)
{
	const char *list = variable("ROS_STATIC_PEERS");

	for (const char *c = list; *c; c++)
		if (!isalnum((unsigned char)*c) && !strchr(".-_:[]; ", *c))
			die(EXIT_USAGE,
			    "ROS_STATIC_PEERS is \"%s\"; give addresses or host names, "
			    "separated by \";\"",
			    list);
	return list;
}

static void write_peers(FILE *out, const char *list)
{
	while (*(list += strspn(list, "; "))) {
		int length = (int)strcspn(list, "; ");

		fprintf(out, "<Peer address=\"%.*s\"/>", length, list);
		list += length;
	}
}

char *discovery_config(const char **reach)
{
	const struct range *range = choose_range();
	const char *peers = range->static_peers ? static_peers() : "";
	char *config;
	size_t size;
	FILE *out = must(open_memstream(&config, &size));

	fprintf(out, "<CycloneDDS><Domain><General>%s</General><Discovery>", range->general);
	/* Participants ignore those with another tag. */
	if (range == &ranges[RANGE_OFF])
		fprintf(out, "<Tag>stereod-%d</Tag>", (int)getpid());
	if (range->local_peers || *peers) {
		fputs(KNOWN_PORTS "<Peers>", out);
		write_peers(out, range->local_peers ? "127.0.0.1" : "");
		write_peers(out, peers);
		fputs("</Peers>", out);
	}
	fprintf(out, "</Discovery></Domain></CycloneDDS>,%s", variable("CYCLONEDDS_URI"));
	fclose(out);
	*reach = range->reach;
	return config;
}

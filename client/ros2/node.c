#include "node.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <unistd.h>

#include "common/program.h"
#include "messages.h"

#define HISTORY_DEPTH 5
#define GRAPH_TOPIC "ros_discovery_info"
#define GRAPH_TYPE "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_"
#define GRAPH_HASH \
	"91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e" /* from Iron on */

struct type {
	const dds_topic_descriptor_t *descriptor;
	const char *hash; /* of ROS's definition, by its RIHS01; may be NULL */
	bool latched;     /* the last message is kept for subscribers that come later */
};

static const struct type types[] = {
	[KIND_IMAGE] = { &sensor_msgs_msg_dds__Image__desc,
	                 "d31d41a9a4c4bc8eae9be757b0beed306564f7526c88ea6a4588fb9582527d47",
	                 false },
	[KIND_CAMERA_INFO] = { &sensor_msgs_msg_dds__CameraInfo__desc,
	                       "b3dfd68ff46c9d56c80fd3bd4ed22c7a4ddce8c8348f2f59c299e73118e7e275",
	                       false },
	[KIND_POINT_CLOUD] = { &sensor_msgs_msg_dds__PointCloud2__desc,
	                       "9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5",
	                       false },
	[KIND_DISPARITY] = { &stereo_msgs_msg_dds__DisparityImage__desc,
	                     "1ec1ff6b5bace919e4544a37f2d96ead9f81783701b7b7a4d97a09325ecf2711",
	                     false },
	[KIND_TRANSFORMS] = { &tf2_msgs_msg_dds__TFMessage__desc,
	                      "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087",
	                      true },
};

static dds_return_t checked(dds_return_t result)
{
	if (result < 0)
		die(EXIT_FAILURE,
		    "cannot start DDS: %s; check the network, ROS_STATIC_PEERS and CYCLONEDDS_URI",
		    dds_strretcode(result));
	return result;
}

/* On a thread of Cyclone's. */
static void on_matched(dds_entity_t writer, const dds_publication_matched_status_t status,
                       void *argument)
{
	const struct node *node = argument;

	eventfd_write(node->matched_fd, 1);
}

void node_init(struct node *node, const struct options *options, const char *config)
{
	static const char enclave[] = "enclave=/;";
	dds_listener_t *listener = dds_create_listener(node);
	dds_qos_t *qos = dds_create_qos();

	*node = (struct node){ .options = options,
		               .matched_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK) };
	/* The writers inherit the listener. */
	dds_lset_publication_matched(listener, on_matched);
	dds_qset_userdata(qos, enclave, strlen(enclave));
	checked(dds_create_domain(options->domain, config));
	node->participant = checked(dds_create_participant(options->domain, qos, listener));
	dds_delete_qos(qos);
	dds_delete_listener(listener);
}

void node_finish(struct node *node)
{
	dds_delete(DDS_CYCLONEDDS_HANDLE);
	close(node->matched_fd);
}

static dds_entity_t create_writer(struct node *node, const char *topic_name,
                                  const struct type *type)
{
	dds_entity_t topic = checked(
		dds_create_topic(node->participant, type->descriptor, topic_name, NULL, NULL));
	dds_qos_t *qos = dds_create_qos();
	dds_entity_t writer;
	char hash[96];

	/* Reliable suits best-effort subscribers too, and with a bounded history it never waits. */
	dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, 0);
	dds_qset_history(qos, DDS_HISTORY_KEEP_LAST, type->latched ? 1 : HISTORY_DEPTH);
	dds_qset_durability(qos, type->latched ? DDS_DURABILITY_TRANSIENT_LOCAL
	                                       : DDS_DURABILITY_VOLATILE);
	if (type->hash)
		dds_qset_userdata(
			qos, hash,
			(size_t)snprintf(hash, sizeof(hash), "typehash=RIHS01_%s;", type->hash));
	writer = checked(dds_create_writer(node->participant, topic, qos, NULL));
	dds_delete_qos(qos);
	return writer;
}

dds_entity_t node_add_writer(struct node *node, const char *name, enum message_kind kind)
{
	char topic[256];

	assert(node->writer_count < NODE_MAX_WRITERS);
	if (*name == '/')
		snprintf(topic, sizeof(topic), "rt%s", name);
	else
		snprintf(topic, sizeof(topic), "rt%s/%s", node->options->ros.prefix, name);
	return node->writers[node->writer_count++] = create_writer(node, topic, &types[kind]);
}

/* A Gid is the entity's GUID, followed by zeros if it is longer. */
static void put_gid(dds_entity_t entity, uint8_t *gid)
{
	dds_guid_t guid;

	checked(dds_get_guid(entity, &guid));
	memcpy(gid, guid.v, sizeof(guid.v));
}

static void publish_entry(struct node *node, dds_topic_descriptor_t layout, const char *hash,
                          const void *entry)
{
	layout.m_typename = GRAPH_TYPE;
	checked(dds_write(create_writer(node, GRAPH_TOPIC, &(struct type){ &layout, hash, true }),
	                  entry));
}

/* The node's full name is the topics' prefix. */
void node_join_graph(struct node *node)
{
	const char *prefix = *node->options->ros.prefix ? node->options->ros.prefix : "/stereod";
	char *name = strrchr(prefix, '/') + 1, parent[sizeof(node->options->ros.prefix)];
	up_to_humble_Gid long_gids[NODE_MAX_WRITERS] = { 0 };
	from_iron_Gid gids[NODE_MAX_WRITERS];
	up_to_humble_Node long_node = {
		parent, name, { 0 }, { ._length = node->writer_count, ._buffer = long_gids }
	};
	from_iron_Node short_node = {
		parent, name, { 0 }, { ._length = node->writer_count, ._buffer = gids }
	};
	up_to_humble_Participant long_entry = { .nodes = { ._length = 1, ._buffer = &long_node } };
	from_iron_Participant entry = { .nodes = { ._length = 1, ._buffer = &short_node } };

	snprintf(parent, sizeof(parent), "%.*s", MAX((int)(name - 1 - prefix), 1), prefix);
	put_gid(node->participant, long_entry.gid.data);
	put_gid(node->participant, entry.gid.data);
	for (unsigned i = 0; i < node->writer_count; i++) {
		put_gid(node->writers[i], long_gids[i].data);
		put_gid(node->writers[i], gids[i].data);
	}
	if (node->options->distribution == DISTRO_UP_TO_HUMBLE)
		publish_entry(node, up_to_humble_Participant_desc, NULL, &long_entry);
	else
		publish_entry(node, from_iron_Participant_desc, GRAPH_HASH, &entry);
}

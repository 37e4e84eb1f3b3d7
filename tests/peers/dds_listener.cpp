// dds_listener DOMAIN reliable|sensor-data [TOPIC TYPE]...
//
// A Fast DDS subscriber with ROS 2's default or sensor-data QoS. Until stdin ends, it prints
//   sample TOPIC BYTES, participant GUID USER_DATA, and writer GUID USER_DATA TOPIC
// with all but the topic in hex. It also asks the address in $PEER, if that is set,
// and with $ROS_LOCALHOST_ONLY keeps to loopback as ROS has it do.
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/domain/DomainParticipantListener.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>
#include <iostream>
#include <mutex>

using namespace eprosima::fastdds::dds;
using namespace eprosima::fastrtps::rtps;

static std::string hex(const octet *bytes, size_t size)
{
	std::string text;

	for (size_t i = 0; i < 2 * size; i++)
		text += "0123456789abcdef"[bytes[i / 2] >> (i % 2 ? 0 : 4) & 15];
	return text;
}

struct HexType : TopicDataType {
	explicit HexType(const char *name)
	{
		setName(name);
		m_typeSize = 1024;
		auto_fill_type_information(false);
		auto_fill_type_object(false);
	}
	bool deserialize(SerializedPayload_t *payload, void *data) override
	{
		*static_cast<std::string *>(data) = hex(payload->data, payload->length);
		return true;
	}
	bool serialize(void *, SerializedPayload_t *) override
	{
		return false;
	}
	std::function<uint32_t()> getSerializedSizeProvider(void *) override
	{
		return nullptr;
	}
	void *createData() override
	{
		return new std::string;
	}
	void deleteData(void *data) override
	{
		delete static_cast<std::string *>(data);
	}
	bool getKey(void *, InstanceHandle_t *, bool) override
	{
		return false;
	}
};

class Printer : public DomainParticipantListener
{
	std::mutex lock;

	void print(const std::string &line)
	{
		std::lock_guard<std::mutex> guard(lock);

		std::cout << line << std::endl;
	}

	static std::string describe(const GUID_t &guid, const std::vector<octet> &user_data)
	{
		return hex(guid.guidPrefix.value, 12) + hex(guid.entityId.value, 4) + ' ' +
		       hex(user_data.data(), user_data.size());
	}

	void on_participant_discovery(DomainParticipant *, ParticipantDiscoveryInfo &&news) override
	{
		print("participant " + describe(news.info.m_guid, news.info.m_userData.data_vec()));
	}

	void on_publisher_discovery(DomainParticipant *, WriterDiscoveryInfo &&news) override
	{
		print("writer " +
		      describe(news.info.guid(), news.info.m_qos.m_userData.data_vec()) + ' ' +
		      news.info.topicName().c_str());
	}

	void on_data_available(DataReader *reader) override
	{
		SampleInfo info;

		for (std::string text;
		     reader->take_next_sample(&text, &info) == ReturnCode_t::RETCODE_OK;)
			if (info.valid_data)
				print("sample " + reader->get_topicdescription()->get_name() + ' ' +
				      text);
	}
};

static DomainParticipantQos participant_qos()
{
	DomainParticipantQos qos;
	auto loopback = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
	const char *address = getenv("PEER");
	Locator_t peer;

	if (address && IPLocator::setIPv4(peer, address))
		qos.wire_protocol().builtin.initialPeersList.push_back(peer);
	if (getenv("ROS_LOCALHOST_ONLY")) {
		loopback->interfaceWhiteList.emplace_back("127.0.0.1");
		qos.transport().use_builtin_transports = false;
		qos.transport().user_transports.push_back(loopback);
	}
	return qos;
}

/* ROS latches these two topics, and their subscribers ask for that. */
static DataReaderQos reader_qos(const std::string &topic, bool reliable)
{
	bool latched = topic == "rt/tf_static" || topic == "ros_discovery_info";
	DataReaderQos qos;

	qos.reliability().kind =
		reliable || latched ? RELIABLE_RELIABILITY_QOS : BEST_EFFORT_RELIABILITY_QOS;
	qos.durability().kind = latched ? TRANSIENT_LOCAL_DURABILITY_QOS : VOLATILE_DURABILITY_QOS;
	qos.history().depth = reliable ? 10 : 5;
	qos.endpoint().history_memory_policy = PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
	return qos;
}

int main(int argc, char **argv)
{
	Printer printer;
	auto *factory = DomainParticipantFactory::get_instance();
	auto *participant = factory->create_participant(
		strtoul(argv[1], nullptr, 10), participant_qos(), &printer, StatusMask::none());
	auto *subscriber = participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT);

	for (int i = 3; i + 1 < argc; i += 2) {
		if (participant->find_type(argv[i + 1]).empty())
			TypeSupport(new HexType(argv[i + 1])).register_type(participant);
		subscriber->create_datareader(
			participant->create_topic(argv[i], argv[i + 1], TOPIC_QOS_DEFAULT),
			reader_qos(argv[i], std::string(argv[2]) == "reliable"), &printer);
	}
	std::cin.get();
	participant->delete_contained_entities();
	factory->delete_participant(participant);
	return 0;
}

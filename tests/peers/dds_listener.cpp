// dds_listener DOMAIN reliable|sensor-data [TOPIC TYPE]...
//
// A Fast DDS subscriber with ROS 2's default or sensor-data QoS. It prints each sample as its
// topic and its bytes in hex, until stdin ends.
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/DataReaderListener.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <iostream>
#include <mutex>

using namespace eprosima::fastdds::dds;
using eprosima::fastrtps::rtps::SerializedPayload_t;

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
		auto &text = *static_cast<std::string *>(data);

		for (uint32_t i = 0; i < 2 * payload->length; i++)
			text += "0123456789abcdef"[payload->data[i / 2] >> (i % 2 ? 0 : 4) & 15];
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

class Printer : public DataReaderListener
{
	std::mutex lock;

	void on_data_available(DataReader *reader) override
	{
		std::lock_guard<std::mutex> guard(lock);
		SampleInfo info;

		for (std::string text;
		     reader->take_next_sample(&text, &info) == ReturnCode_t::RETCODE_OK;
		     text.clear())
			if (info.valid_data)
				std::cout << reader->get_topicdescription()->get_name() << ' '
					  << text << std::endl;
	}
};

int main(int argc, char **argv)
{
	auto *factory = DomainParticipantFactory::get_instance();
	auto *participant =
		factory->create_participant(strtoul(argv[1], nullptr, 10), PARTICIPANT_QOS_DEFAULT);
	auto *subscriber = participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT);
	bool reliable = std::string(argv[2]) == "reliable";
	DataReaderQos qos;
	Printer printer;

	qos.reliability().kind = reliable ? RELIABLE_RELIABILITY_QOS : BEST_EFFORT_RELIABILITY_QOS;
	qos.history().depth = reliable ? 10 : 5;
	qos.endpoint().history_memory_policy =
		eprosima::fastrtps::rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
	for (int i = 3; i + 1 < argc; i += 2) {
		if (participant->find_type(argv[i + 1]).empty())
			TypeSupport(new HexType(argv[i + 1])).register_type(participant);
		subscriber->create_datareader(
			participant->create_topic(argv[i], argv[i + 1], TOPIC_QOS_DEFAULT), qos,
			&printer);
	}
	std::cin.get();
	participant->delete_contained_entities();
	factory->delete_participant(participant);
	return 0;
}

"""The bridge and Fast DDS listeners, on hosts that are network namespaces and lead nowhere else."""

import base64
import collections
import os
import subprocess
from types import SimpleNamespace

import reference
import sensor_msgs.msg
from harness import BUILD, PATIENCE, unshare, wait_for

DOMAIN = 7
ADDRESSES = "192.0.2.1", "192.0.2.2"
TYPES = {
    "camera_info": "sensor_msgs/CameraInfo",
    "points": "sensor_msgs/PointCloud2",
    "disparity": "stereo_msgs/DisparityImage",
    "tf_static": "tf2_msgs/TFMessage",
    "ros_discovery_info": "rmw_dds_common/ParticipantEntitiesInfo",
}


def type_of(topic):
    return TYPES.get(topic.split("/")[-1], "sensor_msgs/Image")


def two_hosts(world):
    """For each end of a cable, the prefix that runs a program there."""
    hosts, prefix = [], unshare("--net")
    for _ in ADDRESSES:
        keeper = world.start(*prefix, "sh", "-c", "echo && exec sleep infinity")
        keeper.line()
        hosts.append(["nsenter", f"--target={keeper.pid}", "-U", "-n", "--preserve-credentials"])
        prefix = [*hosts[0], "unshare", "--net"]
    cable = f"ip link add name eth0 type veth peer name eth0 netns {keeper.pid}"
    subprocess.run([*hosts[0], *cable.split()], check=True)
    for host, address in zip(hosts, ADDRESSES):
        steps = f"address add {address}/24 dev eth0\nlink set eth0 up\nlink set lo up\n"
        steps += "route add default dev eth0\n"
        subprocess.run([*host, "ip", "-batch", "-"], input=steps.encode(), check=True)
    # Fast DDS passes over an interface that has no carrier yet.
    for host in hosts:
        wait_for(
            lambda: b"state UP" in subprocess.check_output([*host, "ip", "link", "show", "eth0"])
        )
    return hosts


def environment(**more):
    own = {k: v for k, v in os.environ.items() if not k.startswith(("ROS_", "CYCLONEDDS_"))}
    return {**own, "ROS_DOMAIN_ID": str(DOMAIN), **more}


def start_bridge(world, host, *arguments, **variables):
    """`said` has its lines up to the one that says that it publishes."""
    command = [*host, BUILD / "stereod-ros2", *arguments]
    bridge = world.start(*command, env=environment(**variables), stderr=subprocess.PIPE)
    bridge.said = ""
    while "publishing under" not in bridge.said:
        bridge.said += bridge.line(bridge.stderr) + "\n"
    return bridge


class Listener:
    """A topic is relative to `prefix` unless it is one of ROS's own."""

    def __init__(
        self, world, host, *topics, qos="reliable", prefix="stereod/default/", **variables
    ):
        own = {"tf_static": "rt/tf_static", "ros_discovery_info": "ros_discovery_info"}
        self.topics = {own.get(topic, f"rt/{prefix}{topic}"): topic for topic in topics}
        self.log = world.dir / f"listener{len(world.processes)}"
        names = [(name, type_of(name).replace("/", "::msg::dds_::") + "_") for name in self.topics]
        command = [*host, BUILD / "tests/dds_listener", DOMAIN, qos, *sum(names, ())]
        with self.log.open("w") as log:
            options = {"stdin": subprocess.PIPE, "stdout": log, "env": environment(**variables)}
            self.process = world.start(*command, **options)

    def close(self):
        self.process.stdin.close()
        assert self.process.wait(PATIENCE) == 0

    def lines(self, kind):
        lines = [line.split(" ") for line in self.log.read_text().split("\n")[:-1]]
        return [words[1:] for words in lines if words[0] == kind]

    def writers(self):
        return {
            topic: SimpleNamespace(guid=bytes.fromhex(guid), user_data=bytes.fromhex(data).decode())
            for guid, data, topic in self.lines("writer")
        }

    def decode(self, samples, type=None):
        assert all(data.startswith("00010") for _, data in samples), "not little-endian XCDR1"
        items = [
            {"type": type or type_of(name), "data": base64.b64encode(bytes.fromhex(data)).decode()}
            for name, data in samples
        ]
        return reference.call("decode", given=items)

    def sample(self, index=0, type=None):
        wait_for(lambda: len(self.lines("sample")) > index, "a message", 0.05)
        return self.decode([self.lines("sample")[index]], type)[0]

    def capture(self):
        """A message of every topic, all with one stamp, as the reference decodes them."""

        def complete():
            by_stamp = collections.defaultdict(dict)
            for name, data in self.lines("sample"):
                assert name not in by_stamp[data[8:24]], "sent twice"
                by_stamp[data[8:24]][name] = data
            return next((one for one in by_stamp.values() if len(one) == len(self.topics)), None)

        samples = wait_for(complete, "a message on every topic", 0.1)
        return dict(zip(map(self.topics.get, samples), self.decode(samples.items())))


def camera_info(message):
    """As the class that Debian's image_geometry takes, which is ROS 1's."""
    fields = {name.upper(): message[name] for name in "dkrp"}
    info = sensor_msgs.msg.CameraInfo(width=message["width"], height=message["height"], **fields)
    info.header.frame_id = message["header"]["frame_id"]
    return info

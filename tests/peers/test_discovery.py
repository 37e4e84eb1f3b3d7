"""Who finds stereod-ros2, and what they learn of it."""

import base64

import pytest
import ros
from harness import run, wait_for

HASHES = {
    "Image": "d31d41a9a4c4bc8eae9be757b0beed306564f7526c88ea6a4588fb9582527d47",
    "CameraInfo": "b3dfd68ff46c9d56c80fd3bd4ed22c7a4ddce8c8348f2f59c299e73118e7e275",
    "PointCloud2": "9198cabf7da3796ae6fe19c4cb3bdd3525492988c70522628af5daa124bae2b5",
    "DisparityImage": "1ec1ff6b5bace919e4544a37f2d96ead9f81783701b7b7a4d97a09325ecf2711",
    "TFMessage": "e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087",
}
RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
ROBOT, LAPTOP = ros.ADDRESSES


@pytest.mark.parametrize(
    "flags, distro, gid_size, name",
    [
        ([], "humble", 24, ("/stereod", "default")),
        ([], "jazzy", 16, ("/stereod", "default")),
        (["--distro=rolling", "--namespace=/eye"], "humble", 16, ("/", "eye")),
        (["--distro=foxy", "--namespace=/"], "noetic", 24, ("/", "stereod")),
    ],
)
def test_the_node_is_in_the_graph_with_its_writers(world, flags, distro, gid_size, name):
    host = ros.two_hosts(world)[0]
    ros.start_bridge(world, host, *flags, ROS_DISTRO=distro)
    listener = ros.Listener(world, host, "ros_discovery_info")
    entry = listener.sample(type=f"gid{gid_size}/Participant")
    (node,) = entry["node_entities_info_seq"]
    assert (node["node_namespace"], node["node_name"]) == name and not node["reader_gid_seq"]
    ((guid, user_data),) = listener.lines("participant")
    assert base64.b64decode(entry["gid"]["data"]) == bytes.fromhex(guid).ljust(gid_size, b"\0")
    assert bytes.fromhex(user_data) == b"enclave=/;"

    wait_for(lambda: len(listener.writers()) == 15)
    writers = {topic: writer for topic, writer in listener.writers().items() if topic[:3] == "rt/"}
    gids = {base64.b64decode(gid["data"]) for gid in node["writer_gid_seq"]}
    assert gids == {writer.guid.ljust(gid_size, b"\0") for writer in writers.values()}
    for topic, writer in writers.items():
        assert writer.user_data == f"typehash=RIHS01_{HASHES[ros.type_of(topic).split('/')[1]]};"


@pytest.mark.parametrize("variables", [{}, {"ROS_DISTRO": "noetic"}])
def test_without_a_distribution_the_graph_is_left_alone(world, variables):
    host = ros.two_hosts(world)[0]
    world.pattern_daemon(fps=10)
    assert "set ROS_DISTRO or --distro" in ros.start_bridge(world, host, **variables).said
    listener = ros.Listener(world, host, "left/image_raw")
    listener.sample()
    assert "ros_discovery_info" not in listener.writers()


def check_only_the_control_is_seen(world, robot, listener):
    """A bridge without limits, which starts later, shows that the listener has had its chance."""
    ros.start_bridge(world, robot, "--namespace=control")
    wait_for(lambda: "rt/control/points" in listener.writers(), "the control")
    assert not listener.lines("sample") and "rt/stereod/default/points" not in listener.writers()


@pytest.mark.parametrize(
    "variables, laptops_variables",
    [
        ({"ROS_LOCALHOST_ONLY": "1"}, {}),
        ({"ROS_LOCALHOST_ONLY": "1", RANGE: "SUBNET", "ROS_STATIC_PEERS": LAPTOP}, {"PEER": ROBOT}),
        ({RANGE: "LOCALHOST"}, {}),
        ({RANGE: "locahost", "ROS_LOCALHOST_ONLY": "0"}, {}),
    ],
)
def test_the_camera_stays_on_its_machine(world, variables, laptops_variables):
    robot, laptop = ros.two_hosts(world)
    world.pattern_daemon(fps=10)
    far = ros.Listener(world, laptop, "left/image_raw", **laptops_variables)
    on_loopback = {"ROS_LOCALHOST_ONLY": "1"}.items() & variables.items()
    near = ros.Listener(world, robot, "left/image_raw", **dict(on_loopback))
    ros.start_bridge(world, robot, **variables)
    assert near.sample()["width"] == 64
    check_only_the_control_is_seen(world, robot, far)


def test_with_discovery_off_nobody_finds_it(world):
    robot = ros.two_hosts(world)[0]
    world.pattern_daemon(fps=10)
    near = ros.Listener(world, robot, "left/image_raw", PEER="127.0.0.1")
    assert "to nobody" in ros.start_bridge(world, robot, **{RANGE: "OFF"}).said
    check_only_the_control_is_seen(world, robot, near)


@pytest.mark.parametrize(
    "variables",
    [
        {},
        {RANGE: "SUBNET"},
        {RANGE: "SYSTEM_DEFAULT"},
        {RANGE: "LOCALHOST", "ROS_STATIC_PEERS": f"192.0.2.9;{LAPTOP}"},
    ],
)
def test_the_camera_reaches_another_machine(world, variables):
    robot, laptop = ros.two_hosts(world)
    world.pattern_daemon(fps=10)
    far = ros.Listener(world, laptop, "left/image_raw")
    ros.start_bridge(world, robot, **variables)
    assert far.sample()["width"] == 64


@pytest.mark.parametrize(
    "flags, variables, words",
    [
        ([], {"ROS_LOCALHOST_ONLY": "true"}, "set it to 1 or 0"),
        ([], {"ROS_STATIC_PEERS": 'a"/><b'}, 'separated by ";"'),
        (["--distro=humbel"], {}, "no ROS 2 distribution"),
    ],
)
def test_unclear_settings_are_refused(world, flags, variables, words):
    options = {"prefix": ros.two_hosts(world)[0], "env": ros.environment(**variables)}
    assert words in run("stereod-ros2", *flags, status=2, **options).stderr


def test_when_dds_cannot_start_nothing_is_said_to_work(world):
    options = {"prefix": ros.two_hosts(world)[0], "env": ros.environment(CYCLONEDDS_URI="<Bad/>")}
    said = run("stereod-ros2", status=1, **options).stderr
    assert "cannot start DDS" in said and "the topics work" not in said

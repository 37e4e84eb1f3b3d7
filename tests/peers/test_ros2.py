"""stereod-ros2 against Fast DDS, in a network namespace that leads nowhere."""

import base64
import collections
import os
import subprocess

import cv2
import numpy as np
import pytest
import reference
import stereod
from harness import BUILD, PATIENCE, pattern, unshare, wait_for, widen

DOMAIN = 7
NETWORK = """
ip link set lo up && ip link add name v0 type veth peer name v1 &&
ip address add 192.0.2.1/24 dev v0 &&
ip link set v0 up && ip link set v1 up && ip route add default dev v0 &&
echo && exec sleep infinity
"""
KINDS = {"camera_info": "CameraInfo", "points": "PointCloud2"}


def kind_of(topic):
    return KINDS.get(topic.split("/")[-1], "Image")


class Bridge:
    def __init__(self, world, *arguments, prefix="rt/stereod/default/"):
        keeper = world.start(*unshare("--net"), "sh", "-c", NETWORK)
        keeper.line()
        self.world, self.prefix = world, prefix
        self.inside = ["nsenter", f"--target={keeper.pid}", "-U", "-n", "--preserve-credentials"]
        environment = {**os.environ, "ROS_DOMAIN_ID": str(DOMAIN)}
        self.process = world.start(
            *self.inside, BUILD / "stereod-ros2", *arguments, env=environment
        )

    def subscribe(self, qos, *topics):
        self.log = self.world.dir / "samples"
        names = [(self.prefix + t, f"sensor_msgs::msg::dds_::{kind_of(t)}_") for t in topics]
        command = [*self.inside, BUILD / "tests/dds_listener", DOMAIN, qos, *sum(names, ())]
        with self.log.open("w") as log:
            self.listener = self.world.start(*command, stdin=subprocess.PIPE, stdout=log)
        self.topics = topics

    def unsubscribe(self):
        self.listener.stdin.close()
        assert self.listener.wait(PATIENCE) == 0

    def capture(self):
        """A message of every topic, all with one stamp, as the reference decodes them."""

        def complete():
            by_stamp = collections.defaultdict(dict)
            for line in self.log.read_text().split("\n")[:-1]:
                topic, data = line.removeprefix(self.prefix).split()
                assert topic not in by_stamp[data[8:24]], "sent twice"
                by_stamp[data[8:24]][topic] = base64.b64encode(bytes.fromhex(data)).decode()
            return next((one for one in by_stamp.values() if len(one) == len(self.topics)), None)

        samples = wait_for(complete, "a message on every topic", 0.1)
        items = [{"type": f"sensor_msgs/{kind_of(t)}", "data": data} for t, data in samples.items()]
        return dict(zip(samples, reference.call("decode", given=items)))


@pytest.mark.parametrize("qos", ["reliable", "sensor-data"])
def test_every_topic_reaches_both_kinds_of_subscriber(world, qos):
    world.pattern_daemon(fps=10, depth__focal_px=50, depth__baseline_mm=100)
    bridge = Bridge(world)
    eyes = [
        f"{s}/{t}" for s in ("left", "right") for t in ("image_raw", "image_rect", "camera_info")
    ]
    depth = "depth/image_rect_raw", "depth/confidence", "depth/camera_info"
    bridge.subscribe(qos, *eyes, *depth, "points")
    got = bridge.capture()
    index = (reference.pixels(got["left/image_raw"])[0, 0] >> 4) // 67
    for side, expected in zip(("left", "right"), widen(pattern(index, 64, 48), 12)):
        for image in got[f"{side}/image_raw"], got[f"{side}/image_rect"]:
            assert (image["encoding"], image["step"]) == ("mono16", 128)
            assert image["header"]["frame_id"] == f"default_{side}_optical_frame"
            assert np.array_equal(reference.pixels(image), expected)
    assert got["right/camera_info"]["p"] == [50, 0, 31.5, -5, 0, 50, 23.5, 0, 0, 0, 1, 0]
    assert [got[topic]["encoding"] for topic in depth[:2]] == ["16UC1", "mono16"]
    bridge.unsubscribe()
    assert bridge.process.end() == 0


def test_points_are_the_depth_image_in_metres(world):
    world.daemon(source="sim", width=160, height=100, fps=5)
    bridge = Bridge(world)
    bridge.subscribe("reliable", "depth/image_rect_raw", "points")
    got = bridge.capture()
    fields = [
        (field["name"], field["offset"], field["datatype"]) for field in got["points"]["fields"]
    ]
    assert fields == [("x", 0, 7), ("y", 4, 7), ("z", 8, 7)]
    depth = reference.pixels(got["depth/image_rect_raw"])
    expected = stereod.Reader().next(PATIENCE).calibration.points(depth)
    points = reference.pixels(got["points"], "<f4").reshape(100, 160, 3)
    assert (depth > 0).mean() > 0.8 and np.allclose(points, expected, equal_nan=True)
    bridge.unsubscribe()


def test_a_full_size_bayer_image_keeps_its_encoding(world):
    mosaic = np.random.default_rng(1).integers(0, 1024, (800, 2560), "<u2")
    (world.dir / "a.raw").write_bytes(mosaic.tobytes())
    keys = {"format": "RG10", "width": 2560, "height": 800, "fps": 2}
    world.daemon(name="front-1", source=f"file:{world.dir}/a.raw", **keys)
    bridge = Bridge(world, "--camera=front-1", "--namespace=robot/eye/", prefix="rt/robot/eye/")
    bridge.subscribe("reliable", "right/image_raw", "right/camera_info")
    got = bridge.capture()
    assert (
        got["right/image_raw"]["encoding"] == "bayer_rggb16"
        and got["right/camera_info"]["k"][0] == 0
    )
    assert np.array_equal(reference.pixels(got["right/image_raw"]), widen(mosaic[:, 1280:], 10))
    bridge.unsubscribe()


def test_colour_is_rgb8(world):
    wire = np.random.default_rng(1).integers(0, 256, (12, 72, 2), "u1")
    (world.dir / "a.raw").write_bytes(wire.tobytes())
    world.daemon(source=f"file:{world.dir}/a.raw", format="YUYV", width=72, height=12, fps=10)
    bridge = Bridge(world)
    bridge.subscribe("reliable", "left/image_rect_color")
    (got,) = bridge.capture().values()
    assert (got["encoding"], got["width"], got["step"]) == ("rgb8", 36, 108)
    expected = cv2.cvtColor(wire, cv2.COLOR_YUV2RGB_YUYV)[:, :36].astype(int)
    assert abs(reference.pixels(got, "u1").reshape(12, 36, 3) - expected).max() <= 1
    bridge.unsubscribe()


def test_a_stream_is_read_only_while_it_has_subscribers(world):
    bridge = Bridge(world)
    daemon = world.daemon(source="sim", width=64, height=48)
    for topic, stream in (
        ("left/camera_info", "raw"),
        ("right/image_rect", "rect"),
        ("points", "depth"),
    ):
        bridge.subscribe("sensor-data", topic)
        bridge.capture()
        assert [reader["stream"] for reader in daemon.status()["readers"]] == [stream]
        bridge.unsubscribe()
        wait_for(lambda: not daemon.status()["readers"])

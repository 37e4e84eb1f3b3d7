"""What stereod-ros2 publishes, as Fast DDS and ROS's own definitions read it."""

import struct

import bags
import cv2
import numpy as np
import pytest
import reference
import ros
import stereod
from harness import pattern, wait_for, widen


@pytest.fixture
def listen(world):
    """Starts the bridge on its first use."""
    host, bridges = ros.two_hosts(world)[0], []

    def listen(*topics, flags=(), **options):
        if not bridges:
            bridges.append(ros.start_bridge(world, host, *flags))
        listen.bridge = bridges[0]
        return ros.Listener(world, host, *topics, **options)

    yield listen
    assert bridges[0].end() == 0


@pytest.mark.parametrize("qos", ["reliable", "sensor-data"])
def test_every_topic_reaches_both_kinds_of_subscriber(world, listen, qos):
    world.pattern_daemon(fps=10, depth__focal_px=50, depth__baseline_mm=100)
    eyes = [
        f"{s}/{t}" for s in ("left", "right") for t in ("image_raw", "image_rect", "camera_info")
    ]
    depth = "depth/image_rect_raw", "depth/confidence", "depth/camera_info"
    got = listen(*eyes, *depth, "points", "disparity", qos=qos).capture()
    index = (reference.pixels(got["left/image_raw"])[0, 0] >> 4) // 67
    for side, expected in zip(("left", "right"), widen(pattern(index, 64, 48), 12)):
        for image in got[f"{side}/image_raw"], got[f"{side}/image_rect"]:
            assert (image["encoding"], image["step"]) == ("mono16", 128)
            assert image["header"]["frame_id"] == f"default_{side}_optical_frame"
            assert np.array_equal(reference.pixels(image), expected)
    assert got["right/camera_info"]["p"] == [50, 0, 31.5, -5, 0, 50, 23.5, 0, 0, 0, 1, 0]
    assert [got[topic]["encoding"] for topic in depth[:2]] == ["16UC1", "mono8"]


def test_a_full_size_bayer_image_keeps_its_encoding(world, listen):
    mosaic = np.random.default_rng(1).integers(0, 1024, (800, 2560), "<u2")
    (world.dir / "a.raw").write_bytes(mosaic.tobytes())
    keys = {"format": "RG10", "width": 2560, "height": 800, "fps": 2}
    world.daemon(name="front-1", source=f"file:{world.dir}/a.raw", **keys)
    flags = "--camera=front-1", "--namespace=robot/eye/"
    got = listen("right/image_raw", "right/camera_info", flags=flags, prefix="robot/eye/").capture()
    assert got["right/image_raw"]["encoding"] == "bayer_rggb16"
    assert got["right/camera_info"]["k"][0] == 0
    assert np.array_equal(reference.pixels(got["right/image_raw"]), widen(mosaic[:, 1280:], 10))


def test_mono8_has_the_top_bits_and_leaves_depth_alone(world, listen):
    world.pattern_daemon(fps=10, depth__focal_px=50, depth__baseline_mm=100)
    topics = "left/image_raw", "right/image_rect", "depth/image_rect_raw"
    got = listen(*topics, flags=["--mono8"]).capture()
    assert [got[topic]["encoding"] for topic in topics] == ["mono8", "mono8", "16UC1"]
    pair = [reference.pixels(got[topic], "u1") for topic in topics[:2]]
    assert any(np.array_equal(pair, pattern(index, 64, 48) >> 4) for index in range(61))


def test_colour_is_rgb8(world, listen):
    wire = np.random.default_rng(1).integers(0, 256, (12, 72, 2), "u1")
    (world.dir / "a.raw").write_bytes(wire.tobytes())
    world.daemon(source=f"file:{world.dir}/a.raw", format="YUYV", width=72, height=12, fps=10)
    got = listen("left/image_rect_color").sample()
    assert (got["encoding"], got["width"], got["step"]) == ("rgb8", 36, 108)
    expected = cv2.cvtColor(wire, cv2.COLOR_YUV2RGB_YUYV)[:, :36].astype(int)
    assert abs(reference.pixels(got, "u1").reshape(12, 36, 3) - expected).max() <= 1


@pytest.mark.parametrize("downscale", [1, 2])
def test_the_coloured_cloud_is_the_plain_one_with_the_left_eyes_colour(world, listen, downscale):
    wall = np.random.default_rng(1).integers(0, 256, (64, 106, 3), "u1")
    cv2.imwrite(f"{world.dir}/a.png", np.hstack([wall[:, :96], wall[:, 10:]]))
    keys = {"depth__focal_px": 100, "depth__baseline_mm": 100, "depth__downscale": downscale}
    world.daemon(source=f"images:{world.dir}/a.png", fps=5, **keys)
    got = listen("points", "depth/color/points").capture()
    fields = [(f["name"], f["offset"], f["datatype"]) for f in got["depth/color/points"]["fields"]]
    assert fields == [("x", 0, 7), ("y", 4, 7), ("z", 8, 7), ("rgb", 12, 7)]
    assert got["points"]["fields"] == got["depth/color/points"]["fields"][:3]
    shape = 64 // downscale, 96 // downscale, -1
    plain, coloured = (
        reference.pixels(got[t], "u1").reshape(shape) for t in ("points", "depth/color/points")
    )
    assert np.array_equal(coloured[..., :12], plain)
    assert np.nanmedian(plain.view("<f4")[..., 2]) == pytest.approx(1, rel=0.02)
    middle = downscale // 2
    assert np.array_equal(coloured[..., 12:15], wall[middle::downscale, middle:96:downscale])


def test_a_grey_camera_says_why_it_has_no_coloured_cloud(world, listen):
    world.daemon(source="sim", width=64, height=48)
    listen("depth/color/points")
    assert "no colour or calibration" in listen.bridge.line(listen.bridge.stderr)


@pytest.mark.parametrize(
    "dead, topic", [("left/image_rect_color", "left/camera_info"), ("points", "tf_static")]
)
def test_a_stream_that_cannot_run_holds_up_no_other_topic(world, listen, dead, topic):
    world.pattern_daemon(fps=20)
    listen(dead)
    assert "has subscribers but no" in listen.bridge.line(listen.bridge.stderr)
    assert listen(topic).sample()


def test_the_transforms_are_latched_and_follow_the_baseline(world, listen):
    keys = {**world.pattern_keys(), "depth__focal_px": 50}
    daemon = world.daemon(world.config(**keys, depth__baseline_mm=100))
    listener = listen("tf_static")
    reference.check_transforms(listener.sample(), 0.1)
    world.config(**keys, depth__baseline_mm=60)
    daemon.reload()
    reference.check_transforms(listener.sample(1), 0.06)
    assert daemon.end() == 0
    reference.check_transforms(listen("tf_static").sample(), 0.06)


@pytest.mark.parametrize("flags, offset_ns", [([], 0), (["--mid-exposure"], -7_250_000)])
def test_stamps_can_be_the_middle_of_the_exposure(world, listen, flags, offset_ns):
    sensor = bags.header(1) + struct.pack("<4IQqq", 32, 0, 0, 0, 0, 0, -7_250_000)
    messages = [("/sensor", ("stereod_msgs/msg/Sensor", 1, sensor))]
    (world.dir / "a.mcap").write_bytes(
        bags.bag(messages + bags.plain_messages([(0, 0, 1), (1, 0, 1)]))
    )
    world.daemon(source=f"mcap:{world.dir}/a.mcap", fps=5, ring__slots=64)
    reader = stereod.Reader(every=True)
    stamp = reference.stamp(
        listen("left/image_raw", "right/camera_info", flags=flags).capture()["left/image_raw"]
    )
    captured = next(frame.wall_time_ns for frame in reader if frame.wall_time_ns > stamp - 10**8)
    assert stamp - captured == offset_ns


def test_a_camera_that_does_not_tell_its_exposure_keeps_its_stamps(world, listen):
    world.pattern_daemon(fps=10, ring__slots=64)
    reader = stereod.Reader(every=True)
    stamp = reference.stamp(listen("left/image_raw", flags=["--mid-exposure"]).sample())
    assert next(frame.wall_time_ns for frame in reader if frame.wall_time_ns >= stamp) == stamp
    assert "keep the driver's stamp" in listen.bridge.line(listen.bridge.stderr)


def test_a_stream_is_read_only_while_it_has_subscribers(world, listen):
    daemon = world.daemon(source="sim", width=64, height=48)
    for topics, stream in (
        (["left/camera_info"], "raw"),
        (["right/image_rect", "left/camera_info"], "rect"),
        (["disparity"], "depth"),
    ):
        listener = listen(*topics, qos="sensor-data")
        listener.capture()
        wait_for(lambda: [reader["stream"] for reader in daemon.status()["readers"]] == [stream])
        listener.close()
        wait_for(lambda: not daemon.status()["readers"])

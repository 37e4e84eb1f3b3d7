"""Recordings, in both directions, against the reference implementation."""

import time

import numpy as np
import pytest
import reference
import rigs
import stereod
from harness import PATIENCE, STREAMS, ctl, pattern, run, settings, widen


@pytest.mark.parametrize("flags", [[], ["--zstd"]])
def test_the_reference_reads_what_we_record(world, flags):
    calibration = rigs.save(world, rigs.ros("rational_polynomial"))
    world.pattern_daemon(*rigs.SIZE, fps=20, depth__calibration=calibration)
    ctl("record", world.dir / "a.mcap", "--stream", ",".join(STREAMS), "--count", 3, *flags)
    bag = reference.call("read", world.dir / "a.mcap")
    assert bag["profile"] == "ros2" and int(bag["statistics"]["messageCount"]) == 9 * 3 + 1
    with_qos = [one["topic"] for one in bag["channels"] if one["metadata"]["offered_qos_profiles"]]
    assert with_qos == ["/tf_static"]
    topics = {}
    for item in bag["messages"]:
        message, topic = item["standard"], item["topic"].removeprefix("/stereod/default/")
        assert item["own"] == message
        if topic == "/tf_static":
            continue
        assert reference.stamp(message) == int(item["logTime"])
        assert abs(reference.stamp(message) - time.time_ns()) < 100e9
        topics.setdefault(topic, []).append((item["sequence"], message))
    assert [len(messages) for messages in topics.values()] == [3] * 9
    for eye, side in enumerate(("left", "right")):
        for sequence, image in topics[f"{side}/image_raw"]:
            expected = widen(pattern(sequence, *rigs.SIZE)[eye], 12)
            assert image["encoding"] == "mono16" and np.array_equal(
                reference.pixels(image), expected
            )
        info = topics[f"{side}/camera_info"][0][1]
        assert info["d"] == rigs.DISTORTIONS["rational_polynomial"][eye]
        assert np.allclose(info["p"], (rigs.P1, rigs.P2)[eye].ravel())
    assert topics["depth/image_rect_raw"][0][1]["encoding"] == "16UC1"


def header(ms):
    return {
        "stamp": {"sec": 1_700_000_000 + ms // 1000, "nanosec": ms % 1000 * 10**6},
        "frame_id": "c",
    }


def image(topic, ms, samples, encoding, big_endian=False):
    rows = samples.astype("u1" if encoding.endswith("8") else ">u2" if big_endian else "<u2")
    padded = np.pad(rows.view("u1"), [(0, 0), (0, 3)])
    message = {
        "header": header(ms),
        "height": len(rows),
        "width": rows.shape[1],
        "encoding": encoding,
        "is_bigendian": int(big_endian),
        "step": padded.shape[1],
        "data": padded.ravel().tolist(),
    }
    return {"topic": topic, "type": "sensor_msgs/msg/Image", "message": message}


def info(topic, tx):
    message = {
        "header": header(0),
        "height": 10,
        "width": 21,
        "distortion_model": "plumb_bob",
        "d": [0.01, 0, 0, 0, 0],
        "k": [20, 0, 10, 0, 20, 5, 0, 0, 1],
        "r": [1, 0, 0, 0, 1, 0, 0, 0, 1],
        "p": [20, 0, 10, tx, 0, 20, 5, 0, 0, 0, 1, 0],
    }
    return {"topic": topic, "type": "sensor_msgs/msg/CameraInfo", "message": message}


@pytest.mark.parametrize(
    "compression, encoding, big_endian",
    [
        ("zstd", "mono8", False),
        ("lz4", "mono16", False),
        ("none", "mono16", True),
        ("unchunked", "mono8", False),
    ],
)
def test_we_replay_what_the_reference_writes(world, compression, encoding, big_endian):
    bits, times = int(encoding[4:]), [0, 30, 60, 75, 150, 180]
    eyes = np.random.default_rng(1).integers(0, 1 << bits, (2, len(times), 10, 21))
    left, right = (
        [
            image(f"/cam/{side}/image_raw", ms + skew, e, encoding, big_endian)
            for ms, e in zip(times, eye)
        ]
        for side, skew, eye in zip(("left", "right"), (0, 1), eyes)
    )
    other = {"topic": "/chatter", "type": "std_msgs/msg/String", "message": {"data": "hello"}}
    colour = [image(f"/zed/{side}/image_raw", 0, eyes[0, 0], "rgb8") for side in ("left", "right")]
    infos = info("/cam/left/camera_info", 0), info("/cam/right/camera_info", -2)
    # The right eye runs ahead in the file, and has lost its second picture.
    messages = [other, *colour, right[0], *right[2:4], *left[:4], *infos, *left[4:], *right[4:]]
    reference.call("write", world.dir / "a.mcap", compression, given=messages)
    daemon = world.daemon(source=f"mcap:{world.dir}/a.mcap", loop="no")
    frames = [(frame, np.array(frame.planes)) for frame in stereod.Reader(every=True)]
    assert np.array_equal([planes for _, planes in frames], eyes.swapaxes(0, 1)[[0, 2, 3, 4, 5]])
    last = frames[-1][0]
    assert (last.bits, last.skew_ns, last.calibration.baseline_m) == (bits, 10**6, 0.1)
    assert daemon.status()["drops"]["unpaired"] == 1
    gaps = np.diff([frame.timestamp_ns for frame, _ in frames]) / 1e6
    # A gap can only grow, and does so only if the machine falls far behind.
    assert (gaps >= [60, 15, 75, 30]).all() and (gaps == [60, 15, 75, 30]).sum() >= 3


def test_topics_can_be_chosen(world):
    topics = ["/a/left/image", "/a/right/image", "/b/left/image", "/b/right/image"]
    messages = [image(topic, 0, np.full((2, 2), i), "mono8") for i, topic in enumerate(topics)]
    reference.call("write", world.dir / "a.mcap", "none", given=messages)
    source = f"mcap:{world.dir}/a.mcap"
    complaint = run("stereod", *settings(source=source), status=78).stderr
    assert "several left and right pairs" in complaint and ", ".join(topics) in complaint
    world.daemon(source=source, topics="/b/right/image, a/right/image")
    assert [plane[0, 0] for plane in stereod.Reader().next(PATIENCE).planes] == [3, 1]


def test_sensor_data_is_read_and_recorded_as_the_reference_has_it(world):
    given = {"known": 63, "exposure_us": 8500, "gain": 48, "emitter": 1, "frame_counter": 2**33}
    given |= {"pts_offset_ns": -3_000_000, "mid_exposure_offset_ns": -7_250_000}
    messages = []
    for ms in 0, 30, 60:
        sensor = {"header": header(ms), **given}
        messages += [{"topic": "/c/sensor", "type": "stereod_msgs/msg/Sensor", "message": sensor}]
        messages += [
            image(f"/c/{s}/image", ms, np.ones((2, 2)), "mono8") for s in ("left", "right")
        ]
    reference.call("write", world.dir / "a.mcap", "none", given=messages)
    world.daemon(source=f"mcap:{world.dir}/a.mcap")
    frame = stereod.Reader().next(PATIENCE)
    assert (frame.sensor.exposure_us, frame.sensor.frame_counter) == (8500, 2**33)
    assert frame.sensor.mid_exposure_ns == frame.timestamp_ns - 7_250_000

    ctl("record", world.dir / "b.mcap", "--count", 2)
    items = reference.call("read", world.dir / "b.mcap")["messages"]
    recorded = [item["own"] for item in items if item["topic"] == "/stereod/default/sensor"]
    assert [{key: int(message[key]) for key in given} for message in recorded] == [given] * 2


def test_colour_is_read_and_recorded_as_the_reference_has_it(world):
    pixels = np.random.default_rng(1).integers(0, 256, (6, 10, 3))
    eyes = [image(f"/c/{s}/image", 0, pixels.reshape(6, 30), "bgr8") for s in ("left", "right")]
    for eye in eyes:
        eye["message"]["width"] = 10
    reference.call("write", world.dir / "a.mcap", "none", given=eyes)
    world.daemon(source=f"mcap:{world.dir}/a.mcap")
    ctl("record", world.dir / "b.mcap", "--stream", "color", "--count", 1)
    items = reference.call("read", world.dir / "b.mcap")["messages"]
    (got,) = [item["own"] for item in items if item["topic"].endswith("left/image_rect_color")]
    assert (got["encoding"], got["width"], got["step"]) == ("rgb8", 10, 30)
    assert np.array_equal(reference.pixels(got, "u1").reshape(6, 10, 3), pixels[..., ::-1])

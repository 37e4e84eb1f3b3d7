"""MJPEG from a file of frames back to back. tests/vm has it from a camera."""

import re
import struct

import cv2
import numpy as np
import pytest
import stereod
from harness import PATIENCE, run, settings

pytestmark = pytest.mark.threads
WIDTH, HEIGHT = 160, 48


def jpeg(seed, *options, size=(WIDTH, HEIGHT), channels=3):
    blotches = np.random.default_rng(seed).integers(0, 256, (3, 10, channels), "u1")
    grain = np.random.default_rng(seed).integers(
        0, 99, (size[1], size[0], 1)[: 2 + channels // 3], "u1"
    )
    return cv2.imencode(
        ".jpg", cv2.resize(blotches, size, interpolation=cv2.INTER_NEAREST) // 2 + grain, options
    )[1].tobytes()


def decoded(data, flag=cv2.IMREAD_GRAYSCALE):
    return cv2.imdecode(np.frombuffer(data, "u1"), flag)


def play(world, frames, **keys):
    """The decoder has room for two frames, so only that many are sure to survive a busy machine."""
    (world.dir / "a.mjpg").write_bytes(b"".join(frames))
    keys = {"format": "MJPG", "width": WIDTH, "height": HEIGHT, "loop": "no", "fps": 20, **keys}
    daemon = world.daemon(source=f"file:{world.dir}/a.mjpg", **keys)
    return daemon, [np.hstack(frame.planes) for frame in stereod.Reader(every=True)]


def drops(daemon):
    return {cause: count for cause, count in daemon.status()["drops"].items() if count}


def without_huffman_tables(data):
    size = len(data)
    while (at := data.find(b"\xff\xc4", 0, data.index(b"\xff\xda"))) > 0:
        data = data[:at] + data[at + 2 + struct.unpack_from(">H", data, at + 2)[0] :]
    assert len(data) < size - 400
    return data


def with_thumbnail(data):
    thumbnail = jpeg(9, size=(8, 8))
    return b"\xff\xd8\xff\xe1" + struct.pack(">H", len(thumbnail) + 2) + thumbnail + data[2:]


GOOD = jpeg(0)
SIZE_AT = GOOD.index(b"\xff\xc0") + 5
RESTARTING, GREY = jpeg(1, cv2.IMWRITE_JPEG_RST_INTERVAL, 2), jpeg(5, channels=1)
HABITS = {
    "no Huffman tables": (GOOD, without_huffman_tables(GOOD)),
    "restarts, and padding after the end": (RESTARTING, RESTARTING + bytes(700)),
    "padding before the end": (GOOD, GOOD[:-2] + bytes(300) + b"\xff\xd9"),
    "stray bytes before the end": (GOOD, GOOD[:-2] + b"\x12\x34\xff\xd9"),
    "stale bytes before the end": (GOOD, GOOD[:-2] + GOOD[900:1400] + b"\xff\xd9"),
    "no end marker, and zeros": (GOOD, GOOD[:-2] + bytes(64)),
    "a thumbnail": (GOOD, with_thumbnail(GOOD)),
    "grey": (GREY, GREY),
}


@pytest.mark.parametrize("habit", HABITS)
def test_frames_as_cameras_send_them(world, habit):
    original, sent = HABITS[habit]
    daemon, frames = play(world, [sent, jpeg(2)])
    assert np.array_equal(frames, [decoded(original), decoded(jpeg(2))])
    assert drops(daemon) == {}


@pytest.mark.parametrize(
    "bad, cause, words",
    [
        (GOOD[:-300], "short", "cut short"),
        (GOOD[:1000] + GOOD[1200:], "error", "corrupt"),
        (GOOD[:1000] + GOOD[800:], "error", "corrupt"),
        (jpeg(1, size=(80, 48)), "error", "it is 80x48 where 160x48 was agreed"),
        (GOOD[:SIZE_AT] + b"\xff\x00\xff\x00" + GOOD[SIZE_AT + 4 :], "error", "65280x65280"),
        (jpeg(1, cv2.IMWRITE_JPEG_PROGRESSIVE, 1), "error", "progressive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_frames_are_dropped_and_counted(world, bad, cause, words):
    for sent in [GOOD, bad], [bad, GOOD]:
        daemon, frames = play(world, sent)
        assert np.array_equal(frames, [decoded(GOOD)]) and drops(daemon) == {cause: 1}
        daemon.end()
    daemon, frames = play(world, [bad, bad])
    assert not frames and drops(daemon) == {cause: 2}
    assert len(re.findall(f"dropping a JPEG frame.*{words}", daemon.log())) == 1


def test_a_file_of_another_size_is_refused_with_its_own(world):
    (world.dir / "a.mjpg").write_bytes(GOOD * 3)
    keys = settings(source=f"file:{world.dir}/a.mjpg", format="MJPG", width=320, height=96)
    assert "camera.width = 160 and camera.height = 48" in run("stereod", *keys, status=78).stderr


@pytest.mark.parametrize("channels", [3, 1])
@pytest.mark.parametrize("eyes, left", [("normal", np.s_[:, :80]), ("swapped", np.s_[:, 80:])])
def test_colour_is_decoded_for_a_reader(world, eyes, left, channels):
    data = jpeg(1, channels=channels)
    (world.dir / "a.mjpg").write_bytes(data)
    keys = {"format": "mjpeg", "width": WIDTH, "height": HEIGHT, "eyes": eyes}
    world.daemon(source=f"file:{world.dir}/a.mjpg", **keys)
    color, raw = stereod.Group([("default", "color"), ("default", "raw")]).next(PATIENCE)
    assert np.array_equal(raw.left, decoded(data)[left])
    # Inside the blotches, since OpenCV interpolates the chroma and we repeat it.
    expected = decoded(data, cv2.IMREAD_COLOR)[..., ::-1][left].astype(int)
    assert abs(color.color - expected)[7::16, 7::16].max() <= 2


@pytest.mark.parametrize("size", [(34, 13), (2, 1), (50, 17)])
def test_sizes_that_are_no_whole_blocks(world, size):
    data = jpeg(1, size=size)
    (world.dir / "a.mjpg").write_bytes(data)
    keys = {"format": "MJPG", "width": size[0], "height": size[1], "layout": "side-by-side"}
    world.daemon(source=f"file:{world.dir}/a.mjpg", **keys, eyes="swapped")
    color, raw = stereod.Group([("default", "color"), ("default", "raw")]).next(PATIENCE)
    assert np.array_equal(np.hstack(raw.planes[::-1]), decoded(data))
    assert np.median(abs(color.color @ [0.299, 0.587, 0.114] - raw.left)) < 1


def test_a_slow_decoder_drops_frames_and_counts_them(world):
    noise = np.random.default_rng(1).integers(0, 256, (720, 2560), "u1")
    daemon, frames = play(
        world, [cv2.imencode(".jpg", noise)[1].tobytes()] * 12, width=2560, height=720, fps=5000
    )
    busy = daemon.status()["drops"]["busy"]
    assert busy > 0 and len(frames) + busy == 12

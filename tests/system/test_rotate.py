"""camera.rotate = 180, against NumPy's rotation of what the same camera gives without it."""

import cv2
import numpy as np
import pytest
import rigs
import stereod
from harness import PATIENCE, ctl, pattern


def frame_of(name, stream="raw"):
    return stereod.Reader(name, stream).next(PATIENCE)


def wire_keys(world, wire, width, height):
    (world.dir / "frame.raw").write_bytes(wire.tobytes())
    return {"source": f"file:{world.dir}/frame.raw", "width": width, "height": height}


@pytest.mark.parametrize("eyes", ["normal", "swapped"])
def test_the_pictures_are_rotated_and_the_eyes_change_places(world, eyes):
    daemon = world.pattern_daemon(37, 9, rotate=180, eyes=eyes)
    frame = frame_of("default")
    given = pattern(frame.sequence, 37, 9)[:: 1 if eyes == "normal" else -1]
    assert np.array_equal(frame.planes, given[::-1, ::-1, ::-1])
    assert [daemon.status()["mode"][key] for key in ("rotate", "eyes")] == [180, eyes]


@pytest.mark.parametrize("width, height, named", [(8, 6, "BGGR"), (7, 6, "GBRG"), (8, 5, "GRBG")])
def test_a_mosaic_is_named_for_its_new_corner(world, width, height, named):
    keys = wire_keys(world, np.zeros((height, width), "u1"), width, height)
    world.daemon(**keys, format="RGGB", layout="mono", rotate=180)
    assert frame_of("default").patterns == (named,)


@pytest.mark.parametrize("fourcc, shape", [("YUYV", (12, 72, 2)), ("NV12", (18, 72))])
def test_the_colour_is_that_of_the_new_left_eye(world, fourcc, shape):
    wire = np.random.default_rng(1).integers(0, 256, shape, "u1")
    world.daemon(**wire_keys(world, wire, 72, 12), format=fourcc, rotate=180)
    expected = cv2.cvtColor(wire, getattr(cv2, f"COLOR_YUV2RGB_{fourcc}"))[::-1, :35:-1]
    assert abs(frame_of("default", "color").color - expected.astype(int)).max() <= 1


def wall_keys(world, model="plumb_bob"):
    """A coloured wall at 1.5 m, through the made-up rig's lenses as OpenCV models them."""
    wall = cv2.resize(np.random.default_rng(1).integers(0, 256, (200, 300, 3), "u1"), (1500, 1000))
    pixels = np.indices(rigs.SIZE[::-1], "f4")[::-1].reshape(2, 1, -1).T.copy()
    undistort = cv2.fisheye.undistortPoints if model == "equidistant" else cv2.undistortPoints
    for eye, turn in enumerate((rigs.R1, rigs.R2)):
        terms = np.array(rigs.DISTORTIONS[model][eye])
        rays = undistort(pixels, rigs.K[eye], terms, R=turn).reshape(*rigs.SIZE[::-1], 2)
        at = (1.5 * rays + (eye * np.linalg.norm(rigs.T), 0)) * 240 + (750, 500)
        picture = cv2.remap(wall, at.astype("f4"), None, cv2.INTER_LINEAR)
        cv2.imwrite(f"{world.dir}/{'lr'[eye]}.png", picture)
    return {
        "source": f"images:{world.dir}/l.png,{world.dir}/r.png",
        "fps": 5,
        "depth__calibration": rigs.save(world, rigs.ros(model)),
        "depth__align": "off",
    }


def distance(name):
    depth = frame_of(name, "depth").depth
    assert (depth > 0).mean() > 0.6
    return np.median(depth[depth > 0])


@pytest.mark.parametrize("model", ["plumb_bob", "equidistant"])
def test_the_cameras_own_calibration_still_holds(world, model):
    keys = wall_keys(world, model)
    world.daemon(name="upright", **keys)
    world.daemon(name="rotated", rotate=180, **keys)
    upright, rotated = (frame_of(name, "rect") for name in ("upright", "rotated"))
    expected = np.array(upright.planes, int)[::-1, ::-1, ::-1]
    assert np.percentile(abs(np.array(rotated.planes) - expected), 99.9) <= 16
    assert distance("rotated") == pytest.approx(1500, rel=0.01)
    grey = frame_of("rotated", "color").color @ [0.299, 0.587, 0.114]
    assert abs(grey - rotated.left).max() < 3
    left, right = rotated.calibration.left.P, rotated.calibration.right.P
    assert (left[0, 3], right[0, 3]) == (0, pytest.approx(rigs.P2[0, 3]))


@pytest.mark.parametrize("stream", ["raw", "rect"])
@pytest.mark.parametrize("same_config", [False, True])
def test_a_recording_replays_as_it_was_seen(world, stream, same_config):
    keys = {**wall_keys(world), "rotate": 180}
    world.daemon(**keys)
    ctl("record", world.dir / "a.mcap", "--stream", stream, "--count", 1)
    keys = keys if same_config else {"depth__align": "off"}
    daemon = world.daemon(name="replay", **{**keys, "source": f"mcap:{world.dir}/a.mcap"})
    assert np.array_equal(frame_of("replay", "rect").planes, frame_of("default", "rect").planes)
    assert distance("replay") == pytest.approx(1500, rel=0.01)
    assert daemon.status()["calibration"]["warning"] is None

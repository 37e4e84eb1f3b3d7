"""How online extrinsic correction is wired into the daemon. Its rules are in test_aligner.c."""

import re
from pathlib import Path

import bags
import cv2
import numpy as np
import pytest
import stereod
from harness import BUILD, PATIENCE, ctl, wait_for
from knocks import StillCamera, has_moved

SHAPE = 240, 400
DISPARITY = 12


def wall(seed=1):
    noise = np.random.default_rng(seed).standard_normal((SHAPE[0], SHAPE[1] + DISPARITY))
    texture = cv2.GaussianBlur(noise, (0, 0), 1.3)
    texture = (128 + 35 * texture / texture.std()).clip(0, 255)
    return texture[:, :-DISPARITY], texture[:, DISPARITY:]


def share_right(disparity):
    return (abs(disparity[8:-8, 2 * DISPARITY :] - DISPARITY) < 0.5).mean()


def rows_by_check(name):
    return float(re.search(r"rows   ok +([\d.]+) px", ctl("check", "--camera", name).stdout)[1])


@pytest.mark.threads
def test_a_knock_is_corrected_while_readers_and_a_recording_go_on(world):
    camera = StillCamera(world, wall())
    command = "record", world.dir / "a.mcap", "--stream", "raw,rect"
    recorder = world.start(BUILD / "stereoctl", *command)
    wait_for(lambda: len(camera.daemon.status()["readers"]) == 3)
    assert camera.measured()["rows_px"] < 0.05
    with camera.reader.next(PATIENCE) as frame:
        given, left = frame.calibration, frame.left.copy()
    maps = Path(f"/proc/{camera.daemon.pid}/maps")
    rings = set(re.findall(r"\d+ +/dev/shm.*", maps.read_text()))

    camera.knock(2, 2)
    align = camera.mended()
    assert (align["pitch_px"], align["roll_px"]) == pytest.approx((2, 2), abs=0.1)
    assert "with a correction of" in ctl("status").stdout
    assert rows_by_check("default") == pytest.approx(camera.align()["rows_px"], abs=0.06)
    members = [("default", stream) for stream in ("raw", "rect", "depth")]
    with stereod.Group(members) as group, group.next(PATIENCE) as (raw, rect, depth):
        assert share_right(depth.disparity) > 0.99 and np.array_equal(rect.left, left)
        for frame in raw, rect, depth:
            now = frame.calibration
            assert np.allclose(now.right.R @ camera.turn, np.eye(3), atol=5e-4)
            assert np.array_equal(now.left.R, given.left.R)
            assert np.array_equal(now.right.P, given.right.P)
        eye = rect.calibration.right
        x, y = cv2.initUndistortRectifyMap(eye.K, eye.D, eye.R, eye.P, SHAPE[::-1], cv2.CV_32F)
        expected = cv2.remap(raw.right.astype("f4"), x, y, cv2.INTER_LINEAR)
        assert abs(expected - rect.right)[8:-8, 8:-8].max() < 25
        unseen = (y > SHAPE[0] - 0.4)[:, :-DISPARITY]
        assert unseen.any() and not depth.depth[:, DISPARITY:][unseen].any()
    assert rings and all(ring in maps.read_text() for ring in rings)

    assert recorder.poll() is None and recorder.end() == 0
    recorded = b"".join(body for _, body in bags.records((world.dir / "a.mcap").read_bytes()[8:-8]))
    assert eye.R.tobytes() in recorded

    camera.daemon.reload()
    assert has_moved(camera.align())
    camera.knock(0, 0)
    camera.wait(lambda align: not has_moved(align))
    with stereod.Reader() as reader:
        wait_for(lambda: np.array_equal(reader.next(PATIENCE).calibration.right.R, given.right.R))


def test_watch_warns_once_and_a_reload_to_auto_corrects(world):
    camera = StillCamera(world, wall(), pitch=2, depth__align="watch")
    align = camera.wait(lambda align: align["warning"])
    assert align["rows_px"] == pytest.approx(2, abs=0.1) and not has_moved(align)
    assert "set depth.align = auto" in align["warning"]

    world.config(**{**camera.keys, "depth__align": "auto"})
    camera.daemon.reload()
    assert camera.mended()["pitch_px"] == pytest.approx(2, abs=0.1)
    assert camera.daemon.log().count(align["warning"]) == 1

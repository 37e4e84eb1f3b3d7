"""Depth is right or unknown, on made-up traps. tests/peers has the public scenes."""

import cv2
import numpy as np
import pytest
import scenes
from harness import SANITIZED
from matching import disparity_of, match

slow = pytest.mark.skipif(SANITIZED, reason="too slow under a sanitizer, and the same arithmetic")


@slow
@pytest.mark.parametrize("kind", scenes.TRAPS, ids=lambda kind: kind.__name__)
def test_no_depth_is_invented(world, kind):
    shares = [scenes.wrong_share(s, disparity_of(world, s.pair)) for s in map(kind, range(8))]
    assert max(shares) <= scenes.TRAPS[kind]


@slow
def test_thin_poles_stay(world):
    kept = [scenes.rows_kept(s, disparity_of(world, s.pair)) for s in map(scenes.pole, range(12))]
    assert min(kept) >= 90


def test_unrelated_pictures_give_no_depth(world):
    noise = np.random.default_rng(1).normal(100, 20, (2, 200, 300)).astype("u1")
    assert (disparity_of(world, noise) > 0).mean() < 0.02
    assert not disparity_of(world, np.full_like(noise, 255)).any()


def calibration(world, centres, focal=400, distortion=0):
    """Of two 424x240 eyes 60 mm apart. `centres` are the rectified images' cx."""
    K, D = np.array([[400, 0, 212], [0, 400, 120], [0, 0, 1.0]]), np.r_[distortion, 0, 0, 0, 0.0]
    P = [np.c_[[[focal, 0, cx], [0, focal, 120], [0, 0, 1]], [0.0, 0, 0]] for cx in centres]
    P[1][0, 3] = -0.06 * focal
    file = cv2.FileStorage(str(world.dir / "rig.yml"), cv2.FILE_STORAGE_WRITE)
    for eye in 1, 2:
        for key, matrix in zip("MDRP", (K, D[None], np.eye(3), P[eye - 1])):
            file.write(f"{key}{eye}", matrix)
    file.release()
    maps = [cv2.initUndistortRectifyMap(K, D, None, one, (424, 240), cv2.CV_32F) for one in P]
    return world.dir / "rig.yml", maps


def wall_at_a_metre():
    scene = scenes.Scene(0)
    scene.paint(scene.texture(1.5), 400 * 60 / 1000)
    return scene.photograph().pair


def has_source(x, y):
    return (abs(x - 211.5) <= 212) & (abs(y - 119.5) <= 120)


@pytest.mark.parametrize("scale", [1, 2])
@pytest.mark.parametrize("offset", [150, 37.4, -10.5, -40])
def test_the_search_starts_at_the_disparity_of_infinity(world, offset, scale):
    path, maps = calibration(world, (212 + offset / 2, 212 - offset / 2))
    keys = {"depth__calibration": path, "depth__downscale": scale, "depth__disparities": 64}
    depth, disparity = match(world, wall_at_a_metre(), **keys)
    middle = np.s_[20 // scale : 220 // scale, 190 // scale : 380 // scale]
    assert (abs(depth[middle] - 1000.0) < 30).mean() > 0.98
    assert np.median(disparity[middle]) == pytest.approx(max(24 + offset, 0) / scale, abs=0.2)


@pytest.mark.parametrize("least", [0, 64])
@pytest.mark.parametrize("scale", [1, 2])
def test_there_is_no_depth_where_either_eye_has_no_source(world, scale, least):
    path, maps = calibration(world, (212, 212), focal=300, distortion=0.02)
    keys = {"depth__calibration": path, "depth__downscale": scale, "depth__min_confidence": least}
    depth, disparity = match(world, wall_at_a_metre(), **keys)
    left, right = (
        has_source(*map).reshape(240 // scale, scale, -1, scale).all((1, 3)) for map in maps
    )
    y, x = np.nonzero(depth)
    assert 0.4 < left.mean() < 0.6 and len(x) > 0.75 * left.sum()
    assert left[y, x].all() and right[y, np.rint(x - disparity[y, x]).astype(int)].all()
    assert (abs(depth[y, x] - 1000.0) < 60).mean() > 0.98

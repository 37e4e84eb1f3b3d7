"""stereoctl check, on scenes that OpenCV's lens models have turned into raw pictures."""

import re

import cv2
import numpy as np
import pytest
import rigs
from harness import ctl, pack_y12i

WIDTH, HEIGHT = 320, 240
K = np.array([[300, 0, 159.5], [0, 300, 119.5], [0, 0, 1]])
DISPARITY = 12
MARGIN = 150
LENSES = {
    "barrel": ("plumb_bob", [-0.2, 0.05, 0.001, 0, 0]),
    "folding": ("plumb_bob", [-0.6, 0, 0, 0, 0]),  # r - 0.6 r^3 is greatest at r = 0.745
    "fisheye": ("equidistant", [-0.03, 0.01, 0, 0]),
}

# The lens, and each eye's rectifying rotation as a vector.
PARALLEL = "barrel", (0, 0, 0), (0, 0, 0)
TILTED = "barrel", (0.14, 0, 0.02), (-0.14, 0, -0.01)  # raw rows are 85 px apart
TOED_IN = "barrel", (0, 0.07, 0), (0, -0.07, 0)
FISHEYE = "fisheye", (0.02, 0, 0), (-0.02, 0.01, 0.02)

Y, X = np.indices((HEIGHT + 2 * MARGIN, WIDTH + 2 * MARGIN))
WALL = cv2.GaussianBlur(np.random.default_rng(1).standard_normal(X.shape), (0, 0), 2)
WALL = (2000 + 500 * WALL / WALL.std()).clip(0, 4095)


def rotation(vector):
    return cv2.Rodrigues(np.array(vector, float))[0]


def photograph(rig, scene=WALL, disparity=DISPARITY):
    """`scene` is what the rectified left eye sees, with a margin. Samples have 12 bits."""
    lens, *vectors = rig
    model, distortion = LENSES[lens]
    undistort = cv2.fisheye.undistortPoints if model == "equidistant" else cv2.undistortPoints
    pixels = np.dstack(np.indices((HEIGHT, WIDTH), "f4")[::-1]).reshape(-1, 1, 2)
    pair = []
    for eye, vector in enumerate(vectors):
        places = undistort(pixels, K, np.array(distortion), R=rotation(vector), P=K)
        places = places.reshape(HEIGHT, WIDTH, 2) + np.float32([MARGIN + eye * disparity, MARGIN])
        pair.append(cv2.remap(scene.astype("f4"), places, None, cv2.INTER_CUBIC))
    return (pair + np.random.default_rng(2).normal(0, 25, np.shape(pair))).clip(0, 4095)


def calibration(world, rig, zoom=1):
    view = K @ np.diag([zoom, zoom, 1])
    lens, *vectors = rig
    model, distortion = LENSES[lens]
    documents = [
        {
            "image_width": WIDTH,
            "image_height": HEIGHT,
            "camera_matrix": rigs.matrix(K),
            "distortion_model": model,
            "distortion_coefficients": rigs.matrix(np.array([distortion])),
            "rectification_matrix": rigs.matrix(rotation(vector)),
            "projection_matrix": rigs.matrix(np.c_[view, [-30 * zoom * eye, 0, 0]]),
        }
        for eye, vector in enumerate(vectors)
    ]
    return rigs.save(world, [rigs.dump(document) for document in documents])


def check(world, pair, rig=None, status=1, stream="raw", **keys):
    """The lines by their subjects, with single spaces."""
    (world.dir / "pair.raw").write_bytes(pack_y12i(*np.array(pair, "u2")))
    if rig:
        keys["depth__calibration"] = calibration(world, rig)
    world.daemon(source=f"file:{world.dir}/pair.raw", width=WIDTH, height=HEIGHT, **keys)
    said = ctl("check", "--stream", stream, status=status).stdout
    return {words[0]: " ".join(words[1:]) for words in map(str.split, said.splitlines())}


def figure(line):
    return float(re.search(r"(-?[\d.]+) px", line)[1])


def rectified():
    return np.array([WALL[:HEIGHT, start:][:, :WIDTH] for start in (0, DISPARITY)])


@pytest.mark.parametrize(
    "rig, stream", [(TILTED, "raw"), (TILTED, "rect"), (TOED_IN, "raw"), (FISHEYE, "raw")]
)
def test_a_good_rig_passes(world, rig, stream):
    said = check(world, photograph(rig), rig, 0, stream)
    assert figure(said["rows"]) < 0.1 and figure(said["eyes"]) == pytest.approx(DISPARITY, abs=0.1)


def test_what_a_lens_model_mirrors_beyond_its_fold_is_not_measured(world):
    rig = "folding", (0, 0, 0), (0, 0, 0)
    scene = np.where(np.hypot(X - X.mean(), Y - Y.mean()) < 120, 2000, WALL)
    path = calibration(world, rig, zoom=0.4)
    said = check(world, photograph(rig, scene, 3), status=0, depth__calibration=path)
    assert figure(said["rows"]) < 0.1 and figure(said["eyes"]) == pytest.approx(0.4 * 3, abs=0.1)


@pytest.mark.parametrize("disparity", [28, 36])
def test_a_scene_too_near_for_depth_passes_with_a_hint(world, disparity):
    pair = photograph(PARALLEL, disparity=disparity)
    said = check(world, pair, PARALLEL, 0, depth__disparities=32)
    assert ("raise depth.disparities" in said["eyes"]) == (disparity > 32)


def test_a_rig_that_looks_at_the_horizon_passes(world):
    assert check(world, photograph(FISHEYE, disparity=0), FISHEYE, 0)["eyes"].startswith("ok")


@pytest.mark.parametrize("rig", [PARALLEL, TILTED, TOED_IN])
def test_swapped_eyes_are_found(world, rig):
    said = check(world, photograph(rig), rig, eyes="swapped")
    assert said["eyes"] == "wrong left and right are swapped; set camera.eyes = normal"
    assert said["rows"].startswith("ok")


def test_a_camera_that_rectifies_needs_no_calibration(world):
    assert check(world, rectified(), status=0)["rows"].startswith("ok 0.0")


def test_swapped_eyes_of_such_a_camera_are_found(world):
    assert check(world, rectified()[::-1])["eyes"].endswith("swapped; set camera.eyes = swapped")


def test_toe_in_without_a_calibration_is_not_taken_for_swapped_eyes(world):
    said = check(world, photograph(TOED_IN))
    assert said["eyes"].startswith("unknown") and figure(said["eyes"]) < -25


def test_raw_rows_are_measured_without_a_calibration(world):
    rows = check(world, photograph(TILTED))["rows"]
    assert rows.startswith("wrong") and figure(rows) == pytest.approx(85, abs=3)
    assert rows.endswith("calibrate the camera with stereod-calibrate run")


@pytest.mark.parametrize("error_px", [1, 50])
def test_a_calibration_that_does_not_fit_is_found(world, error_px):
    said = check(world, photograph(("barrel", (0, 0, 0), (error_px / 300, 0, 0))), PARALLEL)
    assert said["rows"].startswith("wrong") and "calibrate the camera again" in said["rows"]
    assert figure(said["rows"]) == pytest.approx(error_px, rel=0.1)
    assert not said["eyes"].startswith("wrong")


@pytest.mark.parametrize("fault, words", [("order", "swapped"), ("name", "No such file")])
def test_a_calibration_that_the_daemon_refused_is_named(world, fault, words):
    left, right = calibration(world, PARALLEL).split(",")
    files = f"{right},{left}" if fault == "order" else f"{left},{right}.missing"
    said = check(world, rectified(), depth__calibration=files)
    assert "refused the calibration" in said["eyes"] and words in said["eyes"]
    assert said["rows"].startswith("unknown")


@pytest.mark.parametrize("axes, name", [((0, 1), "upside down"), (1, "mirrored")])
def test_a_flipped_eye_is_found(world, axes, name):
    left, right = photograph(PARALLEL)
    said = check(world, [left, np.flip(right, axes)], PARALLEL)
    assert said["eyes"].startswith(f"wrong one camera is {name};")


@pytest.mark.parametrize(
    "scene",
    [
        pytest.param(0 * X + 30, id="dark"),
        pytest.param(WALL[:, :1] + 0 * X, id="horizontal lines"),
        pytest.param(500 + 3000 * ((X // 14 + Y // 14) % 2), id="chessboard"),
    ],
)
def test_a_scene_that_cannot_tell_raises_no_alarm(world, scene):
    said = check(world, photograph(PARALLEL, scene), PARALLEL)
    assert said["eyes"].startswith("unknown") and said["rows"].startswith("unknown")
    assert not said["bits"].startswith("wrong")


def test_a_dark_picture_of_8_bits_has_the_right_bits(world):
    assert check(world, rectified() / 80, status=0, bits=8)["bits"] == "ok samples take 6 of 8 bits"


def test_dark_photographs_have_the_right_bits(world):
    cv2.imwrite(str(world.dir / "pair.png"), np.hstack(rectified() / 80))
    assert "bits   ok" in ctl("check", "--set", f"camera.source=images:{world.dir}/pair.png").stdout


@pytest.mark.parametrize(
    "scale, up, keys, fix",
    [
        (1, 0, {"bits": 10}, "set camera.bits = 12"),
        (0.24, 0, {}, "set camera.bits = 10"),
        (0.24, 0, {"shift": 2, "bits": 10}, "set camera.shift = 0"),
        (0.06, 4, {}, "set camera.shift = 4 and camera.bits = 8"),
        (0, 0, {}, "the picture is black"),
    ],
)
def test_the_setting_for_wrong_bits_is_named(world, scale, up, keys, fix):
    pair = (rectified() * scale).astype("u2") << up
    assert fix in check(world, pair, **keys)["bits"]

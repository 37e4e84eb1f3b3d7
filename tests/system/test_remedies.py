"""Doing what a refusal of a calibration says makes it load. test_import.py follows the commands."""

import re

import cv2
import numpy as np
import pytest
import rigs
import stereod
from harness import PATIENCE, run, settings

SIM = {"source": "sim", "width": rigs.SIZE[0], "height": rigs.SIZE[1]}


def refusal(keys):
    return run("stereod", "--check", *settings(**keys), status=78).stderr


def crossed_opencv():
    lenses = {"M1": rigs.K[1], "D1": rigs.D[1], "M2": rigs.K[0], "D2": rigs.D[0]}
    return [rigs.file_storage(**lenses, R=rigs.R.T, T=-rigs.R.T @ rigs.T)]


def crossed_zed():
    text = rigs.zed()[0].replace("LEFT", "ONE").replace("RIGHT", "LEFT").replace("ONE", "RIGHT")
    values = [*rigs.R.T @ rigs.T * (1e3, -1e3, -1e3), *-rigs.TURN]
    lines = zip("Baseline TY TZ RX_VGA CV_VGA RZ_VGA".split(), values)
    return [text.split("Baseline")[0] + "".join(f"{name}={value}\n" for name, value in lines)]


CROSSED = {
    "ros": rigs.ros()[::-1],
    "euroc": rigs.euroc()[::-1],
    "kalibr": [re.sub("cam([01])", lambda m: f"cam{1 - int(m[1])}", rigs.kalibr("T_imu_cam")[0])],
    "opencv": crossed_opencv(),
    "zed": crossed_zed(),
}


@pytest.mark.parametrize("kind", CROSSED)
def test_swapped_cameras_need_one_key(world, kind):
    """The wire has the right eye first, and so has the calibration that was made from it."""
    texture = cv2.GaussianBlur(np.random.default_rng(1).standard_normal((900, 1400)), (0, 0), 2)
    texture = (128 + 40 * texture / texture.std()).clip(0, 255).astype("u1")
    pixels = np.indices(rigs.SIZE[::-1], "f4")[::-1].reshape(2, -1).T[:, None].copy()
    eyes = []
    for eye, turn in enumerate((rigs.R1, rigs.R2)):
        rays = cv2.undistortPoints(pixels, rigs.K[eye], rigs.D[eye], R=turn).reshape(376, 672, 2)
        on_wall = 1.5 * rays + (eye * np.linalg.norm(rigs.T), 0)
        eyes.append(cv2.remap(texture, (300 * on_wall + (700, 450)).astype("f4"), None, 1))
    (world.dir / "wall.raw").write_bytes(np.dstack(eyes[::-1]).tobytes())
    keys = {**SIM, "source": f"file:{world.dir}/wall.raw", "format": "Y8I"}
    keys["depth__calibration"] = rigs.save(world, CROSSED[kind])
    assert refusal(keys).endswith("; set camera.eyes = swapped\n")
    world.daemon(**keys, eyes="swapped", depth__disparities=64)
    depth = stereod.Reader(stream="depth").next(PATIENCE).depth[40:-40, 80:-40]
    assert (abs(depth / 1500 - 1) < 0.02).mean() > 0.95


def replaced(texts, old, new):
    return [texts[0].replace(old, new, 1), *texts[1:]]


SIZED = {"image_width": rigs.SIZE[0], "image_height": rigs.SIZE[1]}
ASIDE = [text.replace("340.", "420.") for text in rigs.opencv()]


@pytest.mark.parametrize(
    "texts, keys, remedy, new_texts, new_keys",
    [
        (rigs.ros()[:1], {}, "name two, as LEFT,RIGHT", rigs.ros(), {}),
        (rigs.kalibr() * 2, {}, "name it alone", rigs.kalibr(), {}),
        (rigs.opencv()[1:], {}, "separated by a comma", rigs.opencv(), {}),
        (
            rigs.opencv(1e3 * rigs.T),
            {},
            "(120.054 if the unit is millimetres)",
            None,
            {"depth__baseline_mm": 120.054},
        ),
        (
            rigs.opencv(40 * rigs.T),
            {},
            "to the true distance",
            None,
            {"depth__baseline_mm": 120.054},
        ),
        (rigs.kalibr(), {"height": 480}, "each eye has the calibrated size", None, {"height": 376}),
        (
            ASIDE,
            {},
            "as image_width and image_height",
            [ASIDE[0] + rigs.dump({**SIZED, "a": []}), ASIDE[1]],
            {},
        ),
        (
            rigs.ros(),
            {"depth__cameras": "a,b"},
            "remove depth.cameras",
            None,
            {"depth__cameras": ""},
        ),
        (
            rigs.kalibr_with_colour(),
            {"depth__cameras": "cam1,cam3"},
            "set depth.cameras = cam1,cam2",
            None,
            {"depth__cameras": "cam1,cam2"},
        ),
        (replaced(rigs.zed(), "fy=352.0", "fy=352,0"), {}, "with a decimal point", rigs.zed(), {}),
        ([rigs.zed()[0] + "TY=2\n"], {}, "remove one of the two", rigs.zed(), {}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_remedy_ends_the_message_and_works(world, texts, keys, remedy, new_texts, new_keys):
    assert refusal({**SIM, **keys, "depth__calibration": rigs.save(world, texts)}).endswith(
        remedy + "\n"
    )
    keys = {**SIM, **keys, **new_keys, "depth__calibration": rigs.save(world, new_texts or texts)}
    assert "has baseline_mm = 120.05" in run("stereod", "--check", *settings(**keys)).stdout

"""Calibration files and rectification, with OpenCV as the reference."""

import re

import cv2
import numpy as np
import pytest
import rigs
import stereod
from harness import PATIENCE, ctl, need_data, run, settings

KINDS = {
    "ros": rigs.ros(),
    "kalibr": rigs.kalibr(),
    "kalibr T_imu_cam": rigs.kalibr("T_imu_cam"),
    "kalibr T_cam_imu": rigs.kalibr("T_cam_imu"),
    "euroc": rigs.euroc(),
    "opencv": rigs.opencv(),
    "opencv, extrinsics first": rigs.opencv()[::-1],
    "opencv, typed by hand": [text.replace("data: [", "data:[") for text in rigs.opencv()],
    "kalibr, three cameras": rigs.kalibr_with_colour(),
    "kalibr, three cameras and T_cam_imu": rigs.kalibr_with_colour("T_cam_imu"),
    "zed": rigs.zed(),
}
SIM = {"source": "sim", "width": rigs.SIZE[0], "height": rigs.SIZE[1]}


def check(calibration, status=0, **keys):
    result = run(
        "stereod", "--check", *settings(depth__calibration=calibration, **keys), status=status
    )
    if status:
        return result.stderr
    return [
        float(re.search(rf"{key} = ([\d.]+)", result.stdout)[1])
        for key in ("focal_px", "baseline_mm")
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_readers_get_the_calibration_of_each_kind_of_file(world, kind):
    world.daemon(**SIM, depth__calibration=rigs.save(world, KINDS[kind]))
    calibration = stereod.Reader().next(PATIENCE).calibration
    assert calibration.baseline_m == pytest.approx(np.linalg.norm(rigs.T))
    for index, eye in enumerate((calibration.left, calibration.right)):
        assert np.allclose(eye.K, rigs.K[index]) and np.allclose(eye.D, rigs.D[index])
        assert np.allclose(eye.R, (rigs.R1, rigs.R2)[index], atol=1e-7)
        assert eye.P[0, 3] == pytest.approx(-index * eye.P[0, 0] * calibration.baseline_m)
    if kind == "ros":
        assert np.allclose(calibration.right.P, rigs.P2)
    else:
        widest = cv2.stereoRectify(
            rigs.K[0], rigs.D[0], rigs.K[1], rigs.D[1], rigs.SIZE, rigs.R, rigs.T[:, None], alpha=0
        )[2]
        assert calibration.left.P[0, 0] == pytest.approx(widest[0, 0], rel=0.03)


@pytest.mark.parametrize("kind", ["ros", "kalibr", "euroc", "opencv", "zed"])
@pytest.mark.parametrize(
    "encoding, newline", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\t\n")]
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(world, kind, encoding, newline):
    texts = [(text + "# Größe\n").replace("\n", newline) for text in KINDS[kind]]
    baseline = check(rigs.save(world, texts, encoding), **SIM)[1]
    assert baseline == pytest.approx(1000 * np.linalg.norm(rigs.T))


@pytest.mark.parametrize("model", rigs.DISTORTIONS)
def test_a_zed_file_gives_its_own_lens_model(world, model):
    world.daemon(**SIM, depth__calibration=rigs.save(world, rigs.zed(model=model)))
    eye = stereod.Reader().next(PATIENCE).calibration.right
    assert eye.model == model and np.allclose(eye.D, rigs.DISTORTIONS[model][1])


@pytest.mark.parametrize("mode, size", [("SVGA", "960x600"), ("FHD1200", "1920x1200")])
def test_a_zed_x_file_has_its_own_sizes(world, mode, size):
    assert f"it is for {size} images" in check(rigs.save(world, rigs.zed(mode)), status=78, **SIM)


SIZED = {"image_width": rigs.SIZE[0], "image_height": rigs.SIZE[1]}


@pytest.mark.parametrize(
    "texts, words, remedy",
    [
        (rigs.kalibr_with_colour(), "cam1,cam2 were taken", {"depth__cameras": "cam1, cam2"}),
        (rigs.opencv(rigs.T / 0.07, **SIZED), "1.72 m is unlikely", {"depth__baseline_mm": 120}),
        (rigs.opencv(), "states no image size", rigs.opencv(**SIZED)),
    ],
    ids=["cameras", "unit", "size"],
)
def test_a_guess_is_said_until_it_is_settled(world, texts, words, remedy):
    keys = {**SIM, "depth__calibration": rigs.save(world, texts)}
    daemon = world.daemon(**keys)
    assert daemon.log().count(words) == 1 and words in ctl("status").stdout
    assert words in run("stereod", "--check", *settings(**keys)).stdout
    daemon.end()
    if isinstance(remedy, dict):
        keys.update(remedy)
    else:
        rigs.save(world, remedy)
    status = world.daemon(**keys).status()["calibration"]
    assert status["warning"] is None and status["baseline_mm"] == pytest.approx(120, abs=0.1)


def with_lens(model, focal, terms, view=None):
    """OpenCV's file. `view` is the rectified focal length, if it is to state one."""
    K = np.array([[focal, 0, 336], [0, focal, 188], [0, 0, 1]])
    keys = {**SIZED, "distortion_model": model, "M1": K, "M2": K, "D1": terms, "D2": terms}
    keys = {key: np.array(v, float) if key[0] == "D" else v for key, v in keys.items()}
    if not view:
        return [rigs.file_storage(**keys, R=np.eye(3), T=np.array([-0.1, 0, 0]))]
    P = np.array([[view, 0, 336, 0], [0, view, 188, 0], [0, 0, 1, 0]], float)
    P2 = P - 0.1 * view * np.eye(3, 4, 3)
    return [rigs.file_storage(**keys, R1=np.eye(3), R2=np.eye(3), P1=P, P2=P2)]


@pytest.mark.parametrize(
    "lens",
    [
        ("equidistant", 120.0, [0.02, -0.013, 0.011, -0.0046]),
        ("rational_polynomial", 120.0, [0.37, 0.01, 0, 0, 0, 0.7, 0.06, 0]),
        ("rational_polynomial", 350.0, [-10.001, 0, 0, 0, 0, -10, 0, 0]),
    ],
    ids=["an image circle", "a very wide pinhole", "a pole that all but cancels"],
)
def test_a_lens_that_holds_where_it_matters_loads_without_a_warning(world, lens):
    keys = settings(depth__calibration=rigs.save(world, with_lens(*lens)))
    assert "Warning" not in run("stereod", "--check", *keys).stdout


# r - r^3 / 3 is greatest at r = 1, where it is 2 / 3.
FOLDING = "plumb_bob", 330.0, [-1 / 3, 0, 0, 0, 0]


def test_the_view_ends_where_a_lens_model_folds_back(world):
    keys = settings(depth__calibration=rigs.save(world, with_lens(*FOLDING)))
    out = run("stereod", "--check", *keys).stdout
    assert "holds only to 220 px" in out
    focal = float(re.search(r"have focal_px = (.*)", out)[1])
    assert focal == pytest.approx(np.hypot(336, 188), rel=0.005)


def test_nothing_is_mirrored_beyond_a_fold(world):
    keys = {"depth__calibration": rigs.save(world, with_lens(*FOLDING, 250))}
    left = rectified(world, [np.full(rigs.SIZE[::-1], 1000)] * 2, keys).planes[0]
    y, x = np.indices(left.shape)
    radius = np.hypot(x - 336, y - 188) / 250
    assert left[(radius < 0.99) & (abs(y - 188) < 150)].all() and not left[radius > 1.01].any()


def test_depth_cameras_chooses_any_pair(world):
    path = rigs.save(world, rigs.kalibr_with_colour())
    across = np.linalg.norm(rigs.R @ [-0.015, 0, 0] + rigs.T)
    assert check(path, **SIM, depth__cameras="cam0,cam2")[1] == pytest.approx(1000 * across)
    assert "cameras are swapped" in check(path, status=78, **SIM, depth__cameras="cam2,cam1")


def test_check_invents_no_size(world):
    text = rigs.opencv()[0].replace("329.", "270.")
    path = rigs.save(world, [text, rigs.opencv()[1]])
    out = run("stereod", "--check", *settings(depth__calibration=path)).stdout
    assert "has baseline_mm = 120.05" in out and "have focal_px" not in out


def changed(texts, old, new):
    assert old in texts[0]
    return [texts[0].replace(old, new, 1), *texts[1:]]


BOMB = "a: &a [1,1]\n" + "".join(
    f"{chr(98 + i)}: &{chr(98 + i)} [*{chr(97 + i)},*{chr(97 + i)}]\n" for i in range(24)
)


@pytest.mark.parametrize(
    "texts, words",
    [
        (rigs.ros()[::-1], "the cameras are swapped"),
        (rigs.euroc()[::-1], "the cameras are swapped"),
        (rigs.ros()[:1] * 2, "the baseline is zero"),
        (rigs.ros()[:1], "for one camera; name two"),
        (rigs.opencv()[:1], "half of an OpenCV calibration"),
        ([rigs.ros()[0], rigs.euroc()[1]], "use both files of one stereo calibration"),
        (rigs.opencv(1000 * rigs.T), "unknown unit"),
        (rigs.opencv(rigs.T[[1, 0, 2]]), "a vertical rig"),
        (changed(rigs.kalibr(), "672", "640"), "wrong size"),
        (changed(rigs.kalibr(), "pinhole", "mirror"), 'camera model "mirror"'),
        (changed(rigs.kalibr(), "radtan", "spline"), 'distortion model "spline"'),
        (changed(rigs.kalibr(), "350.0", "0.35"), "implausible left camera matrix"),
        (changed(rigs.kalibr(), "-0.17", "17.0"), "implausible left distortion"),
        (changed(rigs.kalibr(), "350.0", "350,0"), "has 5 numbers, not 4"),
        (changed(rigs.kalibr(), "350.0", ".nan"), '".nan" in cam0.intrinsics is not a number'),
        (changed(rigs.kalibr(), "cam1:", "cam0:"), "already set"),
        (changed(rigs.zed(), "fy=352.0", "fy=352,0"), 'calibration0:3: "352,0"'),
        (changed(rigs.zed(), "Baseline", "Base"), "stereo.baseline is missing"),
        ([rigs.kalibr()[0][:-9]], "calibration0:"),
        (["a:\n\t\tb: 1\n\tc: 2"], "indented with tabs"),
        (["[" * 100000], "longer than the limit"),
        (["a: " + "[" * 100000], "nested deeper than the limit"),
        ([BOMB], "has other key names"),
        (["a: 1\n" * 60000], "larger than the limit"),
        (['<?xml version="1.0"?>'], "is XML"),
        (["intrinsic:\n700 0 320\n0 700 240\n"], "convert it with: stereod-calibrate import"),
        ([""], "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_calibration_is_refused_with_its_cause(world, texts, words):
    assert words in check(rigs.save(world, texts), status=78, **SIM)


@pytest.mark.parametrize(
    "keys, fits",
    [
        ({"width": 672, "height": 376}, True),
        ({"width": 1344, "height": 376}, True),
        ({"width": 672, "height": 752, "layout": "top-bottom"}, True),
        ({"width": 672, "height": 377, "format": "Y12I"}, True),
        ({"width": 640, "height": 480}, False),
        ({"width": 1344, "height": 376, "format": "Y8I"}, False),
    ],
)
def test_the_size_is_checked_before_there_is_a_camera(world, keys, fits):
    result = check(rigs.save(world, rigs.kalibr()), status=0 if fits else 78, **keys)
    assert fits or "wrong size: it is for 672x376 images" in result


def test_baseline_mm_supplies_the_unit(world):
    path = rigs.save(world, rigs.opencv(1000 * rigs.T))
    assert check(path, **SIM, depth__baseline_mm=120)[1] == 120


def test_a_bad_calibration_never_stops_raw(world):
    daemon = world.daemon(**SIM, depth__calibration=rigs.save(world, rigs.ros()[::-1]))
    assert stereod.Reader().next(PATIENCE).calibration is None
    assert "swapped" in ctl("snap", "--stream", "depth", world.dir, status=1).stderr
    assert daemon.log().count("are swapped") == 1


# The figures are the files' own: -P[3] / P[0], or the length of the translation.
PUBLIC = [
    ("calib/ros1_plumb_bob_cam_depth", "left.yaml,right.yaml", (917.4979, 242.106)),
    ("calib/ros1_plumb_bob_cam_depth", "left_opencv.yaml,right_opencv.yaml", (917.4979, 242.106)),
    ("calib/ros1_plumb_bob_cam_depth", "ost.txt", "oST format"),
    ("calib/ros2_block_lists_jetbot", "left.yaml,right.yaml", (882.1588, 108.929)),
    ("calib/ros_positive_tx_cavebot", "left.yaml,right.yaml", "swapped"),
    ("calib/ros2_equidistant_implausible_oak", "left.yaml,right.yaml", "implausible"),
    ("calib/kalibr_tumvi", "camchain.yaml", (None, 101.087)),
    ("calib/kalibr_openvins", "euroc_mav.yaml", (None, 110.078)),
    ("calib/kalibr_openvins", "d435i_cams_swapped.yaml", "swapped"),
    ("calib/opencv2_rational8", "intrinsics.yml,extrinsics.yml", "unknown unit"),
    ("calib/euroc_style_d455", "LeftCameraParams.yaml,RightCameraParams.yaml", (None, 94.942)),
    ("calib/zed2", "SN20292994.conf", (None, 120.023)),
]


@pytest.mark.parametrize("folder, names, expected", PUBLIC)
def test_public_calibrations(folder, names, expected):
    paths = ",".join(str(need_data() / folder / name) for name in names.split(","))
    if isinstance(expected, str):
        assert expected in check(paths, status=78)
    else:
        focal, baseline = check(paths)
        assert baseline == pytest.approx(expected[1], abs=0.001)
        assert expected[0] is None or focal == pytest.approx(expected[0], abs=0.001)


def rectified(world, wire, calibration, fourcc="Y16"):
    (world.dir / "frame.raw").write_bytes(np.hstack(wire).astype("<u2").tobytes())
    size = {"width": 2 * rigs.SIZE[0], "height": rigs.SIZE[1], "format": fourcc}
    daemon = world.daemon(source=f"file:{world.dir}/frame.raw", **size, **calibration)
    frame = stereod.Reader(stream="rect").next(PATIENCE)
    daemon.end()
    return frame


@pytest.mark.parametrize(
    "texts", [*map(rigs.ros, rigs.DISTORTIONS), rigs.kalibr(model="equidistant"), rigs.zed()]
)
def test_maps_agree_with_opencv(world, texts):
    """Rectifying a ramp gives back the map, to a 64th of a pixel."""
    calibration = {"depth__calibration": rigs.save(world, texts)}
    ramps = np.indices(rigs.SIZE[::-1])[::-1] * 64 + 64
    frames = [rectified(world, [ramp, ramp], calibration) for ramp in ramps]
    for index, eye in enumerate((frames[0].calibration.left, frames[0].calibration.right)):
        model = cv2.fisheye if eye.model == "equidistant" else cv2
        x, y = model.initUndistortRectifyMap(eye.K, eye.D, eye.R, eye.P, rigs.SIZE, cv2.CV_32F)
        margin = np.minimum.reduce([x, y, rigs.SIZE[0] - 1 - x, rigs.SIZE[1] - 1 - y])
        assert (margin >= 0).mean() > (0.999 if len(texts) == 1 else 0.8)
        for frame, expected in zip(frames, (x, y)):
            assert abs(frame.planes[index] / 64 - 1 - expected)[margin >= 0].max() < 0.05
            assert not frame.planes[index][margin < -0.51].any()


@pytest.mark.parametrize("ideal", [True, False])
def test_bayer_is_turned_to_grey_first(world, ideal):
    mosaic = np.tile([[400, 2000], [2000, 4000]], (rigs.SIZE[1] // 2, rigs.SIZE[0] // 2))
    keys = {"depth__focal_px": 300, "depth__baseline_mm": 50}
    keys = keys if ideal else {"depth__calibration": rigs.save(world, rigs.zed())}
    frame = rectified(world, [mosaic, mosaic], keys, "BG12")
    assert frame.patterns == (None, None)
    assert (np.array(frame.planes) == (400 + 2 * 2000 + 4000) // 4).all()


PAIRS = {
    "euroc": ("cam0/data", "cam1/data", "cam0/sensor.yaml", "cam1/sensor.yaml"),
    "mynteye_fisheye": (
        "left_fisheye_img_0.png",
        "right_fisheye_img_0.png",
        "left_sensor_fisheye.yaml",
        "right_sensor_fisheye.yaml",
    ),
}


def real_pair(world, name, **keys):
    paths = [need_data() / "unrectified" / name / part for part in PAIRS[name]]
    source, calibration = "images:{},{}".format(*paths[:2]), "{},{}".format(*paths[2:])
    return world.daemon(**{"source": source, "depth__calibration": calibration, **keys})


@pytest.mark.parametrize("name", PAIRS)
def test_real_features_end_up_on_the_same_row(world, name):
    real_pair(world, name)
    frame = stereod.Reader(stream="rect").next(PATIENCE)
    (left, one), (right, other) = (
        cv2.SIFT_create().detectAndCompute((plane >> 4).astype("u1"), None)
        for plane in frame.planes
    )
    pairs = cv2.BFMatcher().knnMatch(one, other, 2)
    good = [best for best, second in pairs if best.distance < 0.6 * second.distance]
    offsets = np.array([np.subtract(left[m.queryIdx].pt, right[m.trainIdx].pt) for m in good])
    print(f"{name}: {len(good)} features, {np.median(abs(offsets[:, 1])):.3f} px")
    assert len(good) > 30 and np.median(abs(offsets[:, 1])) < 0.3 and np.median(offsets[:, 0]) > 0


@pytest.mark.parametrize("name", PAIRS)
@pytest.mark.parametrize(
    "keys, status, words",
    [
        ({}, 0, "rows   ok"),
        ({"eyes": "swapped"}, 1, "set camera.eyes = normal"),
        ({"depth__calibration": "auto"}, 1, "calibrate the camera with stereod-calibrate run"),
    ],
)
def test_check_judges_real_cameras(world, name, keys, status, words):
    real_pair(world, name, **keys)
    assert words in ctl("check", status=status).stdout

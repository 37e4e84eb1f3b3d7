"""`stereod-calibrate import`, called in this process. The daemon reads its results."""

import gzip
import io
import pickle
import re
import shlex
import zipfile
from types import SimpleNamespace

import cv2
import foreign
import numpy as np
import pytest
import rigs
import stereod
import yaml
from harness import PATIENCE, SANITIZED, need_data, run, settings
from stereod.calibrate.cli import main
from stereod.calibrate.importing.quota import LIMITS

SIM = {"source": "sim", "width": rigs.SIZE[0], "height": rigs.SIZE[1]}
python_alone = pytest.mark.skipif(SANITIZED, reason="it would only repeat the Python")


@pytest.fixture
def convert(world, capsys):
    def convert(*words, status=0):
        result = main(["import", *map(str, words), "--out", str(world.dir / "out")])
        text = "".join(capsys.readouterr())
        assert result == status, text
        assert (world.dir / "out/left.yaml").exists() or status
        return text

    return convert


def served(world, **keys):
    """What readers get from the converted pair."""
    pair = f"{world.dir}/out/left.yaml,{world.dir}/out/right.yaml"
    daemon = world.daemon(**{**SIM, **keys}, depth__calibration=pair)
    assert daemon.status()["calibration"]["warning"] is None
    with stereod.Reader() as reader, reader.next(PATIENCE) as frame:
        calibration = frame.calibration
    daemon.end()
    return calibration


def written(world):
    """The same without a running daemon, which is quicker."""
    eyes = {}
    for side in "left", "right":
        file = yaml.safe_load((world.dir / f"out/{side}.yaml").read_text())
        matrices = [m for m in file.values() if isinstance(m, dict)]
        arrays = [np.reshape(m["data"], (m["rows"], m["cols"])) for m in matrices]
        eyes[side] = SimpleNamespace(**dict(zip("KDRP", arrays)))
    return SimpleNamespace(**eyes, baseline_m=-eyes["right"].P[0, 3] / eyes["right"].P[0, 0])


def assert_is_the_rig(calibration):
    assert calibration.baseline_m == pytest.approx(foreign.BASELINE)
    for index, eye in enumerate((calibration.left, calibration.right)):
        assert np.allclose(eye.K, rigs.K[index]) and np.allclose(eye.D, rigs.D[index])
        assert np.allclose(eye.R, (rigs.R1, rigs.R2)[index], atol=1e-6)


def follow_import(world, convert, paths, kind, **keys):
    """Runs the command that the daemon's refusal gives."""
    arguments = settings(**{**SIM, **keys}, depth__calibration=",".join(map(str, paths)))
    refusal = run("stereod", "--check", *arguments, status=78).stderr
    assert kind in refusal
    return convert(*shlex.split(re.search("stereod-calibrate import (.*) --out DIR$", refusal)[1]))


@pytest.mark.parametrize("name", foreign.FILES)
def test_the_daemon_names_the_kind_and_a_command_that_converts_it(world, convert, name):
    kind, files = foreign.FILES[name]
    follow_import(world, convert, foreign.save(world, files), kind)
    assert_is_the_rig(served(world))


def test_the_command_is_quoted_for_a_shell(world, convert):
    follow_import(world, convert, foreign.save(world, {"it's $(a) b.txt": foreign.ost()}), "oST")


OWN = [rigs.ros(), rigs.kalibr(), rigs.kalibr("T_imu_cam"), rigs.kalibr_with_colour("T_cam_imu")]
OWN += [rigs.kalibr_with_colour(), rigs.euroc(), rigs.opencv(), rigs.zed()]


@python_alone
@pytest.mark.parametrize(
    "files", [*foreign.MORE_FILES.values(), *(dict(zip("ab", t)) for t in OWN)]
)
def test_loose_files_and_those_that_the_daemon_reads(world, convert, files):
    convert(*foreign.save(world, files))
    assert_is_the_rig(written(world))


@python_alone
@pytest.mark.parametrize("model", rigs.DISTORTIONS)
def test_it_reads_and_rectifies_a_zed_as_the_daemon_does(world, convert, model):
    convert(path := rigs.save(world, rigs.zed(model=model)))
    ours = served(world).right
    world.daemon(**SIM, depth__calibration=path)
    direct = stereod.Reader().next(PATIENCE).calibration.right
    assert np.allclose(ours.D, rigs.DISTORTIONS[model][1]) and np.allclose(
        ours.P, direct.P, atol=0.01
    )


@python_alone
@pytest.mark.parametrize("name", foreign.RECTIFIED)
def test_files_for_pictures_that_are_rectified_already(world, convert, name):
    text, *projections = foreign.RECTIFIED[name]
    assert "rectified already" in convert(
        *foreign.save(world, {"calib.txt": text}), "--size", "672x376"
    )
    calibration = written(world)
    for eye, P in zip((calibration.left, calibration.right), projections):
        assert np.allclose(eye.P, P) and np.allclose(eye.K, P[:, :3]) and not eye.D.any()


@python_alone
@pytest.mark.parametrize("name", ["xml", "nested", "ost", "echo", "orb-slam 3", "realsense"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_people_save_it_reads_like_a_clean_one(world, convert, name, encoding):
    files = foreign.FILES[name][1].items()
    saved = {
        n: re.sub(r"(?s)<map.*</map>", "", t).replace("\n", " \r\n").encode(encoding)
        for n, t in files
    }
    convert(*foreign.save(world, saved))
    assert_is_the_rig(written(world))


def through_omni(rays):
    camera = np.array([[750.0, 0, 340], [0, 752, 185], [0, 0, 1]])
    return cv2.omnidir.projectPoints(
        rays[None], np.zeros(3), np.zeros(3), camera, 1.1, rigs.D[0, :4]
    )[0]


def through_spheres(rays, xi, alpha, beta):
    """Usenko, Demmel and Cremers, 2018: the double sphere, and with xi = 0 the extended model."""
    x, y, z = rays.T
    z = z + xi * np.linalg.norm(rays, axis=1)
    depth = alpha * np.sqrt(beta * (x * x + y * y) + z * z) + (1 - alpha) * z
    return np.stack([350 * x / depth + 340, 352 * y / depth + 185], 1)


def through_fov(rays):
    """Devernay and Faugeras, 2001."""
    flat = rays[:, :2] / rays[:, 2:]
    radius = np.linalg.norm(flat, axis=1, keepdims=True)
    return flat / radius * np.arctan(2 * radius * np.tan(0.45)) / 0.9 * (350, 352) + (340, 185)


def kalibr_as(model, intrinsics, distortion="none", terms=()):
    cameras = yaml.safe_load(rigs.kalibr()[0])
    for camera in cameras.values():
        camera.update(camera_model=model, intrinsics=[*intrinsics, 340, 185])
        camera.update(distortion_model=distortion, distortion_coeffs=[*map(float, terms)])
    return rigs.dump(cameras)


TILTED = np.array([*rigs.D[0], 0, 0, 0, 0.001, 0, -0.001, 0, 0.008, -0.005])
FISHEYE = np.array(rigs.DISTORTIONS["equidistant"][0])
STILL = np.zeros(3), np.zeros(3), rigs.K[0]
LENSES = {
    '"omni"': (kalibr_as("omni", [1.1, 750, 752], "radtan", rigs.D[0, :4]), through_omni),
    '"ds"': (kalibr_as("ds", [-0.2, 0.58, 350, 352]), lambda r: through_spheres(r, -0.2, 0.58, 1)),
    '"eucm"': (kalibr_as("eucm", [0.6, 1.1, 350, 352]), lambda r: through_spheres(r, 0, 0.6, 1.1)),
    '"fov"': (kalibr_as("pinhole", [350, 352], "fov", [0.9]), through_fov),
    "tilted sensor": (
        rigs.file_storage(M1=rigs.K[0], D1=TILTED, M2=rigs.K[0], D2=TILTED, R=rigs.R, T=rigs.T),
        lambda rays: cv2.projectPoints(rays, *STILL, TILTED)[0],
    ),
    "fisheye": (
        rigs.file_storage(K1=rigs.K[0], D1=FISHEYE, K2=rigs.K[0], D2=FISHEYE, R=rigs.R, T=rigs.T),
        lambda rays: cv2.fisheye.projectPoints(rays[None], *STILL, FISHEYE)[0],
    ),
}


@pytest.mark.parametrize("kind", LENSES)
def test_another_lens_model_gives_the_same_points(world, convert, kind):
    text, project = LENSES[kind]
    said = follow_import(world, convert, foreign.save(world, {"c.yaml": text}), kind)
    assert kind == "fisheye" or float(re.search(r"residual of ([\d.]+) px", said)[1]) < 0.1
    calibration = served(world)
    points = np.random.default_rng(1).uniform((-1.2, -0.7, 2), (1.2, 0.7, 3), (200, 3))
    seen = []
    for eye, rays in (calibration.left, points), (calibration.right, points @ rigs.R.T + rigs.T):
        model = cv2.fisheye if eye.model == "equidistant" else cv2
        pixels = project(rays).reshape(-1, 1, 2)
        seen.append(model.undistortPoints(pixels, eye.K, eye.D, R=eye.R, P=eye.P)[:, 0])
    assert abs(seen[0] - seen[1])[:, 1].max() < 0.1
    found = cv2.triangulatePoints(calibration.left.P, calibration.right.P, seen[0].T, seen[1].T)
    distances = np.linalg.norm(found[:3] / found[3], axis=0)
    assert np.allclose(distances, np.linalg.norm(points, axis=1), rtol=0.005)


def test_the_remedy_for_another_size_scales_the_calibration(world, convert):
    half = {"width": 336, "height": 188}
    follow_import(world, convert, rigs.save(world, rigs.ros()).split(","), "wrong size", **half)
    right = served(world, **half).right
    # The outer edge of the first pixel, at -0.5, stays where it is.
    assert right.K[0, 2] + 0.5 == pytest.approx((rigs.K[1][0, 2] + 0.5) / 2)
    assert (right.P[0, 0], right.P[0, 3]) == pytest.approx(rigs.P2[0, [0, 3]] / 2)


def opencv(**changes):
    return rigs.file_storage(**{**foreign.named("M1 D1 M2 D2 R T"), **changes})


OFF_CENTRE = rigs.K[0] + [[0, 0, 160], [0, 0, -30], [0, 0, 0]]


@python_alone
@pytest.mark.parametrize(
    "text, words, remedy",
    [
        (opencv(T=rigs.T / 0.025), "as --baseline-mm", ["--baseline-mm", 120.054]),
        (opencv(T=rigs.T / 0.07), "unknown unit", ["--baseline-mm", 120.054]),
        (opencv(M1=OFF_CENTRE, M2=OFF_CENTRE), "as --size", ["--size", "1000x310"]),
    ],
    ids=["squares", "large squares", "size"],
)
def test_what_it_cannot_know_it_asks_for(world, convert, text, words, remedy):
    paths = foreign.save(world, {"c.yml": text})
    assert words in convert(*paths, status=1)
    assert "baseline 120.054 mm" in convert(*paths, *remedy)


@python_alone
@pytest.mark.parametrize(
    "centre, size",
    [
        ((360, 260), "640x480"),
        ((374, 252), "752x480"),
        ((650, 388), "1280x720"),
        ((640, 400), "1280x800"),
        ((638, 520), "1280x1024"),
    ],
)
def test_a_rare_size_is_guessed_only_if_it_suits_clearly_better(world, convert, centre, size):
    K = np.array([[700.0, 0, centre[0]], [0, 700, centre[1]], [0, 0, 1]])
    assert f"{size}, plumb_bob" in convert(*foreign.save(world, {"c.yml": opencv(M1=K, M2=K)}))


@python_alone
def test_numbered_cameras_keep_their_order(world, convert):
    crossed = foreign.numbered({0: np.eye(4), 1: rigs.pose(rigs.R, -rigs.T)})
    assert "eyes = swapped" in convert(*foreign.save(world, crossed))


def guessed_vins():
    files = foreign.vins()
    return {**files, "vins.yaml": files["vins.yaml"] + "estimate_extrinsic: 1  # a guess\n"}


MISLEADING = {
    "--baseline-mm (200 if": foreign.numbered({1: rigs.pose(rigs.R, [-0.02, 0, 0])}),
    "from one frame": dict(list(foreign.FROM_WORLD.items())[:-1]),
    "only guesses": guessed_vins(),
    "only one calibration": {"a.yml": opencv(), "b.yml": opencv(T=2 * rigs.T)},
}


@python_alone
@pytest.mark.parametrize("words", MISLEADING)
def test_files_that_would_give_another_rig_are_refused(world, convert, words):
    assert words in convert(*foreign.save(world, MISLEADING[words]), status=1)


@python_alone
def test_a_guessed_pose_does_not_turn_pictures_that_are_rectified(world, convert):
    files = guessed_vins()
    files["a.yaml"] = files["b.yaml"] = re.sub(r"([kp][12]:).*", r"\1 0", files["a.yaml"])
    text = convert(*foreign.save(world, files), "--baseline-mm", 50)
    assert "rectified already" in text and "focal length 350.00 px, baseline 50.000 mm" in text


@python_alone
def test_what_the_daemon_would_refuse_leaves_an_earlier_pair_alone(world, convert):
    convert(path := rigs.save(world, rigs.kalibr()))
    before = {file: file.read_bytes() for file in (world.dir / "out").iterdir()}
    assert "no baseline of 9000 mm" in convert(path, "--baseline-mm", 9000, status=1)
    assert {file: file.read_bytes() for file in (world.dir / "out").iterdir()} == before


@python_alone
def test_an_unlikely_baseline_is_blamed_on_the_option(world, convert):
    text = convert(rigs.save(world, rigs.kalibr()), "--baseline-mm", 6)
    assert "unlikely" in text and "--baseline-mm in millimetres" in text


@python_alone
def test_options_choose_among_a_files_readings(world, convert):
    kitti, zed, four = foreign.save(
        world, {"k.txt": foreign.kitti_raw(), "z": rigs.zed()[0], "f": LENSES["fisheye"][0]}
    )
    assert "rectified already" in convert(kitti, "--size", "600x280")
    assert "1344x752" in convert(zed, "--size", "1344x752")
    assert "672x376, plumb_bob" in convert(four, "--model", "plumb_bob")
    three = rigs.save(world, rigs.kalibr_with_colour())
    assert "eyes = swapped" in convert(three, "--cameras", "cam2,cam1")
    assert_is_the_rig(served(world))


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


BOMB = "a: &a [1,1]\n" + "".join(
    f"{chr(98 + i)}: &{chr(98 + i)} [*{chr(97 + i)},*{chr(97 + i)}]\n" for i in range(24)
)
REFUSED = {
    "a vertical rig": opencv(T=rigs.T[[1, 0, 2]]),
    "baseline is zero": opencv(T=0 * rigs.T),
    "implausible left distortion": opencv(D1=np.array([17.0, 0, 0, 0, 0])),
    "it lists no size": '{"rectified.0.fx": 0, "rectified.0.width": 0, "rectified.0.height": 0}',
    "and no number": foreign.FILES["nested"][1]["c.json"].replace("350.0", "NaN"),
    "no distortion": opencv(D2=np.ones(6)),
    "no rotation and translation": rigs.opencv()[0],
    "no camera matrix for each eye; name": rigs.opencv()[1],
    "no camera matrix for each eye; calibrate": foreign.npz(Q=foreign.Q[4], map=foreign.TABLE),
    "at once, or else calibrate": foreign.npz(**foreign.named("M1 D1 M2 D2"), map=foreign.TABLE),
    "only one eye": foreign.to_json(K=rigs.K[0], D=rigs.D[0]),
    "pickled objects": foreign.npz(calibration=np.array(Trap(), object)),
    "is a pickle": pickle.dumps(Trap()),
    "MAT-file": b"MATLAB 5.0 MAT-file",
    "is damaged": foreign.FILES["npz"][1]["c.npz"][:-99],
    "copy the whole file": foreign.ros_archive()[:-300],
    "not valid XML": "<a><b></a>",
    "XML entities": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>',
    "not valid YAML": "a: [1, 2\nb: 3",
    "twice": rigs.zed()[0] + "Baseline=7\n",
    "has 2 numbers, not 1": rigs.zed()[0].replace("fx=350.0", "fx=350,0"),
    "not all numbers": rigs.kalibr()[0].replace("350.0", ".nan"),
    '"mirror" is not one': rigs.kalibr()[0].replace("pinhole", "mirror"),
    "over 200000 values": BOMB,
    "nested too deeply": "a: " + "[" * 5000,
    "is empty": "\n",
    "not text": b"\x89PNG\r\n\x1a\n\0\0\0",
    "no calibration that stereod knows": "name: \x1b[2J\n",
    "c? has over 200000": "[maps]\nx =\n" + "1 2\n" * 200001,
    "MiB of text": "x = " + "1 " * (5 << 20),
    "a key of over": f'{{"{"k" * 500}": 1}}',
    "KiB of YAML": "a: 1\n" * 200000,
}


@python_alone
@pytest.mark.parametrize("words", REFUSED)
def test_bad_input_is_refused_with_its_cause(world, convert, words):
    text = convert(*foreign.save(world, {"c\x1b": REFUSED[words]}), status=1)
    assert words in text and "\x1b" not in text and not (world.dir / "out").exists()


@python_alone
@pytest.mark.parametrize(
    "unit, name, content",
    [
        ("keys", "json", '{"a": 1, "b": 2, "c": 3}'),
        ("YAML values", "yaml", "a: [1]"),
        ("lines", "txt", "a =\n1\n2"),
        ("arrays", "npz", foreign.npz(a=1, b=2, c=3)),
    ],
    ids=lambda value: value if value in LIMITS else "",
)
def test_a_folder_has_the_limits_of_one_file(world, convert, monkeypatch, unit, name, content):
    monkeypatch.setitem(LIMITS, unit, 5)
    first, _ = foreign.save(world, {f"a.{name}": content, f"b.{name}": content})
    assert "has over" not in convert(first, status=1)
    assert f"{world.dir} has over 5 {unit};" in convert(world.dir, status=1)


def spoiled_zip(compression):
    with zipfile.ZipFile(data := io.BytesIO(), "w", compression) as archive:
        archive.writestr("c.yml", opencv())
    return data.getvalue()[:60] + bytes(40) + data.getvalue()[100:]


DAMAGED = {
    "c.npy": foreign.npy(np.eye(3)).replace(b"}", b" "),
    "bzip2.zip": spoiled_zip(zipfile.ZIP_BZIP2),
    "lzma.zip": spoiled_zip(zipfile.ZIP_LZMA),
}


@python_alone
@pytest.mark.parametrize("name", DAMAGED)
def test_damage_is_named_whichever_library_finds_it(world, convert, name):
    assert f"{name} is damaged" in convert(*foreign.save(world, {name: DAMAGED[name]}), status=1)


@python_alone
def test_a_file_that_opencv_compressed_is_not_called_damaged(world, convert):
    paths = foreign.save(world, {"c.yml.gz": gzip.compress(opencv().encode())})
    assert "unpack it with gunzip" in convert(*paths, status=1)


@python_alone
def test_a_list_as_a_key_is_not_spelled_out(world, convert):
    unused = "other:\n  ? [" + "1, " * 500 + "1]\n  : 2\n"
    convert(*foreign.save(world, {"c.yml": opencv() + unused}))
    assert_is_the_rig(written(world))


@python_alone
def test_converting_in_place_loses_nothing(world, convert):
    (world.dir / "out").mkdir()
    convert(
        *foreign.save(world, dict(zip(["out/left.yaml", "out/right.yaml"], rigs.ros()))),
        "--size",
        "336x188",
    )
    assert [
        (world.dir / f"out/{side}.yaml.1").read_text() for side in ("left", "right")
    ] == rigs.ros()


# The baselines are the files' own.
PUBLIC = [
    ("ros1_plumb_bob_cam_depth/ost.txt", "242.106"),
    ("ros1_plumb_bob_cam_depth", "242.106"),
    ("ros2_block_lists_jetbot", "108.929"),
    ("ros_positive_tx_cavebot", "eyes = swapped"),
    ("kalibr_tumvi", "101.087"),
    ("kalibr_openvins/euroc_mav.yaml", "110.078"),
    ("kalibr_openvins/d435i_cams_swapped.yaml", "eyes = swapped"),
    ("opencv2_rational8", "taken as millimetres"),
    ("euroc_style_d455", "94.942"),
    ("zed2", "120.023"),
    ("../unrectified/euroc", "110.078"),
]


@python_alone
@pytest.mark.parametrize("name, words", PUBLIC)
def test_public_calibrations(world, convert, name, words):
    text = convert(need_data() / "calib" / name)
    assert words in text
    (world.dir / "printed.conf").write_text(text[text.index("\n[") :])
    run("stereod", "--check", "--config", world.dir / "printed.conf")

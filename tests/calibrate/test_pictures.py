"""The board to print, and calibrating from folders."""

import os
import re
import shutil
import struct
import subprocess

import cv2
import numpy as np
import pytest
import stereod
import studio
import yaml
from harness import BUILD, ROOT, ctl, need_data, run, wait_for
from stereod.calibrate.board import Board
from stereod.calibrate.folders import read_shots


def calibrate(world, images, board=studio.BOARD, status=0):
    result = run(
        "stereod-calibrate",
        "run",
        *board,
        "--out",
        world.dir / "out",
        "--images",
        images,
        status=status,
    )
    return result.stdout + result.stderr


def written(world):
    """K, D, R and P of each eye."""
    keys = "camera_matrix distortion_coefficients rectification_matrix projection_matrix".split()
    files = [yaml.safe_load((world.dir / f"out/{s}.yaml").read_text()) for s in ("left", "right")]
    return [[np.reshape(file[k]["data"], (file[k]["rows"], -1)) for k in keys] for file in files]


def corners_in(picture):
    found, corners = cv2.findChessboardCorners(picture, (9, 6))
    assert found
    return cv2.cornerSubPix(picture, corners, (5, 5), (-1, -1), (3, 30, 0.01))


@pytest.mark.parametrize("kind", ["pdf", "png", "svg"])
def test_the_board_has_its_true_size(world, request, kind):
    path = world.dir / f"board.{kind}"
    assert (
        "A4"
        in run(
            "stereod-calibrate", "board", "--board", "9x6", "--square-mm", 24.5, "--out", path
        ).stdout
    )
    if kind == "pdf":
        result = subprocess.run(["pdftoppm", "-r", "127", "-png", path], capture_output=True)
        assert not result.stderr
        data, per_mm = result.stdout, 5
    elif kind == "svg":
        browser = request.getfixturevalue("browser")
        browser.get(path.as_uri())
        data, per_mm = browser.get_screenshot_as_png(), 96 / 25.4
    else:
        data = path.read_bytes()
        per_mm = int.from_bytes(data[data.index(b"pHYs") + 4 :][:4], "big") / 1000
    grid = corners_in(cv2.imdecode(np.frombuffer(data, "u1"), 0)).reshape(6, 9, 2)
    sides = [np.linalg.norm(grid[0, 0] - corner) / per_mm for corner in (grid[0, -1], grid[-1, 0])]
    assert sides == pytest.approx([8 * 24.5, 5 * 24.5], abs=0.3)


def test_opencvs_chessboards(world):
    """OpenCV 4.6 finds a baseline of 3.327 squares in them."""
    folder = need_data() / "unrectified/opencv_chessboard"
    calibrate(
        world, f"{folder}/left*.jpg,{folder}/right*.jpg", ("--board", "9x6", "--square-mm", 25)
    )
    eyes = written(world)
    assert -eyes[1][3][0, 3] / eyes[1][3][0, 0] == pytest.approx(3.327 * 0.025, rel=0.01)
    pairs = [
        [cv2.imread(str(path), 0) for path in sorted(folder.glob(f"{s}*"))]
        for s in ("left", "right")
    ]
    rows = [
        [cv2.undistortPoints(corners_in(picture), K, D, R=R, P=P)[..., 1] for picture in pictures]
        for pictures, (K, D, R, P) in zip(pairs, eyes)
    ]
    assert abs(np.subtract(*rows)).mean() < 0.2

    calibration = f"{world.dir}/out/left.yaml,{world.dir}/out/right.yaml"
    measured, checked = [], []
    for index, pair in enumerate(zip(*pairs)):
        source = "images:" + studio.save(world.dir / str(index), [pair])
        daemon = world.daemon(source=source, depth__calibration=calibration)
        with stereod.Reader(stream="rect"):
            measured.append(wait_for(lambda: daemon.status()["align"]["rows_px"]))
        checked.append(float(re.search(r"rows   ok +([\d.]+) px", ctl("check").stdout)[1]))
        daemon.end()
    print(f"rows by the daemon {np.mean(measured):.3f}, and by check {np.mean(checked):.3f}")
    assert np.mean(checked) < 0.2 and np.mean(checked) == pytest.approx(np.mean(measured), abs=0.07)


def test_outliers_are_dropped_and_pictures_pair_by_name(world):
    pairs = [pair.copy() for pair in studio.boards("plumb_bob")]
    pairs[3][1], pairs[15][0] = pairs[4][1], np.roll(pairs[15][0], 3, 0)
    images = studio.save(world.dir, pairs)
    (world.dir / "left/01.png").unlink()
    (world.dir / "out").mkdir()
    (world.dir / "out/left.yaml").write_text("the only copy")
    for side in "left", "right":
        (world.dir / f"{side}/03.png").rename(world.dir / f"{side}/<b>03.png")
    text = calibrate(world, images)
    assert "1 picture" in text and "Dropped as outliers: 15.png, <b>03.png." in text
    report = (world.dir / "out/report.html").read_text()
    assert re.findall(r"<td>(\S+)<td>\S+ px<td>dropped", report) == ["15.png", "&lt;b&gt;03.png"]
    assert (world.dir / "out/left.yaml.1").read_text() == "the only copy"
    for (K, _, _, P), lens in zip(written(world), studio.LENSES["plumb_bob"]):
        assert K[[0, 1, 0, 1], [0, 1, 2, 2]] == pytest.approx(lens[:4], abs=0.7)
    assert -P[0, 3] / P[0, 0] == pytest.approx(np.linalg.norm(studio.T), rel=0.002)


def bent(pair, index):
    """As a board of limp paper looks."""
    y, x = np.indices(pair[0].shape, "f4")
    return [
        cv2.remap(eye, x + 3 * np.sin(y / 19 + index), y + 3 * np.sin(x / 23), 1) for eye in pair
    ]


SPOILT = {
    "only 5 views": lambda pairs: pairs[:5],
    "covered only": lambda pairs: np.pad(pairs[-6:], [(0,), (0,), (240,), (320,)], "edge"),
    "tilt the board": lambda pairs: studio.boards("plumb_bob", tilt=0),
    "same picture": lambda pairs: [(left, left) for left, _ in pairs[::3]],
    "flat, stiff board": lambda pairs: [bent(pair, i) for i, pair in enumerate(pairs[::2])],
    "vertical rig": lambda pairs: np.rot90(pairs[::2], axes=(2, 3)),
    "the eyes disagree": lambda pairs: [(a[0], b[1]) for a, b in zip(pairs[::2], pairs[1::2])],
    "contradict the rest": lambda pairs: [
        bent(pair, index) if index % 5 < 2 else pair for index, pair in enumerate(pairs)
    ],
}


@pytest.mark.parametrize("reason", SPOILT)
def test_a_poor_result_is_refused_with_its_reason(world, reason):
    images = studio.save(world.dir, SPOILT[reason](studio.boards("plumb_bob")))
    assert reason in calibrate(world, images, status=1)
    assert reason in (world.dir / "out/refused.html").read_text()
    assert not (world.dir / "out/left.yaml").exists()


def test_bad_folders_are_named(world):
    images = studio.save(world.dir, studio.boards("plumb_bob")[:2])
    assert "--board 9x6" in calibrate(world, images, ("--board", "10x7", "--square-mm", 40), 1)
    assert "same pictures" in calibrate(world, f"{world.dir}/left,{world.dir}/left", status=1)
    assert "has no pictures" in calibrate(world, f"{world.dir}/left,{world.dir}/none", status=1)
    cv2.imwrite(f"{world.dir}/right/01.png", np.zeros((48, 64), "u1"))
    assert "64x48 and 640x480" in calibrate(world, images, status=1)
    (world.dir / "right/01.png").write_bytes(b"\x89PNG")
    assert "01.png is damaged" in calibrate(world, images, status=1)


def read(*places, settings=()):
    return read_shots(Board(9, 6, 0.04), [*map(str, places)], settings)


def numbered(count):
    """Small pairs whose pictures each have their one white column somewhere else."""
    return np.eye(64, dtype="u1")[: 2 * count, None].repeat(32, 1).reshape(count, 2, 32, 64) * 255


def write(path, picture):
    path.parent.mkdir(parents=True, exist_ok=True)
    assert cv2.imwrite(str(path), picture)


# The files of pair {0}, which share one if there is one, and then the places to give.
LAYOUTS = {
    "a folder for each eye": ("Left/{0}.png", "Right/{0}.png", ""),
    "the eye in the name": ("{0}_L.bmp", "{0}_R.bmp", ""),
    "side by side": ("both, {0}.png", None, ""),
    "other names": ("a/one_00{0}.pgm", "b/other-{0}.pgm", "a", "b"),
    "times a minute apart": ("left/1700000{0}00.png", "right/1700000{0}00.png", "left", "right"),
    "TIFF": ("left/{0}.tif", "right/{0}.TIFF", ""),
    "TIFF by patterns": ("a{0}.tif", "b{0}.tif", "a*.tif", "b*.tif"),
    "wildcard folders": ("{0}/left{0}.png", "{0}/right{0}.png", "*/left*.png", "*/right*.png"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_pictures_are_read_as_people_keep_them(tmp_path, layout):
    left, right, *places = LAYOUTS[layout]
    for index, pair in enumerate(numbered(3)):
        write(tmp_path / left.format(index), pair[0] if right else np.hstack(pair))
        if right:
            write(tmp_path / right.format(index), pair[1])
    shots = read(*(tmp_path / place for place in places))
    assert [shot.name for shot in shots] == [os.path.basename(left.format(i)) for i in range(3)]
    assert np.array_equal([shot.pictures for shot in shots], numbered(3))


def test_a_folder_for_each_pair_may_repeat_the_names(tmp_path):
    for folder, pair in zip(["far", "near", "tilted"], numbered(3)):
        write(tmp_path / folder / "left.png", pair[0])
        write(tmp_path / folder / "right.png", pair[1])
    shots = read(tmp_path / "*/left.png", tmp_path / "*/right.png")
    assert [shot.name for shot in shots] == ["far_left.png", "near_left.png", "tilted_left.png"]
    assert np.array_equal([shot.pictures for shot in shots], numbered(3))


def test_a_layout_can_be_given_as_the_refusal_says(world):
    write(world.dir / "both/0.png", np.vstack(numbered(1)[0]))
    assert "--set camera.layout=" in calibrate(world, world.dir / "both", status=1)
    (shot,) = read(world.dir / "both", settings=["camera.layout=top-bottom"])
    assert np.array_equal(shot.pictures, numbered(1)[0])


def test_a_rig_that_is_upside_down_is_sent_to_the_config(world):
    options = *studio.BOARD, "--set", "camera.rotate=180"
    assert "belongs in the config" in calibrate(world, world.dir, options, status=2)


def test_pictures_are_turned_as_the_daemon_turns_them(tmp_path):
    upside_down = b"Exif\0\0II*\0" + struct.pack("<IHHHIII", 8, 1, 0x112, 3, 1, 3, 0)
    jpeg = bytes(cv2.imencode(".jpg", numbered(1)[0, 0])[1])
    for side in "left", "right":
        segment = b"\xff\xe1" + struct.pack(">H", len(upside_down) + 2) + upside_down
        (tmp_path / f"{side}.jpg").write_bytes(jpeg[:2] + segment + jpeg[2:])
    assert read(tmp_path)[0].pictures[0].mean(0).argmax() == 63


def test_a_stray_picture_is_left_out(tmp_path, capsys):
    for index, pair in enumerate(numbered(3)):
        write(tmp_path / f"{index}.png", np.hstack(pair))
    write(tmp_path / "pattern.png", np.zeros((40, 60), "u1"))
    assert len(read(tmp_path)) == 3 and "pattern.png" in capsys.readouterr().out


def test_the_guide_leads_from_photographs_to_a_replay(world):
    folder = need_data() / "cheap/fisheye_room/board"
    shutil.copytree(folder, world.dir / "photos", ignore=shutil.ignore_patterns("*[13579].jpg"))
    guide = (ROOT / "docs/guide.md").read_text().partition("## From photographs")[2]
    calibration, daemon, *rest = re.findall(r"```sh\n(.*?)```", guide, re.S)
    wait = "until stereoctl list | grep -q photos; do kill -0 $!; sleep 0.1; done\n"
    script = "trap 'kill $!' ERR\n" + calibration.replace("9x6", "10x7") + daemon + wait
    text = subprocess.check_output(
        ["bash", "-ec", script + "".join(rest)],
        cwd=world.dir,
        env={**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"},
        text=True,
    )
    # As the photographs' owner found it.
    assert float(re.search(r"baseline ([\d.]+) mm", text)[1]) == pytest.approx(124.9, rel=0.005)
    assert re.search(r"rows +ok", text)
    assert cv2.imread(f"{world.dir}/replayed/depth.png", cv2.IMREAD_ANYDEPTH).any()

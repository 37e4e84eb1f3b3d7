"""Folders of pictures: which belong together, and data sets as they are downloaded."""

import os

import cv2
import numpy as np
import pytest
import rigs
import stereod
from harness import PATIENCE, run, settings

MS = 10**6
STAMP = 1403636579763555584


def save(world, pictures, size=(4, 4)):
    """Each picture is all of one value, which the left eye's and its partner share."""
    for name, value in pictures.items():
        (world.dir / name).parent.mkdir(parents=True, exist_ok=True)
        assert cv2.imwrite(str(world.dir / name), np.full(size[::-1], value, "u1"))


def source(world, paths):
    return "images:" + ",".join(f"{world.dir}/{path}" for path in paths.split(","))


def play(world, paths, **keys):
    daemon = world.daemon(source=source(world, paths), loop="no", **keys)
    frames = [(f.left[0, 0] >> 4, f.right[0, 0] >> 4, f) for f in stereod.Reader(every=True)]
    assert all(right == left + 100 for left, right, _ in frames)
    return daemon, [left for left, _, _ in frames], [frame for _, _, frame in frames]


def refusal(world, paths, **keys):
    return run(
        "stereod", "--check", *settings(source=source(world, paths), **keys), status=78
    ).stderr


@pytest.mark.parametrize(
    "left, right, paths",
    [
        ("a/{}.png", "b/{}.jpg", "a,b"),
        ("a/{:010}.png", "b/{:010}.png", "a/,b/"),
        ("a/imageLeft{:02}.png", "b/imageRight{:02}.png", "a,b"),
        ("a/cam0_{}.png", "b/cam1_{}.png", "a,b"),
        ("a/{}_L.png", "b/{}_R.png", "a,b"),
        ("a/left-{}.png", "a/right-{}.png", "a/left-*.png,a/right-*.png"),
        ("a/one{}.png", "a/other{}_x.png", "a/one*,a/other*_x.png"),
        ("a/left-{}.png", "a/right-{}.png", "a,a/"),
        ("a/{}_l.png", "a/{}_r.png", "a"),
        ("a/left/{}.png", "a/right/{}.png", "a"),
        ("a/17000000000{:02}.png", "b/17000000000{:02}.png", "a,b"),
    ],
)
def test_a_picture_that_each_eye_lost_shifts_nothing(world, left, right, paths):
    save(world, {left.format(n): n for n in (1, 2, 9, 10, 11)})
    save(world, {right.format(n): n + 100 for n in (1, 9, 10, 11, 12)})
    daemon, values, _ = play(world, paths, fps=200)
    assert values == [1, 9, 10, 11] and daemon.status()["drops"]["unpaired"] == 2
    assert (
        f"2 of 10 pictures for lack of a partner, first {left.format(2).split('/')[-1]}"
        in daemon.log()
    )


def listed(world, paths):
    said = run("stereod", "--pairs", *settings(source=source(world, paths))).stdout
    names = said.replace(f"{world.dir}/", "").split("\0")[:-1]
    return list(zip(names[::2], names[1::2]))


@pytest.mark.parametrize(
    "left, right, paths",
    [
        ("a/imageL{}.png", "a/imageR{}.png", "a"),
        ("a/LEFT{:02}.JPG", "a/RIGHT{}.JPG", "a"),
        ("a/Im_L_{}.png", "a/Im_R_{}.png", "a"),
        ("a/imgl{}.png", "a/imgr{}.png", "a"),
        ("a/cam1_{}.png", "a/cam2_{}.png", "a"),
        ("a/camera0_{}.png", "a/camera1_{}.png", "a"),
        ("a/camera-1-{:02}.png", "a/camera-2-{:02}.png", "a"),
        ("a/bright_left{}.png", "a/bright_right{}.png", "a"),
        ("a/L/{}.png", "a/R/{}.png", "a"),
        ("a/shots/stereoLeft/imageL{}.png", "a/shots/stereoRight/imageR{}.png", "a"),
        ("a/cam1/{}.png", "a/cam2/{}.png", "a"),
        ("a/camA_{:03}.png", "b/shotB-{}.png", "a,b"),
        ("a/0913_{}.png", "b/0914_{}.png", "a,b"),
        ("a/desk{}_a.png", "b/desk{}_b.png", "a,b"),
        ("a/1700000000_{}.png", "b/1700000900_{}.png", "a,b"),
    ],
)
def test_photographs_pair_as_people_name_them_among_strays(world, left, right, paths):
    save(world, {left.format(n): 0 for n in (1, 2, 9, 10, 11)})
    save(world, {right.format(n): 0 for n in (1, 9, 10, 11, 12)})
    folder = left.rpartition("/")[0]
    save(world, {f"{folder}/pattern.png": 0, f"{folder}/._{left.format(1)[-5:]}": 0}, (9, 7))
    assert listed(world, paths) == [(left.format(n), right.format(n)) for n in (1, 9, 10, 11)]


def test_one_letter_may_mark_the_eye(world):
    save(world, {"a/desk_x.png": 0, "a/door_x.png": 0, "b/desk_y.png": 0, "b/hall_y.png": 0})
    assert listed(world, "a,b") == [("a/desk_x.png", "b/desk_y.png")]


def test_a_number_that_two_pictures_have_pairs_neither(world):
    save(world, {f"a/{name}.png": 0 for name in ("x1", "x2", "x3", "x4", "yy4")})
    save(world, {f"b/shot{n}.png": 0 for n in (1, 2, 3, 4)})
    assert listed(world, "a,b") == [(f"a/x{n}.png", f"b/shot{n}.png") for n in (1, 2, 3)]


def test_folders_of_results_do_not_replace_the_photographs(world):
    names = [f"a/{folder}{{}}{n}.png" for folder in ("", "{0}_rectified/") for n in (1, 2)]
    save(world, {n.replace("{}", "{0}").format(s): 0 for n in names for s in ("left", "right")})
    assert listed(world, "a") == [(f"a/left{n}.png", f"a/right{n}.png") for n in (1, 2)]


def test_side_by_side_pictures_play_among_strays(world):
    for n in range(5):
        assert cv2.imwrite(f"{world.dir}/cam{n}.png", np.uint8([[n] * 5 + [n + 100] * 5] * 4))
    save(world, {"board.png": 0, "left.png": 0, "right.png": 0})
    daemon, values, _ = play(world, "", fps=200)
    assert values == list(range(5)) and daemon.status()["drops"]["error"] == 3
    assert "board.png: it is 4x4 where 10x4 is expected" in daemon.log()


@pytest.mark.parametrize("name, kept", [("left0", 0), ("right0", 50), ("left2", 50), ("right3", 9)])
def test_a_damaged_picture_costs_only_its_frame(world, name, kept):
    for n in range(4):
        save(world, {f"left{n}.png": n, f"right{n}.png": n + 100})
    os.truncate(world.dir / f"{name}.png", kept)
    daemon, values, _ = play(world, "", fps=200)
    assert values == [n for n in range(4) if n != int(name[-1])]
    assert daemon.status()["drops"]["error"] == 1 and f"{name}.png: " in daemon.log()


def test_a_picture_that_is_there_in_two_kinds_counts_once(world):
    save(world, {"a/1.png": 1, "a/1.jpg": 50, "b/1.png": 101})
    daemon, values, _ = play(world, "a,b")
    assert values == [1] and daemon.status()["drops"]["unpaired"] == 0


@pytest.mark.parametrize(
    "name",
    [
        lambda ns: ns,
        lambda ns: ns // 1000,
        lambda ns: ns // MS,
        lambda ns: "{}.{:09}".format(*divmod(ns, 10**9)),
    ],
)
def test_names_that_are_times_pair_by_them_and_set_the_pace(world, name):
    times = {n: STAMP + ms * MS for n, ms in enumerate([200, 220, 240, 260, 280, 380])}
    save(world, {f"a/{name(ns)}.png": n for n, ns in times.items() if n != 1})
    save(world, {f"b/{name(ns + 3 * MS)}.png": n + 100 for n, ns in times.items()})
    assert "raise camera.max_skew_ms" in refusal(world, "a,b", max_skew_ms=2)
    daemon, values, frames = play(world, "a,b")
    assert values == [0, 2, 3, 4, 5] and {frame.skew_ns for frame in frames} == {3 * MS}
    assert daemon.status()["mode"]["fps"] == 50
    assert frames[-1].timestamp_ns - frames[-2].timestamp_ns >= 100 * MS


@pytest.mark.parametrize(
    "paths, message",
    [
        ("a,a", "its names do not say left and right"),
        ("a/*.png,a/*1.png", "give some pictures for both eyes"),
        ("a,b", "(the first are 01.png and shot-01.png); give two patterns"),
        ("a/x*.png", "no picture fits the pattern"),
        ("*/01.png,b", "a pattern can only stand in its last part"),
        ("", "no folders of left and right ones"),
    ],
)
def test_what_cannot_be_paired_is_refused(world, paths, message):
    save(world, {"a/01.png": 1, "a/02.png": 2, "b/shot-01.png": 101, "b/shot-02.png": 102})
    assert message in refusal(world, paths)
    assert play(world, "a/*.png,b/shot-*.png", fps=200)[1] == [1, 2]


def as_saved(text, how):
    if how == "spreadsheet":
        rows = [";".join(f'"{cell}"' for cell in row.split(",")) for row in text.splitlines()]
        return ("\ufeff" + "\r\n".join(rows) + "\r\n;\r\n").encode()
    return text.replace("\n", "\r\n").encode(how)


@pytest.mark.parametrize(
    "paths, how",
    [
        ("MH_01", "ascii"),
        ("MH_01/mav0/", "utf-16"),
        ("MH_01/mav0/cam0,MH_01/mav0/cam1", "spreadsheet"),
        ("MH_01/mav0/cam0/data,MH_01/mav0/cam1/data", "ascii"),
    ],
)
def test_euroc_brings_its_times_and_calibration(world, paths, how):
    (world.dir / "MH_01/__MACOSX/cam0").mkdir(parents=True)
    (world.dir / "MH_01/__MACOSX/cam1").mkdir()
    for eye, text in enumerate(rigs.euroc()):
        folder, names = f"MH_01/mav0/cam{eye}", {n: f"{n + 5 * eye}.png" for n in range(3)}
        save(world, {f"{folder}/data/{names[n]}": n + 100 * eye for n in names}, rigs.SIZE)
        rows = "".join(f"{STAMP + n * 50 * MS},{name}\n" for n, name in names.items())
        (world.dir / folder / "data.csv").write_bytes(
            as_saved("#timestamp [ns],filename\n" + rows, how)
        )
        (world.dir / folder / "sensor.yaml").write_text(text)
    daemon, values, frames = play(world, paths)
    assert values == [0, 1, 2] and daemon.status()["mode"]["fps"] == 20
    if "," not in paths:
        assert frames[0].calibration.baseline_m == pytest.approx(np.linalg.norm(rigs.T))


@pytest.mark.parametrize("paths", ["room", "room/dso"])
def test_tum_vi_plays_its_pictures_and_not_its_vignette(world, paths):
    for eye in range(2):
        names = {f"room/mav0/cam{eye}/data/{STAMP + n * MS}.png": n + 100 * eye for n in range(3)}
        save(world, names | {f"room/dso/cam{eye}/vignette.png": 255}, rigs.SIZE)
        (world.dir / f"room/dso/cam{eye}/images").symlink_to(f"../../mav0/cam{eye}/data")
    (world.dir / "room/dso/camchain.yaml").write_text(*rigs.kalibr(model="equidistant"))
    _, values, frames = play(world, paths, fps=100)
    assert values == [0, 1, 2]
    assert frames[0].calibration.baseline_m == pytest.approx(np.linalg.norm(rigs.T))


def projection(key, tx):
    return (
        f"{key}: " + " ".join(f"{v:e}" for v in (50, 0, 19, tx, 0, 50, 6, 0.01, 0, 0, 1, 0)) + "\n"
    )


@pytest.mark.parametrize("cameras, baseline_m", [((0, 1, 2, 3), 0.5), ((2, 3), 0.54)])
def test_kitti_odometry_brings_its_times_and_calibration(world, cameras, baseline_m):
    folder = "dataset/sequences/00"
    for camera in cameras:
        names = {f"{folder}/image_{camera}/{n:06}.png": n + camera % 2 * 100 for n in (0, 2, 3, 4)}
        save(world, names, (40, 12))
    (world.dir / folder / "times.txt").write_text("".join(f"{n * 0.02:e}\n" for n in range(5)))
    lines = [projection(f"P{camera}", tx) for camera, tx in enumerate([0, -25, 3, -24])]
    (world.dir / folder / "calib.txt").write_text("".join(lines))
    daemon, values, frames = play(world, "dataset")
    assert values == [0, 2, 3, 4] and daemon.status()["mode"]["fps"] == 50
    assert frames[1].timestamp_ns - frames[0].timestamp_ns >= 40 * MS
    assert frames[0].calibration.baseline_m == pytest.approx(baseline_m)
    assert frames[0].calibration.left.P[:2, :3].tolist() == [[50, 0, 19], [0, 50, 6]]

    save(world, {f"dataset/sequences/01/image_{camera}/000000.png": 0 for camera in range(2)})
    assert f"2 sequences; name one of them, such as {world.dir}/{folder}" in refusal(
        world, "dataset"
    )


@pytest.mark.parametrize("width", [40, 44])
def test_kitti_raw_data_is_calibrated_only_at_its_rectified_size(world, width):
    for eye in range(2):
        folder = f"2011_09_26/2011_09_26_drive_0001_sync/image_0{eye}"
        save(world, {f"{folder}/data/{n:010}.png": n + 100 * eye for n in range(3)}, (width, 12))
        times = "13:02:59.97000000", "13:02:59.99500000", "13:03:00.02000000"
        text = "".join(f"2011-09-26 {time}{7 * eye}\n" for time in times)
        (world.dir / folder / "timestamps.txt").write_text(text)
    text = "calib_time: 09-Jan-2012 13:57:47\nS_rect_00: 4.000000e+01 1.200000e+01\n"
    text += projection("P_rect_00", 0) + projection("P_rect_01", -25)
    (world.dir / "2011_09_26/calib_cam_to_cam.txt").write_text(text)
    daemon, values, frames = play(world, "2011_09_26")
    assert values == [0, 1, 2] and daemon.status()["mode"]["fps"] == 40 and frames[0].skew_ns == 7
    if width == 40:
        assert frames[0].calibration.baseline_m == 0.5
    else:
        assert "it is for 40x12 images" in daemon.status()["streams"]["depth"]["reason"]


def test_kitti_extract_is_rectified_with_its_unrectified_calibration(world):
    def line(key, *numbers):
        return f"{key}: " + " ".join(f"{v:.12e}" for v in np.ravel(numbers)) + "\n"

    turn, offset = cv2.Rodrigues(np.array([0.01, -0.02, 0.005]))[0], np.array([0.06, 0, 0.002])
    poses = (turn, offset), (rigs.R @ turn, rigs.R @ offset + np.ravel(rigs.T))
    text, lenses = "S_rect_02: 40 12\n", rigs.DISTORTIONS["plumb_bob"]
    for n, K, D, (R, T) in zip((2, 3), rigs.K, lenses, poses):
        save(world, {f"day/drive_extract/image_0{n}/data/0.png": 100 * (n - 2)}, rigs.SIZE)
        fields = {"S": rigs.SIZE, "K": K, "D": D, "R": R, "T": T}
        text += "".join(line(f"{key}_0{n}", value) for key, value in fields.items())
        text += projection(f"P_rect_0{n}", -25 * n)
    (world.dir / "day/calib_cam_to_cam.txt").write_text(text)
    right = play(world, "day")[2][0].calibration.right
    assert np.allclose(right.K, rigs.K[1]) and np.allclose(right.D[:5], lenses[1])
    assert np.allclose(right.R, rigs.R2, atol=1e-6)


def test_a_list_of_times_that_does_not_fit_is_reported(world):
    save(world, {f"s/image_{eye}/00000{n}.png": n + 100 * eye for eye in (0, 1) for n in (0, 1)})
    (world.dir / "s/times.txt").write_text("0.0\n")
    daemon = world.daemon(source=source(world, "s"))
    assert "times.txt does not give each picture a time" in daemon.log()
    assert stereod.Reader().next(PATIENCE).interval_ns == 40 * MS


@pytest.mark.parametrize(
    "pictures, rival",
    [
        ("{}_images/1.png", "{}_mask/1.png"),
        ("image_{}/1.png", "Disp_{}/1.png"),
        ("image_{}/1.png", "x_{}/1.tif"),
        ("1_{}_rgb.png", "1_{}_depth.png"),
        ("{}/1_flower.png", "{}/1_flow.png"),
    ],
)
def test_what_was_made_of_the_pictures_is_not_played(world, pictures, rival):
    sides = "left", "right"
    save(world, {"a/" + name.format(side): 1 for name in (pictures, rival) for side in sides})
    assert listed(world, "a") == [tuple("a/" + pictures.format(side) for side in sides)]


def test_a_choice_among_folders_is_logged(world):
    save(world, {f"a/{side}{kind}/1.png": 1 for side in ("left", "right") for kind in ("", "_b")})
    log = run("stereod", "--check", *settings(source=source(world, "a"))).stderr
    assert f"of 2 pairs of folders, taking {world.dir}/a/left and {world.dir}/a/right;" in log


def test_times_that_pair_against_the_numbers_are_reported(world):
    for side, late in ("left", 0), ("right", 70):
        save(world, {f"a/{side}/{n}_{17 * 10**11 + 100 * n + late}.png": 1 for n in range(4)})
    keys = settings(source=source(world, "a"))
    assert "against their numbers" in run("stereod", "--check", *keys).stderr
    mended = run("stereod", "--check", *keys, *settings(max_skew_ms=80)).stderr
    assert "against their numbers" not in mended and "lack of a partner" not in mended


def test_a_folder_above_the_pictures_names_one_that_has_some(world):
    for name in "a_notes", "board":
        (world.dir / name).mkdir()
    cv2.imwrite(f"{world.dir}/board/1.png", np.zeros((8, 32), "u1"))
    refusal = run("stereod", "--check", f"--set=camera.source=images:{world.dir}", status=78).stderr
    assert f"as {world.dir}/board may" in refusal

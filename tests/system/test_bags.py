"""Other people's bags: their encodings, their files, and the calibration that they bring."""

import bags
import cv2
import numpy as np
import pytest
import rigs
import stereod
import yaml
from harness import PATIENCE, need_data, run, settings

MS = 10**6
K = np.array([[100.0, 0, 48], [0, 100, 32], [0, 0, 1]])
INFOS = "/left/camera_info", "/right/camera_info"


def noise(*shape, dtype="u1"):
    return np.random.default_rng(1).integers(0, np.iinfo(dtype).max + 1, shape, dtype)


def save(world, messages, name="a.mcap"):
    (world.dir / name).write_bytes(bags.bag(messages))
    return f"mcap:{world.dir}/{name}"


def first(stream="raw", camera="default"):
    return stereod.Reader(camera, stream).next(PATIENCE)


def refusal(source, **keys):
    return run("stereod", "--check", *settings(source=source, **keys), status=78).stderr


@pytest.mark.parametrize(
    "encoding, order",
    [("yuv422", "UYVY"), ("uyvy", "UYVY"), ("yuv422_yuy2", "YUYV"), ("yuyv", "YUYV")],
)
def test_yuv_in_either_order(world, encoding, order):
    eyes = noise(2, 6, 10, 2)
    world.daemon(
        source=save(world, [(t, bags.image(1, e, encoding)) for t, e in zip(bags.TOPICS, eyes)])
    )
    grey, rgb = (getattr(cv2, f"COLOR_YUV2{to}_{order}") for to in ("GRAY", "RGB"))
    assert np.array_equal(first().planes, [cv2.cvtColor(eye, grey) for eye in eyes])
    assert abs(first("color").color - cv2.cvtColor(eyes[0], rgb).astype(int)).max() <= 1


def compressed(eye, ns, pixels, extension=".jpg", format="jpeg", cut=None):
    content = cv2.imencode(extension, pixels)[1].tobytes()[:cut]
    return bags.TOPICS[eye] + "/compressed", bags.compressed_image(ns, content, format)


@pytest.mark.parametrize(
    "extension, format, pixels, pattern",
    [
        (".jpg", "jpeg", noise(16, 24), None),
        (".jpg", "rgb8; jpeg compressed bgr8", noise(16, 24, 3), None),
        (".png", "bgra8; png compressed bgr8", noise(16, 24, 3), None),
        (".png", "mono16; png compressed ", noise(16, 24, dtype="u2"), None),
        (".png", "bayer_grbg8; png compressed ", noise(16, 24), "GRBG"),
    ],
)
def test_compressed_images_read_as_in_opencv(world, extension, format, pixels, pattern):
    world.daemon(source=save(world, [compressed(e, 1, pixels, extension, format) for e in (0, 1)]))
    content, frame = cv2.imencode(extension, pixels)[1], first()
    error = abs(frame.right - cv2.imdecode(content, cv2.IMREAD_ANYDEPTH).astype(int)).max()
    assert error <= (pixels.ndim == 3 and extension == ".png")
    assert (frame.bits, frame.patterns) == (8 * pixels.itemsize, (pattern, pattern))
    if pixels.ndim == 3:
        assert np.array_equal(first("color").color, cv2.imdecode(content, 1)[..., ::-1])


def played(world, source, name="default"):
    world.daemon(name=name, source=source, loop="no", fps=500, ring__slots=64)
    frames = [(f.left[0, 0], f.right[0, 0]) for f in stereod.Reader(name, every=True)]
    assert all(left == right for left, right in frames)
    return [left for left, _ in frames]


def test_a_deep_colour_png_keeps_its_bits(world):
    pixels = noise(16, 24, 3, dtype="u2")
    world.daemon(source=save(world, [compressed(e, 1, pixels, ".png", "png") for e in (0, 1)]))
    assert np.array_equal(first("color").color, pixels[..., ::-1])


def film(count):
    return bags.plain_messages([(eye, n * 10 * MS, n) for n in range(count) for eye in (0, 1)])


@pytest.mark.parametrize("first_eye", [0, 1])
def test_one_eye_may_come_wholly_before_the_other(world, first_eye):
    messages = film(40)[first_eye::2] + film(40)[1 - first_eye :: 2]
    assert played(world, save(world, messages)) == list(range(40))


@pytest.mark.parametrize("first_eye", [0, 1])
def test_an_eye_that_comes_wholly_first_may_have_a_long_gap(world, first_eye):
    kept = [0, 1, 2, 300, 301]
    one = [(first_eye, n * 10 * MS, n % 256) for n in kept]
    other = [(1 - first_eye, n * 10 * MS, n % 256) for n in range(302)]
    assert played(world, save(world, bags.plain_messages(one + other))) == [n % 256 for n in kept]


def test_images_after_the_last_pair_are_counted_and_named(world):
    daemon = world.daemon(source=save(world, film(2) + film(6)[4::2]), loop="no", fps=500)
    assert len(list(stereod.Reader(every=True))) == 2
    assert daemon.status()["drops"]["unpaired"] == 4
    assert "lack of a partner, first at 1700000000.020 s on /left/image_raw" in daemon.log()


def in_chunks(messages):
    """A chunk for each pair, after one with the channels and the first pair."""
    records = [bags.record(*record) for record in bags.records(bags.bag(messages)[8:])]
    groups = [records[:6]] + [records[at : at + 2] for at in range(6, len(records), 2)]
    return [bags.chunk(b"".join(group)) for group in groups]


@pytest.mark.parametrize("late_eye", [0, 1])
@pytest.mark.parametrize("pack", [bytes, bags.zstd])
def test_an_eye_may_fall_far_behind_within_a_chunk(world, late_eye, pack):
    messages = film(40)
    messages[20:] = messages[21 - late_eye :: 2] + messages[20 + late_eye :: 2]
    records = [bags.record(*record) for record in bags.records(bags.bag(messages)[8:])]
    chunks = [bags.chunk(b"".join(records[at : at + 10])) for at in range(0, len(records), 10)]
    (world.dir / "a.mcap").write_bytes(pack(bags.MAGIC + b"".join(chunks)))
    assert played(world, f"mcap:{world.dir}/a.mcap") == list(range(40))


def test_interleaved_eyes_share_one_reading_of_the_file(world):
    pixels = noise(200, 200)
    messages = [(t, bags.image((n + 1) * MS, pixels)) for n in range(200) for t in bags.TOPICS]
    infos = [*zip(INFOS, [info(0), info(-10)])]
    daemon = world.daemon(source=save(world, infos + messages), loop="no", fps=1000)
    assert list(stereod.Reader())
    with open(f"/proc/{daemon.pid}/io") as counters:
        assert int(counters.readline().split()[1]) < 1.5 * (world.dir / "a.mcap").stat().st_size


def test_a_damaged_chunk_costs_only_its_frames(world):
    chunks = in_chunks(film(5))
    chunks[2] = chunks[2][:-1] + b"x"
    (world.dir / "a.mcap").write_bytes(bags.finished(bags.MAGIC + b"".join(chunks)))
    assert played(world, f"mcap:{world.dir}/a.mcap") == [0, 1, 3, 4]
    status = stereod.status()
    assert status["drops"]["error"] == 1 and status["source_state"] == "ended"


def test_channels_in_a_damaged_chunk_are_found_in_the_summary(world):
    chunks = in_chunks(film(5))
    chunks[0] = chunks[0][:-1] + b"x"
    records = sorted(bags.records(bags.bag(film(1))[8:]))
    summary = b"".join(bags.record(*record) for record in records if record[0] in (3, 4))
    (world.dir / "a.mcap").write_bytes(bags.finished(bags.MAGIC + b"".join(chunks), summary))
    assert played(world, f"mcap:{world.dir}/a.mcap") == [1, 2, 3, 4]


@pytest.mark.parametrize("head", [bytes(9), b"\6" + b"\xff" * 8, b"\2", b"\x0f"])
def test_a_file_whose_rest_cannot_be_found_fails_there(world, head):
    chunks = in_chunks(film(5))
    chunks[3] = head + chunks[3][len(head) :]
    (world.dir / "a.mcap").write_bytes(bags.finished(bags.MAGIC + b"".join(chunks)))
    assert played(world, f"mcap:{world.dir}/a.mcap") == [0, 1, 2]
    offset = 8 + len(b"".join(chunks[:3]))
    status = stereod.status()
    assert status["source_state"] == "failed" and f"damaged at byte {offset}" in status["reason"]


@pytest.mark.parametrize("spoil", [lambda body: body[:-5], lambda body: body.replace(b"mo", b"xx")])
def test_a_damaged_message_costs_only_its_frame(world, spoil):
    messages = film(4)
    topic, (kind, ns, body) = messages[3]
    messages[3] = topic, (kind, ns, spoil(body))
    assert played(world, save(world, messages)) == [0, 2, 3]
    assert stereod.status()["drops"]["error"] == 1


@pytest.mark.parametrize("strays", [(0,), (1,), (0, 1)])
def test_a_first_image_of_another_size_costs_only_its_frame(world, strays):
    messages = film(5)
    for eye in strays:
        messages[eye] = bags.TOPICS[eye], bags.image(bags.EPOCH_NS, noise(2, 4))
    assert played(world, save(world, messages)) == [1, 2, 3, 4]


def test_a_broken_jpeg_costs_only_its_frame(world):
    cuts = {(0, 0): 30, (2, 1): -8}
    messages = [
        compressed(eye, (n + 1) * 10 * MS, np.full((32, 32), n, "u1"), cut=cuts.get((n, eye)))
        for n in range(5)
        for eye in (0, 1)
    ]
    assert played(world, save(world, messages)) == [1, 3, 4]
    assert stereod.status()["drops"]["unpaired"] == 2


def test_a_single_topic_is_refused_with_a_way_to_play_it(world):
    complaint = refusal(save(world, [("/image_raw", bags.image(1, noise(4, 16)))]))
    assert "only /image_raw;" in complaint and "play those with images:" in complaint


def test_video_is_refused_by_its_format(world):
    messages = [(t, bags.compressed_image(1, b"\0\0\0\1g", "h264")) for t in bags.TOPICS]
    assert 'in the format "h264": it is no PNG, JPEG' in refusal(save(world, messages))


def test_of_several_forms_the_uncompressed_grey_one_is_taken(world):
    messages = [compressed(eye, 1, np.full((8, 8), 1, "u1")) for eye in (0, 1)]
    for side in "left", "right":
        messages += [(f"/{side}/image_color", bags.image(1, np.full((8, 8, 3), 2, "u1"), "rgb8"))]
        messages += [(f"/{side}/image_rect", bags.image(1, np.full((8, 8), 3, "u1")))]
    assert played(world, save(world, messages)) == [3]


def write_split_bag(folder, mode, listed=True, naming="run_{}.mcap"):
    """Twelve parts. A frame's eyes lie in different ones, so their channels' numbers differ."""
    messages = film(18)
    names = [naming.format(n) + ".zstd" * (mode == "file") for n in range(12)]
    folder.mkdir()
    for n, name in enumerate(names):
        data = bags.bag(messages[3 * n : 3 * n + 3], bags.zstd if mode == "message" else bytes)
        (folder / name).write_bytes(bags.zstd(data) if mode == "file" else data)
    text = "rosbag2_bagfile_information:\n  version: 5\n  relative_file_paths:\n"
    text += "".join(f"    - old/{name}\n" for name in names) + "  files:\n    - path: x\n"
    if listed:
        (folder / "metadata.yaml").write_text(text)
        (folder / "another.mcap").write_bytes(bags.MAGIC)


@pytest.mark.parametrize("mode", ["none", "file", "message"])
@pytest.mark.parametrize("path, listed", [("", True), ("/metadata.yaml", True), ("/", False)])
def test_a_split_bag_plays_whole(world, mode, path, listed):
    write_split_bag(world.dir / "run", mode, listed)
    assert played(world, f"mcap:{world.dir}/run{path}") == list(range(18))


def test_dated_parts_play_without_their_metadata(world):
    write_split_bag(world.dir / "run", "none", False, "{0}_run_2026_01_05-10_00_{0:02}.mcap")
    assert played(world, f"mcap:{world.dir}/run") == list(range(18))
    (world.dir / "run/12_other_2026_01_05-10_00_12.mcap").touch()
    assert "several recordings; name one" in refusal(f"mcap:{world.dir}/run")


@pytest.mark.parametrize("content", [b"nothing of use", b""])
@pytest.mark.parametrize("part, lost", [(0, (0, 1)), (4, (6, 7))])
def test_a_damaged_part_costs_only_its_frames(world, content, part, lost):
    write_split_bag(world.dir / "run", "none")
    (world.dir / f"run/run_{part}.mcap").write_bytes(content)
    assert played(world, f"mcap:{world.dir}/run") == [n for n in range(18) if n not in lost]
    assert stereod.status()["drops"]["error"] == 1


def test_a_split_bag_of_another_kind_is_named_with_its_converter(world):
    for part in 0, 1:
        (world.dir / f"a_{part}.db3").write_bytes(b"SQLite format 3\0")
    assert f"rosbags-convert --src {world.dir} " in refusal(f"mcap:{world.dir}")


def test_a_split_bag_loops_and_outlasts_its_recorders_crash(world):
    write_split_bag(world.dir / "run", "none", listed=False)
    (world.dir / "run/run_11.mcap.zstd").write_bytes(b"unfinished")
    (world.dir / "run/run_12.mcap").touch()
    world.daemon(source=f"mcap:{world.dir}/run", fps=200, ring__slots=64)
    reader = stereod.Reader(every=True)
    frames = [(f.sequence, f.left[0, 0]) for f, _ in zip(reader, range(40))]
    assert all(value == sequence % 18 for sequence, value in frames)


def test_a_missing_part_is_named(world):
    write_split_bag(world.dir / "run", "none")
    (world.dir / "run/run_4.mcap").unlink()
    assert "run_4.mcap is missing" in refusal(f"mcap:{world.dir}/run")
    (world.dir / "run/metadata.yaml").unlink()
    assert "several recordings; name one" in refusal(f"mcap:{world.dir}/run")
    (world.dir / "run/another.mcap").unlink()
    assert played(world, f"mcap:{world.dir}/run") == [n for n in range(18) if n not in (6, 7)]


@pytest.mark.parametrize("naming", ["run_{}.mcap", "{0}_run_2026_01_05-10_00_{0:02}.mcap"])
def test_a_gap_in_the_parts_numbers_is_logged(world, naming):
    write_split_bag(world.dir / "run", "none", False, naming)
    (world.dir / "run" / naming.format(4)).unlink()
    log = world.daemon(source=f"mcap:{world.dir}/run").log()
    assert log.count("lacks the parts") == 1
    assert f"between {naming.format(3)} and {naming.format(5)}" in log


def test_a_compressed_file_that_is_cut_short_plays_up_to_there(world):
    eyes = noise(40, 100, 100)
    eyes[:, 0, 0] = range(40)
    messages = [(t, bags.image((n + 1) * MS, eyes[n])) for n in range(40) for t in bags.TOPICS]
    packed = bags.zstd(bags.bag(messages))
    (world.dir / "a.mcap.zstd").write_bytes(packed[: len(packed) * 3 // 4])
    values = played(world, f"mcap:{world.dir}/a.mcap.zstd")
    assert 20 < len(values) < 40 and values == list(range(len(values)))


@pytest.mark.parametrize(
    "name, content, kind, source",
    [
        ("a_0.db3", b"SQLite format 3\0", "ROS 2 bag in SQLite", "'{}/my bag'"),
        ("a_0.db3.zstd", bags.zstd(b"SQLite format 3\0"), "ROS 2 bag in SQLite", "'{}/my bag'"),
        ("a.bag", b"#ROSBAG V2.0\n", "ROS 1 bag", "'{}/my bag/a.bag'"),
        (
            "a.mcap",
            bags.bag(bags.plain_messages([(0, 0, 0)]), encoding=b"ros1"),
            "ROS 1",
            "ORIGINAL.bag",
        ),
    ],
    ids=["db3", "db3.zstd", "bag", "ros1 in mcap"],
)
def test_other_kinds_of_bag_are_named_with_their_converter(world, name, content, kind, source):
    (world.dir / "my bag").mkdir()
    (world.dir / "my bag" / name).write_bytes(content)
    command = f"rosbags-convert --src {source.format(world.dir)} --dst DIR --dst-storage mcap"
    for path in "my bag", f"my bag/{name}":
        complaint = refusal(f"mcap:{world.dir}/{path}")
        assert kind in complaint and command in complaint


def info(tx, size=(96, 64), K=K, D=(0,) * 5, R=np.eye(3), P=None, **more):
    P = np.column_stack([K, [tx, 0, 0]]) if P is None else P
    return bags.camera_info(size, K, D, R, P, **more)


def wall(world, infos, topics=bags.TOPICS + INFOS, size=(96, 64), shift=10, more=()):
    """With a baseline of 100 mm, the default shift is a wall at 1 m."""
    texture = noise(size[1], size[0] + shift)
    eyes = [bags.image(1, texture[:, x : x + size[0]]) for x in (0, shift)]
    return save(world, [*more, *zip(topics, [*eyes, *infos])])


def distance(world, source, name="default", **keys):
    world.daemon(name=name, source=source, depth__disparities=32, **keys)
    depth = first("depth", name).depth
    assert (depth > 0).mean() > 0.5
    return pytest.approx(np.median(depth[depth > 0]), rel=0.01)


@pytest.mark.parametrize(
    "tx, complaint",
    [
        ((0, 0), "no baseline in Tx; set depth.baseline_mm"),
        ((-10, -10), "no baseline in Tx; set depth.baseline_mm"),
        ((0, 10), "wrong sign; set depth.baseline_mm = 100 "),
        ((0, -1000), "set depth.baseline_mm"),
        ((10, -10), "baseline_mm = 200"),
    ],
)
def test_the_baseline_mends_a_drivers_tx(world, tx, complaint):
    source = wall(world, map(info, tx))
    assert complaint in run("stereod", "--check", *settings(source=source)).stdout
    assert distance(world, source, depth__baseline_mm=100) == 1000


@pytest.mark.parametrize("tx, keys", [(0, {"depth__baseline_mm": 100}), (10, {})])
def test_crossed_topics_keep_their_own_lenses(world, tx, keys):
    shifted = K + [[0, 0, 5], [0, 0, 0], [0, 0, 0]]
    topics = bags.TOPICS[::-1] + INFOS[::-1]
    source = wall(world, [info(tx), info(0, K=shifted)], topics)
    assert distance(world, source, eyes="swapped", **keys) == 100 * 100 / 15


def test_matrices_that_a_driver_left_empty(world):
    source = wall(world, [info(0, R=np.zeros(9), P=np.zeros(12))] * 2)
    assert distance(world, source, depth__baseline_mm=100) == 1000


@pytest.mark.parametrize(
    "scale, keys",
    [
        (2, {"size": (192, 128), "binning": (2, 2)}),
        (2, {"size": (400, 300), "binning": (2, 2), "roi": (20, 10, 128, 192)}),
        (1, {"size": (96, 64), "binning": (2, 2)}),
    ],
)
def test_binning_and_cropping(world, scale, keys):
    sensor = np.diag([scale, scale, 1]) @ K
    sensor[:2, 2] += keys.get("roi", (0, 0))[:2]
    source = wall(world, [info(tx * scale, K=sensor, **keys) for tx in (0, -10)])
    assert distance(world, source) == 1000 and np.allclose(first().calibration.right.K, K)


@pytest.mark.parametrize(
    "image, camera_info",
    [
        ("/stereo/{}", "/stereo/{}/camera_info"),
        ("/{}_image_raw", "/{}_camera_info"),
        ("/stereo/image_{}", "/stereo/camera_info_{}"),
        ("stereo/{}/image/compressed", "/stereo/{}/camera_info"),
        ("/stereo/image_raw/{}", "/stereo/camera_info/{}"),
    ],
)
def test_camera_info_is_found_under_other_names(world, image, camera_info):
    topics = [name.format(side) for name in (image, camera_info) for side in ("left", "right")]
    others = "/stereo/camera_info", "/rear/left/camera_info", "/stereo/right_rgb/camera_info"
    source = wall(world, [info(0), info(-10)], topics, more=[(t, info(-33)) for t in others])
    assert distance(world, source) == 1000


def test_a_topic_that_is_not_rectified_keeps_its_lens(world):
    topics = ("/left/image_unrectified", "/right/image_unrectified") + INFOS
    world.daemon(source=wall(world, [info(tx, D=(-0.3, 0, 0, 0, 0)) for tx in (0, -10)], topics))
    assert first().calibration.left.D[0] == -0.3


@pytest.mark.parametrize("order", ["info first", "image first", "topic by topic"])
def test_each_frame_has_the_camera_info_of_its_time(world, order):
    turns, messages = [0, 0, 0.01, 0.01, 0.01], []
    for n, turn in enumerate(turns):
        ns, R = (n + 1) * 10 * MS, cv2.Rodrigues(np.array([turn, 0, 0.0]))[0]
        images = [(t, bags.image(ns, np.full((64, 96), n, "u1"))) for t in bags.TOPICS]
        infos = [*zip(INFOS, [info(0, ns=ns), info(-10, R=R, ns=ns)])]
        messages += images + infos if order == "image first" else infos + images
    if order == "topic by topic":
        messages.sort(key=lambda message: message[1][0])
    world.daemon(source=save(world, messages), fps=200, depth__align="off")
    for frame, _ in zip(stereod.Reader(every=True), range(12)):
        with frame:
            assert frame.calibration.right.R[2, 1] == pytest.approx(np.sin(turns[frame.left[0, 0]]))


def test_camera_info_is_found_after_all_images_and_an_empty_one(world):
    infos = [*zip(INFOS * 2, [info(0, K=0 * K), info(0, K=0 * K), info(0), info(-10)])]
    images = [(t, bags.image(n, noise(64, 96))) for n in range(1, 70) for t in bags.TOPICS]
    world.daemon(source=save(world, images + infos))
    assert first().calibration.baseline_m == pytest.approx(0.1)


@pytest.mark.parametrize("name", ["fastwrite", "file_zstd", "split", "zstd_fast"])
def test_bags_that_rosbag2_wrote_play_whole(world, name):
    folder = need_data() / f"rosbag2/humble_{name}"
    listed = yaml.safe_load((folder / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    counts = [
        topic["message_count"]
        for topic in listed["topics_with_message_count"]
        if topic["topic_metadata"]["name"].endswith("/image_raw")
    ]
    world.daemon(source=f"mcap:{folder}", loop="no", fps=500, ring__slots=64)
    frames = list(stereod.Reader(every=True))
    assert 2 * len(frames) + stereod.status()["drops"]["unpaired"] == sum(counts)
    assert len(frames) >= min(counts) - 1 and frames[0].calibration


def tilted(world, more_terms):
    terms = [rigs.DISTORTIONS["rational_polynomial"][0] + more_terms] * 2
    eyes = list(zip(rigs.K, terms, (rigs.R1, rigs.R2), (rigs.P1, rigs.P2)))
    return eyes, wall(world, [bags.camera_info(rigs.SIZE, *eye) for eye in eyes], size=rigs.SIZE)


def test_a_tilted_sensor_is_rectified_as_by_opencv(world):
    eyes, source = tilted(world, [0, 0, 0, 0, 0.004, -0.003])
    world.daemon(source=source)
    ours, (K, D, R, P) = first().calibration.right, eyes[1]
    exact, near, ignoring = (
        np.array(cv2.initUndistortRectifyMap(k, np.array(d), r, P, rigs.SIZE, cv2.CV_32FC1))
        for k, d, r in ((K, D, R), (ours.K, ours.D, ours.R), (K, D[:8], R))
    )
    assert abs(near - exact).max() < 0.25 and abs(ignoring - exact).max() > 1


def test_a_lens_that_cannot_be_followed_is_referred_to_import(world):
    _, source = tilted(world, [0.02, 0, 0.01, 0])
    daemon = world.daemon(source=source)
    assert "stereod-calibrate import" in daemon.status()["streams"]["depth"]["reason"]

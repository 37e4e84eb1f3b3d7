"""Depth against known geometry."""

import re

import cv2
import numpy as np
import pytest
import stereod
from harness import PATIENCE, ctl, pack_y12i, run, wait_for


def true_depth(sequence, width, height):
    """The simulated scene, in metres, from its description in docs/cameras.md."""
    focal = width / 2
    row, column = np.indices((height, width))
    x, y = (column - (width - 1) / 2) / focal, (row - (height - 1) / 2) / focal
    z = np.minimum(4, np.minimum(2.4 / abs(x), np.where(y > 0, 0.8 / y, 9)))
    for *centre, radius in (-1, 0.35, 2.4, 0.45), (1.25, 0.2, 3, 0.6), (0.15, 0.55, 2, 0.25):
        a, b = x * x + y * y + 1, x * centre[0] + y * centre[1] + centre[2]
        square = b * b - a * (np.dot(centre, centre) - radius**2)
        z = np.where(square > 0, np.minimum(z, (b - np.sqrt(abs(square))) / a), z)
    for at, size, rest, swing, period in (
        (1.6, (0.6, 0.45), (0, -0.45), (0.9, 0.1), 200),
        (1.0, (0.25, 0.25), (0.1, 0.1), (-0.55, 0.12), 125),
    ):
        middle = rest + swing * np.sin(2 * np.pi * sequence / period * np.array([1, 2]))
        z[(abs(x * at - middle[0]) < size[0] / 2) & (abs(y * at - middle[1]) < size[1] / 2)] = at
    return z


@pytest.mark.threads
def test_the_depth_of_sim_is_its_geometry(world):
    daemon = world.daemon(source="sim", width=640, height=400, depth__threads=2, fps=100)
    reader = stereod.Reader(stream="depth")
    for _ in range(3):
        with reader.next(PATIENCE) as frame:
            depth, disparity = frame.depth / 1000, frame.disparity
        truth, known = true_depth(frame.sequence, 640, 400), depth > 0
        error = abs(disparity - 320 * 0.075 / truth)[known]
        assert known.mean() > 0.95 and (error > 1).mean() < 0.01 and np.median(error) < 0.15
        assert np.median(abs(depth / truth - 1)[known]) < 0.02
        assert np.allclose(depth[known], 320 * 0.075 / disparity[known], atol=0.00051)
        # Well inside the search range of 128, where only what the right eye cannot see is missing.
        assert known[:, 25:60].mean() > 0.9 and not known[:, :5].any()
        daemon.advance(20)


@pytest.mark.parametrize("scale", [2, 4])
def test_smaller_depth_carries_a_calibration_that_finds_the_same_points(world, scale):
    world.daemon(source="sim", width=1282, height=802, fps=5, depth__downscale=scale)
    depth, confidence, rect = stereod.Group(
        [("default", stream) for stream in ("depth", "confidence", "rect")]
    ).next(PATIENCE)
    height, width = 802 // scale, 1282 // scale
    assert depth.depth.shape == confidence.confidence.shape == (height, width)
    assert np.array_equal(depth.calibration.right.P, confidence.calibration.right.P)

    # A small pixel lies in the middle of the large ones that it covers.
    true_mm = 1000 * true_depth(depth.sequence, 1282, 802)
    blocks = rect.calibration.points(true_mm)[: height * scale, : width * scale]
    truth = blocks.reshape(height, scale, width, scale, 3).mean((1, 3))
    points, known = depth.calibration.points(depth.depth), depth.depth > 0
    flat = known & (np.ptp(blocks[..., 2].reshape(height, scale, width, scale), (1, 3)) == 0)
    assert known.mean() > 0.9 and np.median(abs(points[..., 2] / truth[..., 2] - 1)[known]) < 0.03
    assert np.allclose((points / points[..., 2:])[flat], (truth / truth[..., 2:])[flat], atol=1e-5)
    product = -1000 * depth.calibration.right.P[0, 3]
    assert np.allclose(depth.depth[known], product / depth.disparity[known], atol=0.51)


def test_status_gives_the_nearest_depth_and_names_what_helps_slow_depth(world):
    keys = {"source": "sim", "width": 640, "height": 400, "depth__disparities": 64}
    daemon = world.daemon(world.config(**keys, fps=1000))
    # The last disparity that can be told from a nearer one is two short of the range.
    assert daemon.status()["depth"] == {"nearest_mm": pytest.approx(320 * 75 / 62), "warning": None}
    with stereod.Reader(stream="depth") as reader:
        warning = wait_for(lambda: daemon.status()["depth"]["warning"])
        assert "cannot keep up" in warning and "set depth.downscale = " in warning
        said = ctl("status").stdout
        assert "nearest measurable depth is 387 mm" in said and "depth.downscale" in said
        world.config(**{**keys, "width": 64, "height": 48}, fps=4)
        daemon.reload()
        for _ in range(6):
            reader.next(PATIENCE).release()
        assert daemon.status()["depth"]["warning"] is None


def depth_of(world, left, right, **keys):
    (world.dir / "pair.raw").write_bytes(pack_y12i(left, right))
    size = {"width": left.shape[1], "height": len(left), "loop": "no"}
    source = {"source": f"file:{world.dir}/pair.raw", **size, **keys}
    daemon = world.daemon(depth__focal_px=400, depth__baseline_mm=50, **source)
    (disparity,) = [frame.disparity for frame in stereod.Reader(stream="depth")]
    daemon.end()
    return disparity


def wall(kind, disparity):
    """Two views of a flat wall, with sensor noise."""
    random = np.random.default_rng(5)
    shape = (120, 8 * 700)
    if kind == "projector dots":
        texture = (
            150
            + 600000
            * cv2.GaussianBlur(1.0 * (random.random(shape) < 0.003), (0, 0), 7, sigmaY=0.9)
            / 8
        )
    else:
        texture = cv2.GaussianBlur(random.normal(size=shape), (0, 0), 8, sigmaY=1)
        texture = {"dark": 40, "bright": 1500}[kind] * np.exp(0.3 * texture / texture.std())
    views = [
        texture[:, start:][:, : 8 * 400].reshape(120, 400, 8).mean(-1)
        for start in (0, int(8 * disparity))
    ]
    # The right eye is also less exposed.
    return [
        (v * gain + random.normal(0, 3, v.shape)).clip(0, 4095) for v, gain in zip(views, (1, 0.7))
    ]


@pytest.mark.parametrize("kind", ["bright", "dark", "projector dots"])
@pytest.mark.parametrize("disparities, shift", [(16, 9.5), (48, 40.25), (256, 250)])
def test_other_kinds_of_picture_and_every_range(world, kind, disparities, shift):
    found = depth_of(world, *wall(kind, shift), depth__disparities=disparities)[:, int(shift) + 8 :]
    assert (abs(found - shift) < 1).mean() > 0.95
    assert abs(np.median(found) - shift) < 0.2


@pytest.mark.threads
def test_depth_runs_only_for_readers_and_raw_loses_nothing(world):
    keys = {"depth__focal_px": 400, "depth__baseline_mm": 50, "depth__disparities": 256}
    daemon = world.pattern_daemon(320, 200, fps=50, ring__slots=64, depth__threads=2, **keys)
    probe = world.probe("every")
    daemon.advance(3)
    threads = daemon.figure("Threads")
    assert daemon.status()["streams"]["rect"]["published"] == 0
    with stereod.Reader(stream="depth") as reader:
        sequences = [reader.next(PATIENCE).sequence for _ in range(10)]
    assert sequences == sorted(set(sequences))
    wait_for(lambda: (daemon.mappings("/dev/shm"), daemon.figure("Threads")) == (1, threads))
    before = daemon.status()["streams"]
    daemon.advance(5)
    assert all(daemon.status()["streams"][name] == before[name] for name in ("rect", "depth"))
    probe.finish(lossless=True)


@pytest.mark.threads
def test_a_rect_frame_is_not_overwritten_while_it_is_being_matched(world):
    """Each frame has a disparity of its own, so any part of another one shows."""
    shifts = range(10, 80, 10)
    texture = np.random.default_rng(1).integers(0, 4096, (200, 400))
    frames = (pack_y12i(texture[:, :320], texture[:, shift:][:, :320]) for shift in shifts)
    (world.dir / "a.raw").write_bytes(b"".join(frames))
    keys = {"width": 320, "height": 200, "depth__disparities": 256, "ring__slots": 4}
    lens = {"depth__focal_px": 400, "depth__baseline_mm": 50}
    world.daemon(source=f"file:{world.dir}/a.raw", fps=3000, **keys, **lens)
    reader = stereod.Reader(stream="depth")
    for _ in range(30):
        with reader.next(PATIENCE) as frame:
            error = abs(frame.disparity - shifts[frame.sequence % len(shifts)])
        assert (error[10:-10, 90:-10] < 1).mean() > 0.99


def test_snap_writes_depth_in_four_forms(world):
    world.daemon(source="sim", width=320, height=200)
    ctl("snap", "--stream", "depth", world.dir)
    depth = cv2.imread(f"{world.dir}/depth.png", -1)
    disparity = cv2.imread(f"{world.dir}/disparity.pfm", -1)
    assert np.allclose(depth, 160 * 75 / disparity, atol=0.51)
    assert np.array_equal(cv2.imread(f"{world.dir}/preview.png").any(-1), depth > 0)
    head, points = (world.dir / "cloud.ply").read_bytes().split(b"end_header\n")
    y, x = np.nonzero(depth)
    expected = np.c_[(x - 159.5) / 160, (y - 99.5) / 160, x * 0 + 1] * depth[y, x, None] / 1000
    assert f"element vertex {len(x)}\n".encode() in head
    assert np.allclose(np.frombuffer(points, "<f4").reshape(-1, 3), expected)


@pytest.mark.parametrize("downscale", [1, 2])
def test_the_example_of_a_group_reads_the_middle_of_each_stream(world, downscale):
    wall = np.random.default_rng(1).integers(0, 256, (120, 221), "u1")
    for name, x in ("left.png", 0), ("right.png", 20):
        cv2.imwrite(str(world.dir / name), wall[:, x : x + 200])
    keys = {"depth__focal_px": 200, "depth__baseline_mm": 100, "depth__downscale": downscale}
    world.daemon(source=f"images:{world.dir}/left.png,{world.dir}/right.png", **keys)
    line = run("examples/sync", "default", 1).stdout
    brightness, z = re.search(r"brightness (\d+) at .*, (.*)\) m", line).groups()
    assert int(brightness) >> 4 == wall[60, 100] and float(z) == pytest.approx(1, abs=0.01)

"""The speed of matching and remapping beside OpenCV, on the same pictures in the same process."""

import ctypes
import itertools
import time

import cv2
import numpy as np
import stereod
from harness import DATA, PATIENCE
from matchers import LEVELS, kernels, matcher, runner
from report import judge, row, table
from scoring import sgbm
from stereod._library import CEye

FAST_LEVELS = [name for name in reversed(LEVELS) if name not in ("c", "ssse3")] or ["c"]


def race(functions, rounds):
    """Median milliseconds of each, taking turns."""
    times = np.empty((rounds, len(functions)))
    for turn, (index, function) in itertools.product(range(rounds), enumerate(functions)):
        start = time.perf_counter()
        function()
        times[turn, index] = time.perf_counter() - start
    return np.median(times, 0) * 1000


def pictures(world):
    if DATA.is_dir():
        return [
            cv2.imread(f"{DATA}/realsense/d435_simsense/{s}1.png", 0) for s in ("left", "right")
        ]
    print("\nThere is no public test data, so matching is timed on sim and accuracy is left out.")
    daemon = world.daemon(source="sim")
    pair = [(plane >> 4).astype("u1") for plane in stereod.Reader().next(PATIENCE).planes]
    daemon.end()
    return pair


def match(world):
    originals, level = pictures(world), FAST_LEVELS[-1]
    variants = {name: {"level": name} for name in FAST_LEVELS}
    variants[f"{level}, downscale 2"] = {"level": level, "downscale": 2}
    table("Depth", "Size", "Threads", "SGBM 3WAY", *variants, f"{level}, 256 disparities")
    for size, threads in itertools.product([(848, 480), (1280, 800)], (1, 2)):
        pair = [cv2.resize(image, size) for image in originals]
        cv2.setNumThreads(threads)
        peer, name = sgbm(128), "{}x{}".format(*size)
        ours = [matcher(pair, 128, threads=threads, **keys)[1] for keys in variants.values()]
        ours.append(matcher(pair, 256, threads=threads, level=level)[1])
        theirs, *times, wide = race([lambda: peer.compute(*pair), *ours], 25)

        def cell(what, ms, ratio, *target):
            verdict = judge(f"{name}, {what}", ratio, *target) if threads == 1 else f"{ratio:.2f}x"
            return f"{ms:.1f} ms, {verdict}"

        cells = [
            cell(variant, ms, theirs / ms, ">=", 20 if "downscale" in keys else 6)
            for (variant, keys), ms in zip(variants.items(), times)
        ]
        cells.append(cell("256 disparities", wide, wide / times[len(FAST_LEVELS) - 1], "<=", 1.3))
        row(name, threads, f"{theirs:.0f} ms", *cells)


def bent_eye(size):
    """A lens for us, and OpenCV's two forms of its map."""
    K, D = np.array([[780.0, 0, 630], [0, 780, 410], [0, 0, 1]]), np.array([-0.28, 0.07, 0, 0])
    R, P = cv2.Rodrigues(np.array([0.01, -0.01, 0.005]))[0], np.c_[K, [0, 0, 0]]
    eye = CEye(*(tuple(matrix.flat) for matrix in (K, D, R, P)))
    maps = [
        cv2.initUndistortRectifyMap(K, D, R, P, size, kind) for kind in (cv2.CV_16SC2, cv2.CV_32F)
    ]
    return eye, maps


def remap(world):
    size = (1280, 800)
    eye, maps = bent_eye(size)
    planes = np.random.default_rng(1).integers(0, 4096, (2, *size[::-1]), "u2")
    handle = kernels.remap_open(ctypes.byref(eye), *size, len(LEVELS) - 1)
    peers = [lambda m=m: cv2.remap(planes[0], *m, cv2.INTER_LINEAR, planes[1]) for m in maps]
    cv2.setNumThreads(1)
    own, *theirs = race([runner(kernels.remap_run, handle, planes), *peers], 101)
    table(
        "16-bit remap, 1280x800, one thread",
        "stereod",
        "OpenCV, the better of its two map forms",
        "Faster",
    )
    row(f"{own:.2f} ms", f"{min(theirs):.2f} ms", judge("remap", min(theirs) / own, ">=", 4))


def workspace(world):
    """Noise gives the speckle filter the most to do, and the lens needs real maps."""
    (world.dir / "noise.raw").write_bytes(np.random.default_rng(1).bytes(1280 * 800 * 3))
    lens = "{intrinsics: [700, 700, 640, 400], distortion_coeffs: [-0.2, 0.05, 0, 0, 0]"
    pose = "T_cn_cnm1: [[1, 0, 0, -0.1], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]"
    (world.dir / "lens.yaml").write_text(f"cam0: {lens}}}\ncam1: {lens}, {pose}}}")
    keys = {"source": f"file:{world.dir}/noise.raw", "width": 1280, "height": 800}
    daemon = world.daemon(**keys, depth__calibration=world.dir / "lens.yaml", depth__threads=2)
    daemon.advance(2)
    before = daemon.figure("RssAnon")
    with stereod.Reader(stream="depth") as reader:
        for _ in range(10):
            reader.next(PATIENCE).release()
        used = (daemon.figure("RssAnon") - before) / 1024
    verdict = judge("workspace", used, "<=", 48, " MiB")
    print(f"\nWorking memory of rect and depth at 1280x800, on two threads: {verdict}")
    daemon.end()

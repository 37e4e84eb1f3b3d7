"""Matching and remapping beside OpenCV, on the same pictures in the same process."""

import ctypes
import itertools
import time

import cv2
import numpy as np
import scoring
import stereod
from harness import BUILD, DATA, PATIENCE, widen
from report import judge, row, table
from stereod._library import CEye

kernels = ctypes.CDLL(str(BUILD / "pic/kernels.so"))
kernels.level_name.restype = ctypes.c_char_p
kernels.match_open.restype = kernels.remap_open.restype = ctypes.c_void_p
LEVELS = [name.decode() for name in itertools.takewhile(bool, map(kernels.level_name, range(9)))]
FAST_LEVELS = [name for name in reversed(LEVELS) if name not in ("c", "ssse3")] or ["c"]


def runner(function, handle, planes):
    size = planes.shape[:0:-1]
    return lambda: function(ctypes.c_void_p(handle), planes.ctypes.data_as(ctypes.c_void_p), *size)


def matcher(pair, bits, disparities, threads=1, level=LEVELS[-1]):
    """Returns the planes, of which the last is the disparity, and the function that fills them."""
    planes = np.array([*pair, *pair], "u2")
    size = planes.shape[:0:-1]
    handle = kernels.match_open(*size, bits, disparities, threads, LEVELS.index(level))
    return planes, runner(kernels.match_run, handle, planes)


def sgbm(disparities, mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY):
    return cv2.StereoSGBM_create(0, disparities, 3, 72, 288, 1, 63, 10, 100, 2, mode)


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
    originals = pictures(world)
    table(
        "Depth: 128 disparities, all filters",
        "Size",
        "Threads",
        "SGBM 3WAY",
        *(f"stereod, {level}" for level in FAST_LEVELS),
    )
    for size, threads in itertools.product([(848, 480), (1280, 800)], (1, 2)):
        pair = [cv2.resize(image, size) for image in originals]
        cv2.setNumThreads(threads)
        peer, name = sgbm(128), "{}x{}".format(*size)
        ours = [matcher(pair, 8, 128, threads, level)[1] for level in FAST_LEVELS]
        theirs, *times = race([lambda: peer.compute(*pair), *ours], 25)
        cells = (
            f"{t:.1f} ms, " + judge(f"depth {name} on {threads}, {level}", theirs / t, ">=", 3)
            for level, t in zip(FAST_LEVELS, times)
        )
        row(name, threads, f"{theirs:.0f} ms", *cells)


def remap(world):
    size = (1280, 800)
    K, D = np.array([[780.0, 0, 630], [0, 780, 410], [0, 0, 1]]), np.array([-0.28, 0.07, 0, 0])
    R, P = cv2.Rodrigues(np.array([0.01, -0.01, 0.005]))[0], np.c_[K, [0, 0, 0]]
    eye = CEye(*(tuple(matrix.flat) for matrix in (K, D, R, P)))
    planes = np.random.default_rng(1).integers(0, 4096, (2, *size[::-1]), "u2")
    handle = kernels.remap_open(ctypes.byref(eye), *size, len(LEVELS) - 1)
    maps = [
        cv2.initUndistortRectifyMap(K, D, R, P, size, kind) for kind in (cv2.CV_16SC2, cv2.CV_32F)
    ]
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


def accuracy(world):
    if not DATA.is_dir():
        return
    scores = []
    for scene in scoring.scenes(DATA):
        colour = [cv2.imread(f"{scene.folder}/im{eye}.png") for eye in (0, 1)]
        grey = [cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) for image in colour]
        deep = [(widen(image, 8) @ [114, 587, 299] + 500) // 1000 >> 4 for image in colour]
        maps = []
        for pair, bits in (deep, 12), (grey, 8):
            planes, run = matcher(pair, bits, scene.disparities)
            run()
            maps.append(planes[3])
        padded = [
            cv2.copyMakeBorder(g, 0, 0, scene.disparities, 0, cv2.BORDER_REPLICATE) for g in grey
        ]
        for mode in cv2.STEREO_SGBM_MODE_SGBM_3WAY, cv2.STEREO_SGBM_MODE_HH:
            maps.append(sgbm(scene.disparities, mode).compute(*padded)[:, scene.disparities :])
        scores.append([scene.score(disparity / 16) for disparity in maps])
    (bad, density), *others = np.mean(scores, 0)
    table("Accuracy on the 15 Middlebury scenes", "Matcher", "bad1", "Density")
    row(
        "stereod, 12-bit grey as `images:` makes it",
        judge("bad1", bad, "<=", 13, " %"),
        judge("density", density, ">=", 85, " %"),
    )
    for name, score in zip(("stereod, 8-bit grey", "SGBM 3WAY", "SGBM HH"), others):
        row(name, *(f"{value:.2f} %" for value in score))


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

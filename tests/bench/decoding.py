"""MJPEG beside libjpeg-turbo alone, and the color stream beside OpenCV."""

import ctypes
import select
import subprocess
import time

import cv2
import numpy as np
import stereod
from depth import FAST_LEVELS, bent_eye, pictures, race
from harness import PATIENCE, run
from matchers import LEVELS, kernels, runner
from report import judge, row, table

FRAMES = 30
INTERVAL_MS = 16


def photograph(world, size):
    """The pair side by side, tinted, with a sensor's noise."""
    grey = cv2.resize(np.hstack(pictures(world)), size, interpolation=cv2.INTER_CUBIC)
    random = np.random.default_rng(1)
    tint = cv2.resize(random.uniform(0.6, 1.2, (9, 32, 3)), size)
    return (grey[..., None] * tint + random.normal(0, 2, tint.shape)).clip(0, 255).astype("u1")


def latency_ns(reader):
    """Until a reader in a poll() wakes, and so without Python's time to wrap the frame."""
    woken_ns = time.monotonic_ns()
    while True:
        try:
            with reader.next(0) as frame:
                return max(woken_ns, frame.published_ns) - frame.received_ns
        except TimeoutError:
            select.select([reader], [], [], PATIENCE)
            woken_ns = time.monotonic_ns()


def mjpeg(world):
    path, size = world.dir / "frame.mjpg", (2560, 720)
    table("MJPEG at 2560x720 and 60 fps", "Frame", "Bare grey decode", "Buffer to reader", "Ratio")
    for quality in 75, 90:
        subprocess.run(
            ["cjpeg", "-quality", str(quality), "-sample", "2x1", "-outfile", path],
            input=cv2.imencode(".ppm", photograph(world, size))[1].tobytes(),
            check=True,
        )
        ours, theirs = [], []
        for _ in range(7):
            theirs += map(
                int, run("tests/bench_jpeg", path, FRAMES, INTERVAL_MS - 4).stdout.split()
            )
            daemon = world.daemon(
                source=f"file:{path}", format="MJPG", width=size[0], height=size[1], fps=60
            )
            with stereod.Reader() as reader:
                ours += [latency_ns(reader) for _ in range(20 + FRAMES)][20:]
            daemon.end()
        own, bare = np.median(ours) / 1e6, np.median(theirs) / 1e6
        verdict = judge(f"MJPEG of quality {quality}", own / bare, "<=", 1.15)
        row(f"{path.stat().st_size // 1000} kB", f"{bare:.2f} ms", f"{own:.2f} ms", verdict)


def color(world):
    size = 1280, 800
    eye, maps = bent_eye(size)
    level = LEVELS.index(FAST_LEVELS[-1])
    cv2.setNumThreads(1)
    table(
        "Colour, 1280x800, one thread", "From", "stereod", "OpenCV's conversion and remap", "Faster"
    )
    for name, bits, code in (
        ("12-bit Bayer", 12, cv2.COLOR_BayerBG2RGB),
        ("8-bit Bayer", 8, cv2.COLOR_BayerBG2RGB),
        ("YUYV", 16, cv2.COLOR_YUV2RGB_YUYV),
    ):
        planes = np.random.default_rng(1).integers(0, 1 << bits, (5, *size[::-1]), "u2")
        handle = kernels.color_open(ctypes.byref(eye), *size, bits, name != "YUYV", level)
        wire = planes[0].view("u1").reshape(*size[::-1], 2) if name == "YUYV" else planes[0]
        wire = wire.astype("u1") if bits == 8 else wire
        rgb, out = cv2.cvtColor(wire, code), cv2.cvtColor(wire, code)
        peers = [
            lambda m=m: cv2.remap(cv2.cvtColor(wire, code, rgb), *m, cv2.INTER_LINEAR, out)
            for m in maps
        ]
        own, *theirs = race([runner(kernels.color_run, handle, planes), *peers], 51)
        verdict = judge(f"colour from {name}", min(theirs) / own, ">=", 1)
        row(name, f"{own:.2f} ms", f"{min(theirs):.2f} ms", verdict)

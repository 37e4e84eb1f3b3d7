"""Online extrinsic correction through the running daemon: how well, how soon, at what cost."""

import time
from pathlib import Path

import cv2
import numpy as np
import scoring
import stereod
from depth import pictures
from harness import DATA, wait_for
from knocks import StillCamera, has_moved, is_mended
from report import judge, row, table

KNOCK = 2, 2
WATCHED_S = 10


def knock_all(world, scenes):
    """The count of rigs that moved unknocked, the slowest mending, and bad1 at each step."""
    cameras = [
        StillCamera(
            world,
            scene.pair,
            f"scene{index}",
            fps=5,
            depth__disparities=scene.disparities,
            depth__min_confidence=0,
        )
        for index, scene in enumerate(scenes)
    ]

    def bad1():
        return np.mean([scene.bad1(c.disparity()) for scene, c in zip(scenes, cameras)])

    undisturbed = bad1()
    time.sleep(WATCHED_S)
    moved = sum(has_moved(camera.align()) for camera in cameras)
    before = [camera.align()["pitch_px"] for camera in cameras]
    for camera in cameras:
        camera.knock(*KNOCK)
    start = time.monotonic()
    for camera, pitch in zip(cameras, before):
        camera.wait(lambda align: is_mended(align) and align["pitch_px"] > pitch + 1)
    seconds = time.monotonic() - start
    time.sleep(max(0, WATCHED_S - seconds))
    mended = bad1()
    for camera in cameras:
        camera.reader.close()
        camera.daemon.end()
    return moved, seconds, undisturbed, mended


def worker_seconds(daemon, name):
    tasks = Path(f"/proc/{daemon.pid}/task").iterdir()
    named = (task for task in tasks if name in (task / "comm").read_text())
    return sum(int((task / "schedstat").read_text().split()[0]) for task in named) / 1e9


def cost(world, pair):
    """Rect's extra processor time against depth's, over the ten seconds after a knock."""
    spent = {}
    for mode in "auto", "off":
        camera = StillCamera(world, pair, fps=30, depth__align=mode, depth__threads=1)
        with camera.reader, stereod.Reader(stream="depth"):
            wait_for(lambda: camera.daemon.status()["streams"]["depth"]["published"] > 45)
            before = np.array([worker_seconds(camera.daemon, name) for name in ("rect", "depth")])
            camera.knock(*KNOCK)
            time.sleep(WATCHED_S)
            spent[mode] = [
                worker_seconds(camera.daemon, name) for name in ("rect", "depth")
            ] - before
        camera.daemon.end()
    return 100 * (spent["auto"][0] - spent["off"][0]) / spent["auto"][1]


def align(world):
    if DATA.is_dir():
        table("A knock of 2 px", "Set", "Moved before it", "Slowest", "bad1 before", "bad1 after")
    for name in scoring.TUNED_ON if DATA.is_dir() else ():
        moved, seconds, undisturbed, mended = knock_all(world, scoring.scenes(DATA, name))
        row(
            name,
            judge(f"{name} rigs moved", moved, "<=", 0, ""),
            judge(f"{name} mending", seconds, "<=", 10, " s"),
            f"{undisturbed:.2f} %",
            judge(f"{name} bad1 after a knock", mended, "<=", round(undisturbed + 1, 2), " %"),
        )
    table("The cost of mending", "Size", "Share of depth's time")
    for size in (848, 480), (1280, 800):
        share = cost(world, [cv2.resize(eye, size) for eye in pictures(world)])
        row("{}x{}".format(*size), judge(f"align at {size[0]}", share, "<=", 3, " %"))

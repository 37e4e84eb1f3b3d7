"""Reloads, restarts, resizes and ends at random, in a /dev/shm that has no room for an old ring."""

import signal
import struct
import sys
import time

from harness import BUILD, wait_for

SIZES = [(160, 100), (128, 120), (96, 64)]

# As follower.c. It keeps its last frame, and an array of it, as Python programs do.
PYTHON = """
import os, select, struct, sys
import stereod

file, (order, how, *streams) = os.open(sys.argv[1], os.O_WRONLY), sys.argv[2:]
options = {"every": order == "every", "wait": True}
group = len(streams) > 1
members = [("default", stream) for stream in streams]
source = stereod.Group(members, **options) if group else stereod.Reader(*members[0], **options)
while True:
    try:
        held = source.next()
    except EOFError:
        os.pwrite(file, struct.pack("q", 1), 24)
        select.select([source], [], [])
        continue
    frame = held[0] if group else held
    array, baseline = frame.planes[0], int(frame.calibration.baseline_m * 1000)
    os.pwrite(file, struct.pack("4q", frame.received_ns, array.shape[1], baseline, 0), 0)
    if how == "released":
        try:
            held.release()
        except stereod.StaleFrameError:
            pass
"""
C_FOLLOWERS = [
    "blocking newest 0 raw",
    "blocking every 1 rect",
    "polling every 0 raw",
    "polling newest 1 depth",
    "blocking newest 1 raw depth",
    "polling every 0 rect depth raw",
]
PYTHON_FOLLOWERS = ["newest released depth", "every kept raw", "newest kept raw depth"]


def start_followers(world):
    followers = {}
    for words in *C_FOLLOWERS, *PYTHON_FOLLOWERS:
        in_c = words in C_FOLLOWERS
        program = [BUILD / "tests/follower"] if in_c else [sys.executable, "-c", PYTHON]
        path = world.dir / words.replace(" ", "-")
        path.write_bytes(bytes(32))
        followers[path] = world.start(*program, path, *words.split())
    return followers


def churn(world, random, rounds):
    inside, _ = world.small_shm("1500k")
    keys = {"fps": 200, "depth__focal_px": 100, "depth__baseline_mm": 125, "depth__disparities": 32}
    size = SIZES[0]
    daemon = world.daemon(world.config(**world.pattern_keys(*size), **keys), prefix=inside)
    followers = start_followers(world)

    def all_follow(since_ns, what):
        wanted = (size[0], keys["depth__baseline_mm"], keys.get("loop") == "no")
        for path, follower in followers.items():

            def follows():
                assert follower.poll() is None, path.name
                received_ns, *shape, ended = struct.unpack("4q", path.read_bytes())
                return ended if wanted[2] else received_ns > since_ns and (*shape, ended) == wanted

            wait_for(follows, f"{path.name} after {what}")

    all_follow(0, "the start")
    for _ in range(rounds):
        # Some changes come before the readers have got over the last.
        for _ in range(random.choice([1, 1, 2, 3])):
            change = random.choice(["size", "baseline", "disparities", "end", "nothing"])
            size = random.choice(SIZES) if change == "size" else size
            keys["depth__baseline_mm"] ^= (125 ^ 250) * (change == "baseline")
            keys["depth__disparities"] ^= 16 * (change == "disparities")
            keys["loop"] = "no" if change == "end" else "yes"
            config = world.config(**world.pattern_keys(*size), **keys)
            how = random.choice([signal.SIGHUP, signal.SIGHUP, signal.SIGTERM, signal.SIGKILL])
            if how == signal.SIGHUP:
                daemon.reload()
                assert "keeping" not in daemon.log()
            else:
                daemon.end(how)
                daemon = world.daemon(config, prefix=inside)
        all_follow(time.monotonic_ns(), f"{how.name} with a change of {change}")

"""Prints the figures for two imitated IMX219 on a Pi 5 that docs/csi.md gives.

PYTEST_FLAGS=-s tests/vm/run.sh build linux-image-amd64 tests/vm/csi/measure.py
"""

import time
from pathlib import Path

import numpy as np
import pytest
import stereod
from emulated import until

pytest_plugins = ["csi.fixtures"]
SECONDS = 16
PAIRS = 100
ROUNDS = 5


def seconds_until_always(frames, good):
    last_bad = max(np.flatnonzero(~np.array(good)), default=-1)
    return (frames[min(last_bad + 1, len(frames) - 1)].start_ns - frames[0].start_ns) / 1e9


def brightness(frames):
    return np.array([4096 + f.light * f.exposure_ns / 1e6 * f.gain for f in frames]) / 65536


@pytest.mark.parametrize("phase_us, light", [(500, 5000), (9000, 600), (20000, 100), (33000, 60)])
def test_rate_skew_and_brightness(world, board, phase_us, light):
    pi = board("pi5", "imx219", "imx219", ppm=100, phase_us=phase_us, jitter_us=30, light=light)
    daemon = world.daemon(fps=25)
    time.sleep(SECONDS)
    status, skews = daemon.status(), abs(pi.skews_ns()) / 1000
    left, right = (port.frames() for port in pi.ports)
    rate = 1e9 / np.diff([frame.start_ns for frame in left[-200:]]).mean()
    levels = brightness(left)
    print(
        f"\nphase {phase_us} us, light {light}: {rate:.3f} fps, reported as"
        f" {status['mode']['fps']:.3f}; {status['published']} pairs, drops {status['drops']}"
        f"\n  skew under 200 us after {seconds_until_always(left, skews < 200):.2f} s,"
        f" and at most {skews[200:].max():.0f} us after 8 s"
        f"\n  brightness {levels[-1]:.3f}, within 5 % of that after"
        f" {seconds_until_always(left, abs(levels / levels[-1] - 1) < 0.05):.2f} s"
    )

    # Changes of light, now that the two are in step.
    for factor in 4, 1, 2, 1, 8, 1:
        pi.set(light=light * factor)
        daemon.advance(25)
    left, right = (port.frames()[-150:] for port in pi.ports)
    starts = np.array([frame.start_ns for frame in right])
    pairs = [(frame, right[abs(starts - frame.start_ns).argmin()]) for frame in left[2:-2]]
    settings = [[(frame.exposure_lines, frame.gain_code) for frame in pair] for pair in pairs]
    changes = sum(a[0] != b[0] for a, b in zip(settings, settings[1:]))
    print(f"  {changes} changes of exposure; {sum(a != b for a, b in settings)} unequal pairs")


def processor_ns(daemon):
    tasks = Path(f"/proc/{daemon.pid}/task").glob("*/schedstat")
    return sum(int(path.read_text().split()[0]) for path in tasks)


def time_for_a_pair(world, **keys):
    daemon = world.daemon(**keys)
    until(lambda: daemon.status()["published"] > 50)
    with stereod.Reader() as reader:
        first, begun_ns = reader.next(60).sequence, processor_ns(daemon)
    time.sleep(PAIRS / 25)
    with stereod.Reader() as reader:
        spent_ns, last = processor_ns(daemon) - begun_ns, reader.next(60).sequence
    daemon.end()
    return spent_ns / (last - first) / 1000


@pytest.mark.parametrize("width, height", [(320, 240), (1280, 800)])
def test_processor_time(world, board, width, height):
    pi = board("pi5", "imx219", "imx219", ppm=100, width=width, height=height)
    mode = {"format": "pRAA", "width": width, "height": height}
    nodes = {"source": pi.ports[0].video, "right_source": pi.ports[1].video}
    # The first of each round leaves the pipeline and the rate set up for the second.
    rounds = [
        (time_for_a_pair(world, fps=25, **mode), time_for_a_pair(world, **nodes, **mode))
        for _ in range(ROUNDS)
    ]
    ports, plain = np.median(rounds, axis=0)
    ratios = " ".join(f"{a / b:.2f}" for a, b in rounds)
    print(f"\n{width}x{height}: {ports:.0f} us a pair, {plain:.0f} from plain nodes ({ratios})")

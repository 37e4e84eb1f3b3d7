"""Unpacking, waking and scaling, beside memcpy, a bare futex, iceoryx and ZeroMQ."""

import collections
import contextlib
import itertools
import json
import re
import subprocess
import time

import numpy as np
import stereod
from harness import BUILD, PATIENCE, ctl
from report import judge, row, table

ROUNDS = 9
COUNTS = (1, 8, 32)
TINY, FULL = (32, 2), (1280, 800)
TRANSPORTS = ("futex", "stereod", "stereod-epoll", "iceoryx", "zeromq")


def measure(program, *arguments, prefix=()):
    command = [*prefix, BUILD / "tests" / program, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def unpack(world):
    columns = "stereod", "memcpy", "Plain loop", "To memcpy", "Faster than the loop"
    table("Unpacking Y12I", "Size", "Instructions", *columns)
    for size in (1280, 800), (1920, 1080):
        name, times = "{}x{}".format(*size), measure("bench_unpack", *size)
        # The reference is for processors with no kernel of their own.
        for level in reversed(list(times)[1:] or ["c"]):
            copy, plain, own = times[level]
            to_memcpy = judge(f"{name} {level} to memcpy", own / copy, "<=", 1.15)
            figures = (f"{time:.0f} us" for time in (own, copy, plain))
            row(name, level, *figures, to_memcpy, f"{plain / own:.2f}x")


@contextlib.contextmanager
def roudi(world):
    """iceoryx's broker, which takes no part in delivery."""
    process = world.start("iox-roudi", "--log-level", "off", stderr=subprocess.DEVNULL)
    while "ready for clients" not in process.line():
        pass
    try:
        yield
    finally:
        # It takes 1.5 s to notice that the readers were killed, and aborts if stopped before.
        time.sleep(2)
        process.end()


def interleave(world, cases, frames, period_us, rounds=ROUNDS):
    """Runs each (transport, readers, size, ...) in turn, again and again. Returns microseconds."""
    runs = collections.defaultdict(list)
    with roudi(world):
        for _, case in itertools.product(range(rounds), cases):
            transport, readers, size, *more = case
            arguments = transport, readers, *size, frames, period_us, *more
            runs[case].append(measure("bench_wake", *arguments))

    def figure(case, key, percentile=50):
        """The median over the rounds, so that one disturbed round does not decide."""
        return np.median([np.percentile(run[key], percentile) for run in runs[case]]) / 1000

    return figure


def draw(figure, path):
    import matplotlib

    matplotlib.use("svg")
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "stereod"})
    from matplotlib import pyplot

    chart, panels = pyplot.subplots(1, len(COUNTS), figsize=(10, 2.6), sharey=True, layout="tight")
    colours = ["#1f77b4" if name.startswith("stereod") else "#999999" for name in TRANSPORTS]
    for panel, readers in zip(panels, COUNTS):
        p50, p99 = ([figure((t, readers, TINY), "wake", p) for t in TRANSPORTS] for p in (50, 99))
        panel.barh(TRANSPORTS, p99, color=colours, alpha=0.3)
        panel.bar_label(panel.barh(TRANSPORTS, p50, color=colours), fmt="%.0f", padding=2)
        panel.set(title=f"{readers} reader{'s' * (readers > 1)}", xlabel="us: median, and p99 pale")
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].invert_yaxis()
    chart.savefig(path, metadata={"Date": None, "Creator": None})


def wake(world):
    # Where the scheduler puts a round's processes matters more than its frames, so rounds are many.
    figure = interleave(world, [(t, n, TINY) for n in COUNTS for t in TRANSPORTS], 150, 2000, 31)
    table("Publication to reader awake: p50 / p99 in us", "Readers", *TRANSPORTS)
    times = {
        (t, n): np.array([figure((t, n, TINY), "wake", q) for q in (50, 99)])
        for t, n in itertools.product(TRANSPORTS, COUNTS)
    }
    for n in COUNTS:
        row(n, *("{:.1f} / {:.0f}".format(*times[t, n]) for t in TRANSPORTS))
    columns = "p50 to iceoryx", "p99 to iceoryx", "p50 to futex", "epoll: p50 to iceoryx"
    table("The same as ratios", "Readers", *columns)
    for n in COUNTS:
        blocking, polling = (times[t, n] / times["iceoryx", n] for t in TRANSPORTS[1:3])
        to_futex = times["stereod", n][0] / times["futex", n][0]
        row(
            n,
            judge(f"wake p50 at {n}", blocking[0], "<", 1),
            judge(f"wake p99 at {n}", blocking[1], "<", 1),
            judge(f"wake to futex at {n}", to_futex, "<=", 1.2),
            judge(f"wake by epoll at {n}", polling[0], "<=", 1 if n == 1 else 0.9),
        )
    draw(figure, BUILD / "wake.svg")

    stopped = interleave(
        world, [(t, n, TINY, "stopped") for n in (1, 32) for t in TRANSPORTS[1:4]], 300, 2000, 3
    )
    table(
        "The publisher's processor time for a further reader, per frame",
        "Readers are",
        *TRANSPORTS[1:4],
        "To iceoryx",
        "epoll: to iceoryx",
    )
    for name, source, more in ("asleep", figure, ()), ("stopped", stopped, ("stopped",)):
        cost = [
            (source((t, 32, TINY, *more), "cpu") - source((t, 1, TINY, *more), "cpu")) / 31
            for t in TRANSPORTS[1:4]
        ]
        ratios = (judge(f"CPU, {name}", own / cost[2], "<", 1) for own in cost[:2])
        row(name, *(f"{c:.2f} us" for c in cost), *ratios)
    calls = []
    for transport in TRANSPORTS[1:3]:
        trace = world.dir / "trace"
        measure(
            "bench_wake", transport, 32, *TINY, 100, 2000, "stopped", prefix=["strace", "-o", trace]
        )
        stretch = trace.read_text().split("getppid")[1].splitlines()[1:]
        calls.append(len([line for line in stretch if not re.match("clock_|---", line)]))
    verdict = judge("system calls", max(calls), "<=", 0, "")
    print(f"\nSystem calls in 100 frames for 32 stopped readers: {verdict}")


def path(world):
    transports = "stereod", "stereod-epoll", "iceoryx"
    cases = [(t, n, FULL) for n in COUNTS for t in transports]
    figure = interleave(world, [*cases, ("zeromq", 1, FULL)], 60, 10000, 7)
    title = "1280x800 Y12I: buffer ready to reader has both planes"
    table(title, "Readers", *transports, "zeromq", "To iceoryx", "epoll: to iceoryx")
    for n in COUNTS:
        times = [figure((t, n, FULL), "total") for t in transports]
        zeromq = f"{figure(('zeromq', 1, FULL), 'total'):.0f} us" if n == 1 else ""
        ratios = (f"{t / times[2]:.2f}x" for t in times[:2])
        row(n, *(f"{t:.0f} us" for t in times), zeromq, *ratios)


def scale(world):
    pairs = {
        "1280x800 to 4048x2530": [("stereod", 1, FULL), ("stereod", 1, (4048, 2530))],
        "3 readers to 30": [("stereod", 3, FULL), ("stereod", 30, FULL)],
        "30 readers to 300": [("stereod", 30, FULL), ("stereod", 300, FULL)],
    }
    figure = interleave(world, {case for pair in pairs.values() for case in pair}, 30, 20000, 3)
    table("Ten times as much", "From and to", "Latency", "Processor time", "Memory")
    for name, (small, large) in pairs.items():
        row(
            name,
            *(
                judge(f"{name}, {key}", figure(large, key) / figure(small, key), "<=", 10)
                for key in ("total", "cpu", "kib")
            ),
        )


def memory(world):
    daemon = world.daemon(source="sim")
    ticks = daemon.ticks()
    ctl("watch", "--count", 250)
    load = (daemon.ticks() - ticks) / 10
    ring = daemon.status()["streams"]["raw"]["ring"]["bytes"]
    rest = (daemon.figure("VmHWM") * 1024 - ring - 1280 * 800 * 3) / 2**20
    table("The daemon with sim, 1280x800 at 25 fps", "Measure", "Result")
    row(
        "Peak memory beyond the ring and the capture buffer", judge("memory", rest, "<=", 8, " MiB")
    )
    row("Share of one core, with the simulation", f"{load:.1f} %")
    for flags in [], ["--zstd"]:
        result = ctl("record", "--force", "--count", 250, *flags, world.dir / "a.mcap").stderr
        lost = int(re.search(r"(\d+) missed\n$", result)[1])
        row(
            f"Frames lost in 250 by `{' '.join(['record', *flags])}`",
            judge("record", lost, "<=", 0, ""),
        )
    watcher = world.start(BUILD / "stereoctl", "watch", "--count", 250)
    with stereod.Reader(stream="depth") as reader:
        while watcher.poll() is None:
            reader.next(PATIENCE).release()
    lost = int(re.findall(r"skipped (\d+)", watcher.stdout.read().decode())[-1])
    row(
        "Raw frames lost in 250 beside a depth reader", judge("raw beside depth", lost, "<=", 0, "")
    )
    daemon.end()

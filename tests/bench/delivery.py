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
TRANSPORTS = ("futex", "stereod", "stereod-fd", "iceoryx", "zeromq")


def measure(program, *arguments, prefix=()):
    command = [*prefix, BUILD / "tests" / program, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def unpack(world):
    table(
        "Unpacking Y12I",
        "Size",
        "Kernel",
        "stereod",
        "memcpy",
        "Plain loop",
        "To memcpy",
        "Faster than the loop",
    )
    for size in (1280, 800), (1920, 1080):
        times = measure("bench_unpack", *size)
        # AVX-512 machines run the AVX2 kernel, and the reference is for processors with neither.
        levels = [level for level in times if level not in ("memcpy", "plain", "c", "avx512")]
        for level in reversed(levels or ["c"]):
            own, name = times[level], "{}x{}".format(*size)
            ratios = own / times["memcpy"], times["plain"] / own
            verdicts = [f"{ratio:.2f}x" for ratio in ratios]
            if level == (levels or ["c"])[-1]:
                verdicts = judge(f"{name} to memcpy", ratios[0], "<=", 1.15), judge(
                    f"{name} to the loop", ratios[1], ">=", 4
                )
            row(
                name,
                level,
                *(f"{times[key]:.0f} us" for key in (level, "memcpy", "plain")),
                *verdicts,
            )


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
    figure = interleave(world, [(t, n, TINY) for n in COUNTS for t in TRANSPORTS], 500, 2000)
    table(
        "Publication to reader awake: p50 / p99 in us",
        "Readers",
        *TRANSPORTS,
        "p50 to iceoryx",
        "p99 to iceoryx",
        "p50 to futex",
    )
    for n in COUNTS:
        p = {t: [figure((t, n, TINY), "wake", q) for q in (50, 99)] for t in TRANSPORTS}
        row(
            n,
            *("{:.1f} / {:.0f}".format(*p[t]) for t in TRANSPORTS),
            judge(f"wake p50 at {n}", p["stereod"][0] / p["iceoryx"][0], "<", 1),
            judge(f"wake p99 at {n}", p["stereod"][1] / p["iceoryx"][1], "<", 1),
            judge(f"wake to futex at {n}", p["stereod"][0] / p["futex"][0], "<=", 1.2),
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
    )
    for name, source, more in ("asleep", figure, ()), ("stopped", stopped, ("stopped",)):
        cost = [
            (source((t, 32, TINY, *more), "cpu") - source((t, 1, TINY, *more), "cpu")) / 31
            for t in TRANSPORTS[1:4]
        ]
        row(name, *(f"{c:.2f} us" for c in cost), judge(f"CPU, {name}", cost[0] / cost[2], "<=", 1))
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
    cases = [(t, n, FULL) for n in COUNTS for t in ("stereod", "iceoryx")]
    figure = interleave(world, [*cases, ("zeromq", 1, FULL)], 60, 10000, 7)
    table(
        "1280x800 Y12I: buffer ready to reader has both planes",
        "Readers",
        "stereod",
        "Loop and iceoryx",
        "Loop and ZeroMQ",
        "Faster than iceoryx",
    )
    for n in COUNTS:
        own, peer = (figure((t, n, FULL), "total") for t in ("stereod", "iceoryx"))
        zeromq = f"{figure(('zeromq', 1, FULL), 'total'):.0f} us" if n == 1 else ""
        row(
            n,
            f"{own:.0f} us",
            f"{peer:.0f} us",
            zeromq,
            judge(f"whole path at {n}", peer / own, *((">=", 3) if n == 1 else (">", 1))),
        )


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

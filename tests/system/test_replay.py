"""Replaying bags whose stamps or contents are awkward. tests/unit/test_pairer.c has the rules."""

import os
import signal
from pathlib import Path

import bags
import numpy as np
import pytest
import stereod
from harness import BUILD, PATIENCE, ctl, run, settings, wait_for

MS = 10**6
HOUR = 3600 * 10**9
FRAMES = 30


def play(world, stamp):
    """`stamp(frame, eye)` is added to a steady 100 fps. Returns the frames' numbers and times."""
    everything = [(frame, eye) for frame in range(FRAMES) for eye in (0, 1)]
    pictures = [(e, f * 10 * MS + stamp(f, e), f) for f, e in everything]
    (world.dir / "a.mcap").write_bytes(bags.stereo_bag(pictures))
    daemon = world.daemon(source=f"mcap:{world.dir}/a.mcap", loop="no", ring__slots=64)
    reader, seen = stereod.Reader(every=True), []
    with pytest.raises(EOFError):
        while True:
            with reader.next(20) as frame:
                assert frame.left[0, 0] == frame.right[0, 0]
                seen.append((frame.left[0, 0], frame.timestamp_ns))
    assert daemon.status()["mode"]["fps"] == pytest.approx(100)
    numbers, times = np.array(seen, "i8").T
    return list(numbers), times


@pytest.mark.parametrize("step, at", [(HOUR, 1), (-HOUR, 20)])
def test_a_step_of_the_clock_is_one_interval(world, step, at):
    numbers, times = play(world, lambda frame, eye: step * (frame >= at))
    assert numbers == list(range(FRAMES)) and times[at] - times[at - 1] < 2000 * MS


def test_a_late_frame_does_not_set_the_rate(world):
    numbers, _ = play(world, lambda frame, eye: eye * MS + 9_800_000 * (frame == 3))
    assert numbers == list(range(FRAMES))


def test_one_late_eye_is_not_paired_with_the_next_frame(world):
    numbers, _ = play(world, lambda frame, eye: 9 * MS * ((frame, eye) == (3, 1)))
    assert numbers == [n for n in range(FRAMES) if n != 3]


@pytest.mark.parametrize("wrong, error, at", [(0, HOUR, 3), (1, HOUR, 0), (1, -HOUR, 3)])
def test_a_run_of_wrong_stamps_in_one_eye_costs_only_its_frames(world, wrong, error, at):
    run = range(at, at + 4)
    numbers, _ = play(world, lambda frame, eye: error * (eye == wrong and frame in run))
    assert numbers == [n for n in range(FRAMES) if n not in run]


def test_a_pause_within_the_limit_is_kept(world):
    _, times = play(world, lambda frame, eye: 300 * MS * (frame >= 20))
    assert times[20] - times[19] >= 310 * MS


def test_the_cameras_shift_is_not_applied_again(world):
    keys = {"shift": 2, "bits": 10}
    world.daemon(source="sim", width=64, height=48, **keys)
    ctl("record", world.dir / "a.mcap", "--count", 1)
    seen = []
    for name, more in ("plain", {}), ("same", keys):
        world.daemon(name=name, source=f"mcap:{world.dir}/a.mcap", **more)
        seen.append(np.array(stereod.Reader(name).next(PATIENCE).planes))
    assert seen[0].max() > 255 and np.array_equal(*seen)


@pytest.fixture(scope="module")
def hours_of_nothing():
    return bags.filler_chunk(64 << 20) * 5000


def test_the_search_for_a_pair_has_a_limit(world, hours_of_nothing):
    (world.dir / "a.mcap").write_bytes(bags.MAGIC + hours_of_nothing)
    result = run("stereod", *settings(source=f"mcap:{world.dir}/a.mcap"), status=78)
    assert "within the limit of its first GiB (4 GiB unpacked)" in result.stderr


def bytes_read(counters):
    return int(os.pread(counters.fileno(), 100, 0).split()[1])


@pytest.mark.threads
@pytest.mark.parametrize("when", ["starting", "reloading", "playing"])
def test_sigterm_ends_a_scan(world, hours_of_nothing, when):
    pictures = [(eye, n * MS, n) for n in range(70 * (when == "playing")) for eye in (0, 1)]
    (world.dir / "a.mcap").write_bytes(bags.stereo_bag(pictures) + hours_of_nothing)
    source = f"mcap:{world.dir}/a.mcap"
    if when == "starting":
        daemon = world.start(BUILD / "stereod", *settings(source=source))
    else:
        daemon = world.daemon(world.config(source="/dev/absent"))
        world.config(source=source)
        daemon.send_signal(signal.SIGHUP)
    wait_for(lambda: daemon.figure("RssAnon") > 64 << 10, "the first chunk to be unpacked")
    daemon.pause()
    # Opened now, because only root may open it once the process has ended.
    with open(f"/proc/{daemon.pid}/io") as counters:
        before = bytes_read(counters)
        daemon.send_signal(signal.SIGTERM)
        daemon.resume()
        # Counted in chunks rather than in seconds: the limit alone would allow 64.
        wait_for(lambda: Path(f"/proc/{daemon.pid}/stat").read_text().split()[2] == "Z")
        assert bytes_read(counters) - before < 20 * len(hours_of_nothing) / 5000
    assert daemon.wait() == 0

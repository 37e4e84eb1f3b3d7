"""Readers and groups around reloads, restarts and the end of a recording."""

import os
import random
import select
import signal

import churn
import numpy as np
import pytest
import stereod
from harness import PATIENCE, pattern, wait_for

LENS = {"depth__focal_px": 50, "depth__baseline_mm": 50, "depth__disparities": 16}
PAIR = [("default", "raw"), ("default", "depth")]


@pytest.mark.threads
def test_fresh_frames_always_come_back(world):
    churn.churn(world, random.Random(1), 25)


def used(shm):
    space = os.statvfs(shm)
    return space.f_blocks - space.f_bfree


def test_what_a_reader_keeps_of_an_old_ring_is_whole_and_pins_nothing(world):
    inside, shm = world.small_shm("8m")
    daemon = world.pattern_daemon(prefix=inside)
    reader, closed = stereod.Reader(), stereod.Reader()
    with closed, closed.next(PATIENCE) as frame:
        array = frame.left
    held = reader.next(PATIENCE)
    daemon.end(signal.SIGKILL)
    assert reader.state == stereod.State.NO_DAEMON and used(shm) == 0
    with held:
        assert np.array_equal(held.planes, pattern(held.sequence, 64, 48))
    assert np.array_equal(array, pattern(frame.sequence, 64, 48)[0])


def test_a_hold_that_was_taken_back_stays_stale_in_an_old_ring(world):
    daemon = world.pattern_daemon(ring__slots=4, ring__holds=1)
    readers, frames = [stereod.Reader() for _ in range(3)], []
    for reader in readers:
        frames.append(reader.next(PATIENCE))
        daemon.advance(2)
    daemon.end()
    assert readers[0].state == stereod.State.NO_DAEMON
    with pytest.raises(stereod.StaleFrameError):
        frames[0].release()


@pytest.mark.parametrize("every", [False, True])
def test_a_group_that_waits_for_one_member_lets_go_of_the_others_ring(world, every):
    inside, shm = world.small_shm("8m")
    live = world.daemon(world.config(**world.pattern_keys(), fps=200), name="live", prefix=inside)
    world.daemon(name="dead", source="/dev/absent")
    group = stereod.Group([("live", "raw"), ("dead", "raw")], tolerance=0.01, every=every)
    live.advance(3)
    with pytest.raises(TimeoutError):
        group.next(0)
    live.advance(3)
    before = used(shm)
    world.config(**world.pattern_keys(32, 24))
    live.reload()
    assert select.select([group], [], [], PATIENCE)[0]
    with pytest.raises(TimeoutError):
        group.next(0)
    assert used(shm) < before / 2 and group.state == stereod.State.NO_CAMERA


@pytest.mark.parametrize("change", ["kill", "stop", "resize", "recalibrate", "same size", "unplug"])
@pytest.mark.parametrize("source", ["raw", "depth", "group"])
def test_the_newest_frame_is_never_from_before_a_change(world, change, source):
    keys = {**world.pattern_keys(), **LENS}
    daemon = world.daemon(world.config(**keys, fps=500))
    reader = stereod.Group(PAIR) if source == "group" else stereod.Reader(stream=source)
    reader.next(PATIENCE)
    daemon.advance(10)
    last_ns = stereod.Reader().next(PATIENCE).received_ns
    keys |= {
        "resize": world.pattern_keys(80),
        "recalibrate": {"depth__baseline_mm": 60},
        "unplug": {"source": "/dev/absent"},
    }.get(change, {})
    config = world.config(**keys, fps=20)
    if change in ("kill", "stop"):
        daemon.end(signal.SIGKILL if change == "kill" else signal.SIGTERM)
    else:
        daemon.reload()
    if change in ("kill", "stop", "unplug"):
        with pytest.raises(TimeoutError):
            reader.next(0.02)
        daemon.end()
        world.daemon(config, **world.pattern_keys())
    held = reader.next(PATIENCE)
    frame = held[0] if source == "group" else held
    assert frame.received_ns > last_ns and frame.interval_ns == 50_000_000


def test_every_frame_includes_those_from_before_a_restart(world):
    daemon = world.pattern_daemon(fps=1000, loop="no", ring__slots=64)
    reader = stereod.Reader(every=True)
    wait_for(lambda: daemon.status()["published"] == 61)
    daemon.end(signal.SIGKILL)
    assert [reader.next(0).sequence for _ in range(61)] == list(range(61))


def test_the_end_comes_after_the_last_frame_even_in_a_new_ring(world):
    once = {"fps": 2000, "loop": "no", "ring__slots": 64}
    daemon = world.daemon(world.config(**world.pattern_keys(), **once))
    reader, group = stereod.Reader(every=True), stereod.Group([PAIR[0]] * 2, every=True)
    for played, width in enumerate([80, 33, 33, 64]):
        wait_for(lambda: "the end" in (daemon.status()["reason"] or ""))
        assert reader.state == group.state == stereod.State.STREAMING
        assert [frame.sequence for frame in reader] == list(range(61 * played, 61 * played + 61))
        assert [frames[0].sequence for frames in group][-1] == 61 * played + 60
        assert reader.state == group.state == stereod.State.ENDED
        world.config(**world.pattern_keys(width), **once)
        daemon.reload()


@pytest.mark.threads
@pytest.mark.parametrize("every", [False, True])
def test_a_group_ends_with_the_depth_of_the_last_frame(world, every):
    world.pattern_daemon(loop="no", ring__slots=64, **LENS)
    assert [[f.sequence for f in pair] for pair in stereod.Group(PAIR, every=every)][-1] == [60, 60]

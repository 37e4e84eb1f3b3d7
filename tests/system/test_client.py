"""libstereod's behaviour, through the Python package and the examples."""

import asyncio
import errno
import gc
import itertools
import select
import signal
import threading
import time

import numpy as np
import pytest
import stereod
from harness import PATIENCE, SANITIZED, pattern, run, wait_for


def readable(source, timeout=0):
    return bool(select.select([source], [], [], timeout)[0])


def falls_quiet(source):
    """A late wake-up may find only housekeeping, but the descriptor must not stay readable."""
    for _ in range(10):
        with pytest.raises((TimeoutError, EOFError)):
            source.next(0)
        if not readable(source):
            return True
    return False


def test_a_frame_has_its_details_and_read_only_views(world):
    world.pattern_daemon(33, 5)
    with stereod.Reader() as reader, reader.next(PATIENCE) as frame:
        assert np.array_equal([frame.left, frame.right], pattern(frame.sequence, 33, 5))
        assert (frame.bits, frame.clock, frame.interval_ns) == (12, "monotonic", 5_000_000)
        assert frame.timestamp_ns <= frame.received_ns <= frame.published_ns <= time.monotonic_ns()
        offset = time.time_ns() - time.monotonic_ns()
        assert abs(frame.wall_time_ns - frame.timestamp_ns - offset) < 0.5e9
        assert frame.left.strides == (128, 2) and frame.right.ctypes.data % 64 == 0
        assert np.shares_memory(frame.left, frame.left) and frame.calibration is None
        with pytest.raises(ValueError):
            frame.left[0, 0] = 1
        with pytest.raises(ValueError):
            frame.left.setflags(write=True)
    with pytest.raises(ValueError, match="released"):
        frame.left


def test_newest_skips_ahead_and_every_takes_what_the_ring_still_has(world):
    newest, every = stereod.Reader(wait=True), stereod.Reader(wait=True, every=True)
    daemon = world.daemon(world.config(source="/dev/absent"))
    wait_for(lambda: newest.state == every.state == stereod.State.NO_CAMERA)
    world.config(**world.pattern_keys(), fps=1000, loop="no", ring__slots=8)
    daemon.reload()
    wait_for(lambda: daemon.status()["published"] == 61)
    assert [(f.sequence, f.skipped) for f in newest] == [(60, 60)]
    assert [(f.sequence, f.skipped) for f in every] == [(53, 53), *((n, 0) for n in range(54, 61))]
    # The camera has gone quiet, so its last frame is not passed off as current.
    assert list(stereod.Reader()) == []


def test_the_descriptor_is_readable_exactly_while_frames_wait(world):
    daemon = world.pattern_daemon(fps=1000, loop="no", ring__slots=64)
    reader = stereod.Reader(every=True)
    wait_for(lambda: "the end" in (daemon.status()["reason"] or ""))
    for sequence in range(61):
        assert readable(reader) and reader.next(0).sequence == sequence
    assert falls_quiet(reader)


def test_errors_are_exact(world):
    world.pattern_daemon()
    reader = stereod.Reader()
    held = reader.next(PATIENCE), reader.next(PATIENCE)
    for attempt, number in (
        (lambda: reader.next(0), errno.ENOBUFS),
        (lambda: stereod.Reader("other"), errno.ENOENT),
        (lambda: stereod.Reader("../default"), errno.EINVAL),
        (lambda: stereod.Reader(stream="colour"), errno.ENOSR),
        (lambda: stereod.Reader(stream="depth"), errno.ENOTSUP),
        (lambda: stereod.set_control("gain", 1), errno.ENOKEY),
        (lambda: stereod.Group([("default", "raw"), ("other", "raw")], tolerance=1), errno.ENOENT),
    ):
        with pytest.raises(OSError) as caught:
            attempt()
        assert caught.value.errno == number
    held[0].release()
    assert reader.next(PATIENCE).sequence > held[1].sequence


def test_an_array_kept_too_long_is_still_safe_to_read(world):
    daemon = world.pattern_daemon()
    with stereod.Reader() as reader:
        kept = [frame.left[1:] for frame in itertools.islice(reader, 5)]
        daemon.end(signal.SIGKILL)
        world.pattern_daemon(80)
        wait_for(lambda: reader.next(PATIENCE).left.shape[1] == 80)
    reader = None
    gc.collect()
    assert all(0 < array.max() < 4096 for array in kept)


def test_another_thread_runs_and_can_close_a_waiting_reader(world):
    world.daemon(source="/dev/absent")
    reader = stereod.Reader()
    closer = threading.Timer(0.05, reader.close)
    closer.start()
    with pytest.raises(ValueError, match="closed"):
        reader.next(PATIENCE)
    closer.join()


def test_asyncio(world):
    world.pattern_daemon(loop="no", ring__slots=64)

    async def main():
        with pytest.raises(asyncio.TimeoutError):
            await asyncio.wait_for(stereod.Reader("other", wait=True).next_async(), 0.01)
        return [frame.sequence async for frame in stereod.Reader(every=True)]

    assert asyncio.run(main()) == list(range(61))


@pytest.mark.parametrize("example", ["blocking", "epoll"])
def test_examples(world, example):
    assert "no daemon serves" in run(f"examples/{example}", status=1).stderr
    world.pattern_daemon()
    assert run(f"examples/{example}", "default", 3).stdout.count("frame") == 3


@pytest.mark.threads
@pytest.mark.parametrize("every", [False, True])
def test_a_group_matches_by_sequence_across_a_restart(world, every):
    keys = {"source": "sim", "width": 320, "height": 200, "fps": 100}
    daemon = world.daemon(**keys)
    members = [("default", stream) for stream in ("raw", "rect", "depth")]
    group, seen = stereod.Group(members, every=every), []

    def take():
        frames = group.next(PATIENCE)
        assert len({(f.epoch, f.sequence, f.timestamp_ns, f.wall_time_ns) for f in frames}) == 1
        seen.append((frames[0].epoch, frames[0].sequence))
        return frames[0].epoch

    first = [take() for _ in range(10)][0]
    daemon.end(signal.SIGKILL)
    world.daemon(**keys)
    wait_for(lambda: take() > first)
    assert seen == sorted(set(seen))


@pytest.mark.skipif(SANITIZED, reason="rect would be too slow as well")
@pytest.mark.parametrize("tolerance", [None, 0])
def test_a_group_matches_depth_that_takes_longer_than_a_raw_frame_lasts(world, tolerance):
    keys = {"depth__disparities": 256, "depth__threads": 1, "ring__slots": 4}
    world.daemon(source="sim", fps=200, **keys)
    group = stereod.Group([("default", "raw"), ("default", "depth")], tolerance=tolerance)
    for _ in range(3):
        with group.next(PATIENCE) as (raw, depth):
            assert raw.sequence == depth.sequence


def test_a_group_matches_by_time_and_counts_what_it_discards(world):
    world.pattern_daemon(name="fast", fps=200, ring__slots=64)
    slow = world.pattern_daemon(name="slow", fps=25, ring__slots=64)
    group = stereod.Group([("fast", "raw"), ("slow", "raw")], tolerance=0.0026, every=True)

    def take():
        with group.next(PATIENCE) as (one, other):
            assert abs(one.timestamp_ns - other.timestamp_ns) <= 2_600_000
            return one.sequence + other.sequence, other.epoch

    (first, epoch), discarded = take(), group.discarded
    last = [take() for _ in range(10)][-1][0]
    assert group.discarded - discarded == last - first - 2 * 10
    slow.end(signal.SIGKILL)
    world.pattern_daemon(name="slow", fps=25)
    wait_for(lambda: take()[1] > epoch)


def test_a_group_that_lacks_a_member_does_not_spin(world):
    live = world.pattern_daemon(name="live")
    world.daemon(name="dead", source="/dev/absent")
    group = stereod.Group([("live", "raw"), ("dead", "raw")], tolerance=0.01)
    live.advance(3)
    assert falls_quiet(group)
    live.advance(10)
    assert not readable(group)


def test_a_slow_consumer_gets_the_newest_set(world):
    daemon = world.daemon(source="sim", width=64, height=48, fps=200, ring__slots=64)
    group = stereod.Group([("default", "raw"), ("default", "rect")])
    first = group.next(PATIENCE)[0].sequence
    goal = daemon.status()["streams"]["rect"]["published"] + 12
    wait_for(lambda: daemon.status()["streams"]["rect"]["published"] >= goal)
    assert group.next(PATIENCE)[0].sequence >= first + 12


def test_points(world):
    world.daemon(source="sim", width=64, height=48)
    points = stereod.Reader().next(PATIENCE).calibration.points(np.array([[0, 2000]], "u2"))
    assert np.isnan(points[0, 0]).all()
    assert points[0, 1] == pytest.approx([(1 - 31.5) * 2 / 32, -23.5 * 2 / 32, 2])

"""How the rings share out /dev/shm, and what happens when memory is short."""

import errno
import resource

import pytest
import stereod
from harness import PATIENCE, SANITIZED, STREAMS, run, settings, wait_for, with_small_shm


def test_a_small_shm_is_a_clear_error(world):
    result = run("stereod", *settings(source="sim"), prefix=with_small_shm("1m"), status=1)
    assert "the ring needs 15.6 MiB" in result.stderr
    assert "/dev/shm has 1.0 MiB free; lower ring.slots" in result.stderr


def test_a_new_daemon_waits_for_a_stopped_reader_to_leave_the_last_ones_ring(world):
    inside, _ = world.small_shm("300k")
    daemon = world.pattern_daemon(prefix=inside, ring__slots=16)
    probe = world.probe("every")
    probe.pause()
    daemon.end()
    assert "/dev/shm has" in world.pattern_daemon(prefix=inside, ring__slots=16).status()["reason"]
    probe.resume()
    assert probe.line() == "ring 64"


@pytest.mark.parametrize("size", [(1280, 800), (848, 480), (640, 400)])
def test_all_default_rings_fit_in_64_mib(world, size):
    world.daemon(source="sim", width=size[0], height=size[1], prefix=with_small_shm("64m"))
    readers = [stereod.Reader(stream=stream) for stream in STREAMS]
    assert {reader.next(PATIENCE).planes[0].shape for reader in readers} == {size[::-1]}


def test_no_room_for_depth_does_not_stop_raw(world):
    daemon = world.daemon(source="sim", prefix=with_small_shm("40m"))
    with stereod.Reader(stream="depth"):
        reason = wait_for(lambda: daemon.status()["streams"]["depth"]["reason"])
        assert "/dev/shm has" in reason
        daemon.advance(2)


@pytest.mark.skipif(SANITIZED, reason="too slow under a sanitizer, and the same arithmetic")
@pytest.mark.parametrize("stream", STREAMS)
def test_eight_readers_can_each_keep_another_frame(world, stream):
    daemon = world.daemon(source="sim", fps=100, prefix=with_small_shm("1g"))
    held = {}
    for reader in [stereod.Reader(stream=stream) for _ in range(8)]:
        while (frame := reader.next(PATIENCE)).sequence in held:
            frame.release()
        held[frame.sequence] = frame
    goal = daemon.status()["streams"][stream]["published"] + 20
    wait_for(lambda: daemon.status()["streams"][stream]["published"] > goal)
    assert [frame.release() for frame in held.values()] == [None] * 8


@pytest.mark.parametrize("stream", STREAMS)
@pytest.mark.parametrize("keys", [{}, {"ring__slots": 10}])
def test_holds_mean_the_same_on_every_stream(world, stream, keys):
    size = {"width": 640, "height": 400, "fps": 100}
    world.daemon(source="sim", **size, ring__holds=5, **keys, prefix=with_small_shm("36m"))
    reader = stereod.Reader(stream=stream)
    held = [reader.next(PATIENCE) for _ in range(5)]
    with pytest.raises(OSError) as caught:
        reader.next(PATIENCE)
    assert caught.value.errno == errno.ENOBUFS and not any(frame.release() for frame in held)


@pytest.mark.parametrize(
    "stream, slots, status, words",
    [("raw", 32, 78, "raw needs 125.0 MiB"), ("depth", 12, 0, "rect needs 70.3 MiB")],
)
def test_a_reload_that_cannot_fit_keeps_the_stream(world, stream, slots, status, words):
    small = with_small_shm("64m")
    daemon = world.daemon(world.config(source="sim"), prefix=small)
    reader = stereod.Reader(stream=stream)
    reader.next(PATIENCE)
    config = world.config(source="sim", ring__slots=slots)
    checked = run("stereod", "--check", config, prefix=small, status=status)
    assert words in checked.stdout + checked.stderr
    daemon.reload()
    assert f"keeping the old settings: {words}" in daemon.log()
    published = daemon.status()["published"]
    wait_for(lambda: reader.next(PATIENCE).sequence > published)


@pytest.mark.skipif(SANITIZED, reason="a sanitizer cannot run in a limited address space")
def test_lack_of_memory_turns_only_depth_off(world):
    keys = {"source": "sim", "width": 640, "height": 400, "ring__slots": 4, "depth__threads": 2}
    daemon = world.daemon(**keys, fps=100, env={"MALLOC_ARENA_MAX": "1"})
    daemon.advance(2)
    size, reasons = daemon.figure("VmSize") << 10, set()
    hard = resource.prlimit(daemon.pid, resource.RLIMIT_AS)[1]

    def outcome():
        depth = daemon.status()["streams"]["depth"]
        return depth["reason"] or (depth["published"] and "works")

    # Each step lets the stages get a little further.
    for more in range(1 << 20, 64 << 20, 1 << 19):
        resource.prlimit(daemon.pid, resource.RLIMIT_AS, (size + more, hard))
        with stereod.Reader(stream="depth"):
            reasons.add(wait_for(outcome))
        if "works" in reasons:
            break
        wait_for(lambda: not outcome() and daemon.mappings("/dev/shm") == 1)
    assert "works" in reasons and any("not enough memory" in reason for reason in reasons)

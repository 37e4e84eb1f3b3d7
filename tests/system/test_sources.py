"""What readers are told of a source, from its start to its end or failure."""

import os

import cv2
import numpy as np
import pytest
import rigs
import stereod
from harness import PATIENCE, SANITIZED, ctl, wait_for


def colour_pairs(world, count):
    for index in range(count):
        for side in "left", "right":
            picture = np.full((24, 32, 3), (10 * index, 99, 200), "u1")
            cv2.imwrite(f"{world.dir}/{side}{index}.png", picture)
    return {"source": f"images:{world.dir}", "depth__focal_px": 30, "depth__baseline_mm": 50}


def test_a_group_gets_the_only_frame_on_every_stream(world):
    world.daemon(**colour_pairs(world, 1), loop="no")
    members = [("default", name) for name in ("raw", "rect", "depth", "confidence", "color")]
    sets = [[frame.sequence for frame in frames] for frames in stereod.Group(members, every=True)]
    assert sets == [[0] * 5]


def test_playback_begins_for_a_reader_that_never_waits(world):
    daemon = world.daemon(**colour_pairs(world, 1), loop="no")
    with stereod.Reader():
        wait_for(lambda: daemon.status()["published"] == 1)


def test_a_file_that_fails_has_ended_for_every_stream(world):
    daemon = world.pattern_daemon(depth__focal_px=50, depth__baseline_mm=50)
    readers = [stereod.Reader(stream=name) for name in ("raw", "depth")]
    assert daemon.status()["source_state"] == "running"
    os.truncate(world.dir / "pattern64x48.raw", 100)
    for reader in readers:
        with pytest.raises(EOFError):
            while True:
                reader.next(PATIENCE).release()
    status = daemon.status()
    assert status["source_state"] == "failed" and "it has shrunk" in status["reason"]


def half_frames(world):
    noise = np.random.default_rng(1).integers(0, 256, (48, 128), "u1")
    frame = bytes(cv2.imencode(".jpg", noise)[1])
    (world.dir / "a.mjpg").write_bytes(frame[: len(frame) // 2] * 2)
    return {"source": f"file:{world.dir}/a.mjpg", "format": "MJPG", "width": 128, "height": 48}


def test_frames_that_all_fail_to_decode_are_not_called_streaming(world):
    daemon = world.daemon(**half_frames(world), timeout_ms=100)
    assert "no usable frame" in wait_for(lambda: daemon.status()["reason"])
    assert stereod.Reader().state == stereod.State.NO_CAMERA


def test_a_file_that_ends_without_a_usable_frame_has_failed(world):
    daemon = world.daemon(**half_frames(world), loop="no")
    assert list(stereod.Reader()) == []
    assert daemon.status()["source_state"] == "failed"
    assert "state        failed" in (shown := ctl("status").stdout) and "no usable frame" in shown


def test_a_change_of_exposure_does_not_restart_the_source(world):
    keys = {"source": "sim", "width": 160, "height": 120, "fps": 0.01}
    daemon = world.daemon(world.config(**keys))
    wait_for(lambda: daemon.status()["published"])
    world.config(**keys, exposure__target=0.5)
    daemon.reload()
    # A source that starts anew gives its first frame at once, and this one has none for 100 s.
    with pytest.raises(TimeoutError):
        stereod.Reader().next(0.3)


@pytest.mark.skipif(SANITIZED, reason="a sanitizer needs more address space than any limit")
@pytest.mark.parametrize("width, height", [(8192, 4096), (2048, 1024)], ids=["source", "ring"])
def test_a_reload_to_what_does_not_fit_the_memory_keeps_the_old_settings(world, width, height):
    limit = ["prlimit", f"--as={140 << 20}"]
    keys = {"source": "sim", "width": 64, "height": 48}
    daemon = world.daemon(world.config(**keys), prefix=limit, env={"MALLOC_ARENA_MAX": "1"})
    world.config(**{**keys, "width": width, "height": height, "ring__slots": 16})
    daemon.reload()
    assert "keeping the old settings" in daemon.log()
    daemon.advance(2)


def replay_of(world, name, stream, keys):
    ctl("record", world.dir / f"{name}.mcap", "--camera", name, "--stream", stream, "--count", 1)
    world.daemon(name=f"{name}_again", **{**keys, "source": f"mcap:{world.dir}/{name}.mcap"})
    return f"{name}_again"


def test_a_replay_of_a_replay_is_not_rectified_again(world):
    noise = np.random.default_rng(1).integers(0, 256, (rigs.SIZE[1], 2 * rigs.SIZE[0]), "u1")
    cv2.imwrite(f"{world.dir}/both.png", noise)
    keys = {"depth__calibration": rigs.save(world, rigs.ros()), "depth__align": "off", "fps": 5}
    world.daemon(source=f"images:{world.dir}/both.png", **keys)
    last = replay_of(world, replay_of(world, "default", "rect", keys), "raw", keys)
    live, replayed = (stereod.Reader(name, "rect").next(PATIENCE) for name in ("default", last))
    assert np.array_equal(live.planes, replayed.planes)


def test_another_calibration_on_rectified_pictures_is_warned_of(world):
    cv2.imwrite(f"{world.dir}/both.png", np.zeros((rigs.SIZE[1], 2 * rigs.SIZE[0]), "u1"))
    world.daemon(source=f"images:{world.dir}/both.png", depth__focal_px=99, depth__baseline_mm=50)
    ctl("record", world.dir / "a.mcap", "--stream", "rect", "--count", 1)
    files = rigs.save(world, rigs.ros())
    daemon = world.daemon(name="again", source=f"mcap:{world.dir}/a.mcap", depth__calibration=files)
    assert "rectified already" in daemon.status()["calibration"]["warning"]
    assert "rectified already" in daemon.log()

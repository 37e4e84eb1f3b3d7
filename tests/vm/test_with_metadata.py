"""Sensor data from the metadata node. Linux 6.12 passes on a D435's own blocks; 6.1 does not."""

import os
from pathlib import Path

import numpy as np
import pytest
import stereod
from emulated import D435, mode, plug, until
from harness import PATIENCE, ctl

HAS_BLOCKS = not os.uname().release.startswith("6.1.")
FPS = 20
PERIOD_NS = 10**9 // FPS


def start(world):
    camera = plug(world, "metadata", mode(world, "Y12I", 16, 8, 3), usb_id=D435, fps=FPS)
    daemon = world.daemon(controls__exposure=8000, controls__gain=48, ring__slots=64)
    return camera, daemon, stereod.Reader(every=True)


def take(reader):
    with reader.next(PATIENCE) as frame:
        return frame


def test_the_time_is_steady_though_the_clock_drifts_and_wraps_and_delivery_jitters(world):
    """The emulator's exposures end on whole periods of the monotonic clock."""
    reader = start(world)[2]
    frames = [take(reader) for _ in range(18 * FPS)]
    timed = [frame for frame in frames if frame.sensor.pts_ns]
    assert len(timed) > len(frames) / 3

    def lateness_ms(times):
        return ((np.array(times) + PERIOD_NS // 4) % PERIOD_NS - PERIOD_NS // 4) / 1e6

    ours = lateness_ms([frame.sensor.pts_ns for frame in timed])
    drivers = lateness_ms([frame.timestamp_ns for frame in timed])
    print(f"jitter {ours.std():.3f} ms, bias {ours.mean():.3f}; the driver's {drivers.std():.3f}")
    assert ours.std() < 1 and abs(ours.mean()) < 4 and drivers.std() > 2
    for sensor in (frame.sensor for frame in timed):
        if HAS_BLOCKS:
            assert sensor.mid_exposure_ns == sensor.pts_ns - 4_000_000
            assert sensor.frame_counter == round(sensor.pts_ns / PERIOD_NS)
            assert (sensor.exposure_us, sensor.gain, sensor.emitter) == (8000, 48, 1)
        else:
            assert sensor == stereod.Sensor(None, None, None, None, sensor.pts_ns, None)

    ctl("record", world.dir / "a.mcap", "--count", 5)
    world.daemon(name="replay", source=f"mcap:{world.dir}/a.mcap")
    replayed = take(stereod.Reader("replay"))
    assert -PERIOD_NS < replayed.sensor.pts_ns - replayed.timestamp_ns < 2e6
    assert replayed.sensor.gain == (48 if HAS_BLOCKS else None)


@pytest.mark.skipif(not HAS_BLOCKS, reason="this kernel does not pass on the emitter's state")
def test_the_emitter_alternates_and_lost_metadata_costs_no_frame(world):
    camera, daemon, reader = start(world)
    assert take(reader).sensor.emitter == 1
    stereod.set_control("emitter_alternate", 1)
    until(lambda: take(reader).sensor.emitter == 0)
    for sensor in (take(reader).sensor for _ in range(10)):
        assert sensor.emitter == sensor.frame_counter % 2
    before = daemon.status()["drops"]
    camera.tell("n")
    until(lambda: take(reader).sensor == stereod.Sensor(*[None] * 6))
    camera.tell("n")
    until(lambda: take(reader).sensor.frame_counter)
    assert daemon.status()["drops"] == before


def test_metadata_outgrows_the_drivers_own_buffers(world):
    """96 records of 202 bytes, against 10240. Linux 6.1 too passes on a D460's blocks."""
    plug(world, "metadata", "packets", mode(world, "Y12I", 16, 8, 3), usb_id="8086:0b03", fps=2)
    world.daemon()
    assert take(stereod.Reader()).sensor.exposure_us == 33000


def test_frames_come_without_the_metadata_node(world):
    camera = plug(world, "metadata", mode(world, "Y12I", 16, 8, 3), usb_id=D435, fps=FPS)
    Path(camera.nodes()[1]).unlink()
    world.daemon()
    assert take(stereod.Reader()).sensor == stereod.Sensor(*[None] * 6)

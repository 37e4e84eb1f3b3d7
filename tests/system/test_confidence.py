"""The confidence stream, which depth makes on the side."""

from pathlib import Path

import cv2
import numpy as np
import pytest
import scenes
import stereod
from harness import PATIENCE, ctl, wait_for, with_small_shm

pytestmark = pytest.mark.threads
BOTH = [("default", "depth"), ("default", "confidence")]


def still(world, scene):
    (world.dir / "pair.raw").write_bytes(np.stack(scene.pair, -1).tobytes())
    size = {"width": scene.width, "height": scene.height, "format": "Y8I"}
    lens = {"depth__focal_px": 400, "depth__baseline_mm": 60}
    return {"source": f"file:{world.dir}/pair.raw", **size, **lens}


def planes():
    with stereod.Group(BOTH) as group, group.next(PATIENCE) as (depth, confidence):
        assert (confidence.bits, len(confidence.planes), len(depth.planes)) == (8, 1, 2)
        return depth.disparity, confidence.confidence.copy()


def test_min_confidence_hides_exactly_what_is_below_it_and_surer_is_righter(world):
    scene = scenes.yard()
    keys = still(world, scene)
    daemon = world.daemon(world.config(**keys, depth__min_confidence=0))
    everything, confidence = planes()
    errors = []
    for least in 0, 30, 64, 150:
        world.config(**keys, depth__min_confidence=least)
        daemon.reload()
        disparity, same = planes()
        assert np.array_equal(same, confidence)
        assert np.array_equal(disparity, everything * (confidence >= least))
        known = disparity > 0
        errors.append((abs(disparity - scene.truth) > 1)[known].sum() / max(known.sum(), 1))
    assert errors[0] > errors[1] > errors[2] and not confidence[everything == 0].any()

    ctl("snap", "--stream", "confidence", world.dir)
    assert np.array_equal(cv2.imread(f"{world.dir}/confidence.png", -1), confidence)


def test_the_only_frame_of_a_file_has_its_confidence(world):
    world.daemon(**still(world, scenes.pole(0)), loop="no")
    assert [frame.sequence for frame in stereod.Reader(stream="confidence")] == [0]


def test_its_readers_come_and_go_without_disturbing_those_of_depth(world):
    daemon = world.daemon(source="sim", width=160, height=100, fps=500)

    def rings():
        lines = Path(f"/proc/{daemon.pid}/maps").read_text().splitlines()
        return {line.split()[4] for line in lines if "/dev/shm" in line}

    with stereod.Reader(stream="depth") as depth:
        depth.next(PATIENCE).release()
        before = rings()
        for _ in range(20):
            with stereod.Reader(stream="confidence") as reader:
                assert reader.next(PATIENCE).confidence.any()
            depth.next(PATIENCE).release()
        assert len(before) == 3 and wait_for(lambda: rings() == before)


def test_no_room_for_it_does_not_stop_depth(world):
    daemon = world.daemon(source="sim", fps=5, prefix=with_small_shm("50m"))
    with stereod.Reader(stream="depth") as depth:
        depth.next(PATIENCE).release()
        with stereod.Reader(stream="confidence"):
            reason = wait_for(lambda: daemon.status()["streams"]["confidence"]["reason"])
            published = daemon.status()["published"]
            assert "/dev/shm has" in reason
            wait_for(lambda: depth.next(PATIENCE).sequence > published)


def test_a_frame_has_the_accessors_of_its_own_stream_alone(world):
    world.daemon(source="sim", width=64, height=48)
    own = {"rect": "left right", "depth": "depth disparity", "confidence": "confidence"}
    with stereod.Group([("default", stream) for stream in own]).next(PATIENCE) as frames:
        for frame, names in zip(frames, own.values()):
            for name in "left", "right", "depth", "disparity", "confidence", "color":
                if name in names.split():
                    assert getattr(frame, name).shape == (48, 64)
                else:
                    with pytest.raises(ValueError, match="read the stream"):
                        getattr(frame, name)

"""MJPEG, bare sensors, and what real RealSense and ZED cameras do beside sending frames."""

import struct
from pathlib import Path

import numpy as np
import pytest
import stereod
from emulated import frame, mode, plug, plug_d435, reason, shell, until
from harness import PATIENCE, ctl


def jpeg_mode(world, name, width, *others, rate=""):
    """Sends that picture, and then `others` in turn. Also returns its grey and its colours."""
    frames = Path(f"/mnt/out/{name}.jpg").read_bytes(), *others
    data = b"".join((struct.pack("<I", len(f)) + f).ljust(width * 48 * 2, b"\0") for f in frames)
    decoded = np.load(f"/mnt/out/{name}.npy").astype(int)
    return mode(world, f"MJPG{rate}", width, 48, 2, data), decoded[..., 0], decoded[..., 1:]


@pytest.mark.parametrize("plain_fps, chosen", [(2, "MJPG"), (20, "YUYV")])
def test_mjpeg_is_chosen_where_the_plain_rate_is_too_low(world, plain_fps, chosen):
    jpeg, grey, rgb = jpeg_mode(world, "both", 128, rate="@25")
    plug(world, mode(world, f"YUY2@{plain_fps}", 128, 48, 2), jpeg)
    daemon = world.daemon()
    first = frame()
    assert daemon.status()["mode"]["format"] == chosen
    assert "MJPG 128x48 at 25 fps" in ctl("devices").stdout
    if chosen == "MJPG":
        assert np.array_equal(np.hstack(first.planes), grey)
        assert abs(frame(stream="color").color - rgb[:, :64]).mean() < 3


def test_bad_mjpeg_frames_are_dropped_and_counted(world):
    good, other = (Path(f"/mnt/out/{name}.jpg").read_bytes() for name in ("both", "one"))
    jpeg, grey, _ = jpeg_mode(world, "both", 128, good[:-200], other)
    plug(world, jpeg)
    daemon = world.daemon()
    reader = stereod.Reader(every=True)
    for _ in range(5):
        with reader.next(PATIENCE) as pair:
            assert np.array_equal(np.hstack(pair.planes), grey)
    until(lambda: min(daemon.status()["drops"][cause] for cause in ("short", "error")) >= 3)
    assert daemon.log().count("dropping a JPEG frame") == 1


def test_two_webcams_in_mjpeg(world):
    jpeg, grey, _ = jpeg_mode(world, "one", 64)
    slow = mode(world, "YUY2@1", 64, 48, 2)
    left, right = (plug(world, slow, jpeg, port=port, fps=5) for port in (0, 1))
    world.daemon(source=left.nodes()[0], right_source=right.nodes()[0])
    assert np.array_equal(frame().planes, [grey, grey])


def test_exposure_follows_the_light_in_both_eyes(world):
    """A quarter of the picture is a window, thirty times as bright as the room."""
    scene = np.random.default_rng(1).integers(150, 450, (24, 32))
    scene[:12, :16] *= 30
    data = scene.astype("<u2").tobytes()
    cameras = [
        plug(world, "sensor", mode(world, "Y16", 32, 24, 2, data), port=port, fps=5)
        for port in (0, 1)
    ]
    nodes = {"source": cameras[0].nodes()[0], "right_source": cameras[1].nodes()[0]}
    automatic = {"exposure__mode": "auto", "exposure__max_us": 30000}
    daemon = world.daemon(world.config(**nodes, bits=10, **automatic))
    reader = stereod.Reader(every=True)

    def is_right():
        with reader.next(PATIENCE) as pair:
            return all(0.3 < plane[12:].mean() / 1024 < 0.41 for plane in pair.planes)

    def last(name):
        values = [[e for e in camera.events() if f" {name}=" in e][-1] for camera in cameras]
        assert values[0] == values[1]
        return int(values[0].split("=")[1])

    until(lambda: all(is_right() for _ in range(5)))
    assert (last("exposure_mode"), last("priority")) == (1, 0)
    for letter in "-+":
        for camera in cameras:
            camera.tell(letter)
        while is_right():
            pass
        after = [is_right() for _ in range(22)]
        assert all(after[14:]), after
        exposure, gain = last("exposure_absolute"), last("gain")
        assert exposure == 300 and gain > 80 if letter == "-" else exposure < 300 and gain == 16

    world.config(**nodes, bits=10)
    daemon.reload()
    until(lambda: all("unit 1 exposure_mode=8" in camera.events() for camera in cameras))
    assert (last("exposure_absolute"), last("gain"), last("priority")) == (100, 16, 0)
    daemon.end()
    assert last("priority") == 1 and daemon.log().count("streaming") == 1


def test_a_busy_d435_is_asked_again(world):
    camera = plug_d435(world, mode(world, "Y8I", 424, 240, 2), fps=1)
    camera.tell("b")
    daemon = world.daemon(format="Y8I", controls__gain=40, controls__emitter_alternate=1)
    assert frame().calibration.baseline_m == pytest.approx(0.05, abs=1e-3)
    values = {control["name"]: control["value"] for control in stereod.controls()}
    assert (values["gain"], values["exposure_auto"], values["emitter_alternate"]) == (40, 0, 1)
    assert "refused" not in daemon.log() and camera.events().count("stalled") > 10
    # A repeat is of the one transfer, and none is a command that writes flash.
    commands = [event.split()[3] for event in camera.events() if "monitor" in event]
    assert commands == ["0x15", "0x7d", "0x7b", "0x6a", "0x7d"]


def test_the_number_on_a_realsenses_label(world):
    plug_d435(world, serial="038223020000")
    assert "serial 038223020000  label 043222070051" in ctl("devices").stdout
    wrong = world.daemon(name="wrong", serial="043222070052")
    until(lambda: "no stereo camera with serial" in reason(wrong))
    world.daemon(serial="043222070051")
    assert frame().bits == 10


def test_a_zed_goes_by_its_label_and_stays_awake(world):
    shell("install -D -t /run/udev/rules.d systemd/60-stereod.rules && udevadm control --reload")
    plug(world, mode(world, "YUY2", 64, 48, 2), usb_id="2b03:f880", serial="OV0001")
    plug(world, mode(world, "Y800", 8, 8, 1), usb_id="2b03:f881", serial="31234567", port=1)
    plug(world, mode(world, "Y800", 8, 8, 1), port=2)
    assert "serial OV0001  label 31234567" in ctl("devices").stdout
    world.daemon(serial="SN31234567")
    assert frame().left.shape == (48, 32)
    powers = [shell(f"cat /sys/bus/usb/devices/*-{port}/power/control") for port in (1, 3)]
    assert powers == ["on", "auto"]

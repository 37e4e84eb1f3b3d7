"""The emulated USB camera, through the kernel's uvcvideo."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import stereod
from emulated import D435, PROGRAMS, TEN_BITS, frame, mode, pattern_mode, plug, plug_d435
from emulated import reason, until
from harness import BUILD, PATIENCE, ctl, pack_y12i, pattern, widen

PARAMETERS = Path("/sys/module/uvcvideo/parameters")


def test_two_readers_get_exactly_the_pixels_sent(world):
    camera = plug(world, pattern_mode(world))
    daemon = world.daemon(fps=30)
    probes = [world.probe("camera", program=PROGRAMS / "probe") for _ in range(2)]
    until(lambda: daemon.status()["published"] > 10)
    for probe in probes:
        probe.finish()
    status = daemon.status()
    assert (status["profile"], status["bits"], status["clock"]) == (None, 12, "monotonic")
    assert status["mode"]["fps"] == 10 and "runs at 10 fps" in daemon.log()
    # It has the unit, but not the USB id.
    assert "no control" in ctl("control", "emitter=0", status=1).stderr
    assert not [event for event in camera.events() if event.startswith("unit 3")]


@pytest.mark.parametrize("nodrop, cause", [(0, "gap"), (1, "short")])
def test_a_short_frame_is_dropped_and_counted(world, nodrop, cause):
    (PARAMETERS / "nodrop").write_text(str(nodrop))
    camera = plug(world, pattern_mode(world))
    daemon = world.daemon()
    probe = world.probe("camera", program=PROGRAMS / "probe")
    before = daemon.status()["drops"][cause]
    camera.tell("s")
    until(lambda: daemon.status()["drops"][cause] > before)
    until(lambda: frame().dropped)
    probe.finish()
    (PARAMETERS / "nodrop").write_text("0")


def test_two_readers_get_the_d435_photograph(world):
    if not Path("/mnt/out/d435.npy").exists():
        pytest.skip("no public test data; set STEREOD_TEST_DATA")
    pair = widen(np.load("/mnt/out/d435.npy"), 8) >> 6
    plug(world, mode(world, "Y12I", 848, 480, 3, pack_y12i(pair[1], pair[0])), usb_id=D435, fps=1)
    world.daemon(timeout_ms=30000)
    readers = [world.start(BUILD / "stereoctl", "cat", "--count", 1) for _ in range(2)]
    for reader in readers:
        assert reader.communicate(timeout=PATIENCE)[0] == pair.astype("<u2").tobytes()


def test_a_d435_needs_no_configuration_and_keeps_its_controls(world):
    camera = plug_d435(world)
    daemon = world.daemon(controls__laser_power=60, controls__gian=1)
    assert np.array_equal(frame().planes, TEN_BITS) and frame().bits == 10
    status = daemon.status()
    assert (status["profile"], status["device"]) == ("RealSense D435", camera.nodes()[2])
    assert "set camera.format = Y8I" in status["streams"]["depth"]["reason"]
    assert 'did you mean "gain"' in daemon.log()
    assert "Y12I 64x49 at 10 fps" in ctl("devices").stdout

    ctl("control", "emitter=off", "exposure=5000", "gain=32", "sync_mode=6")
    values = {control["name"]: control["value"] for control in stereod.controls()}
    assert values == dict(
        emitter=0,
        emitter_alternate=0,
        laser_power=60,
        exposure=5000,
        exposure_auto=0,
        sync_mode=6,
        gain=32,
    )
    assert "from 0 to 360" in ctl("control", "laser_power=361", status=1).stderr

    # The old node is kept open, so the camera comes back under other numbers.
    with open(status["device"]):
        camera.unplug()
        camera = plug_d435(world)
        until(lambda: daemon.status()["state"] == "streaming")
    assert daemon.status()["device"] != status["device"]
    assert [event[7:] for event in camera.events() if "touched" not in event] == [
        "laser_power=60",
        "emitter=0",
        "exposure_auto=0",
        "exposure=5000",
        "exposure_auto=0",
        "gain=32",
        "monitor 0x6a 0",
        "monitor 0x69 772",  # genlock, with bursts of 3
    ]
    daemon.end()
    assert [event[7:] for event in camera.events()[-6:]] == [
        "monitor 0x69 0",
        "gain=16",
        "exposure=33000",
        "exposure_auto=1",
        "emitter=1",
        "laser_power=150",
    ]


def test_frames_and_the_watchdog_go_on_while_a_control_blocks(world):
    camera = plug_d435(world, "sync-selector")
    daemon = world.daemon(env={"WATCHDOG_USEC": "1000000"}, controls__sync_mode=1)
    frame()
    assert "unit 3 sync_mode=1" in camera.events()
    camera.tell("h")
    setter = world.start(BUILD / "stereoctl", "control", "emitter=0", stderr=subprocess.PIPE)
    until(lambda: "hanging" in camera.events())
    daemon.notices.messages.clear()
    daemon.notified("WATCHDOG=1")
    daemon.advance(3)
    assert setter.poll() is None
    assert setter.wait(PATIENCE) == 1 and b"timed out" in setter.stderr.read()


@pytest.mark.parametrize("table", ["good", "bad-table"])
def test_y8i_gives_depth_from_the_factory_table(world, table):
    texture = np.random.default_rng(2).integers(0, 256, (240, 434), "u1")
    wire = np.dstack([texture[:, :-10], texture[:, 10:]]).tobytes()
    camera = plug_d435(world, table, mode(world, "Y8I", 424, 240, 2, wire), fps=1)
    daemon = world.daemon(format="y8i", depth__disparities=16, timeout_ms=30000)
    assert np.array_equal(frame().left, texture[:, :-10])
    assert [event for event in camera.events() if "monitor" in event] == ["unit 3 monitor 0x15 25"]
    if table == "good":
        assert np.median(frame(stream="depth").depth) == round(213.56 * 50.0648 / 10)
    else:
        assert "CRC" in daemon.status()["streams"]["depth"]["reason"]


@pytest.mark.parametrize("rows_off", [0, 12])
def test_y12i_gives_true_depth_with_no_configuration(world, rows_off):
    """pictures.py has a wall at 1.5 m, as the lenses of the factory table distort it."""
    left, right = np.load("/mnt/out/wall.npy")
    wire = pack_y12i(np.roll(right, rows_off, 0), left)
    plug_d435(world, mode(world, "Y12I", 1280, 800, 3, wire), fps=1)
    daemon = world.daemon()
    with stereod.Reader(stream="rect" if rows_off else "depth") as reader:
        first = reader.next(PATIENCE)
        if rows_off:
            assert "may not fit" in until(lambda: daemon.status()["align"]["warning"])
            return
        assert (abs(first.depth[:, 30:] / 1500 - 1) < 0.015).mean() > 0.97
        until(lambda: daemon.status()["align"]["rows_px"] is not None)
    assert daemon.status()["align"]["rows_px"] < 0.1


def test_several_cameras_need_a_choice(world):
    first = plug(world, pattern_mode(world), serial="111")
    plug(world, pattern_mode(world, 80, 60), serial="222", port=1)
    undecided = world.daemon()
    until(lambda: "several stereo cameras" in reason(undecided))
    assert all(word in reason(undecided) for word in ("serial 111", "serial 222", "/by-path/"))
    world.daemon(name="b", serial="222")
    assert frame(camera="b").left.shape == (60, 80)
    first.unplug()
    until(lambda: "is busy" in reason(undecided))


@pytest.mark.parametrize(
    "usb_id, fourcc, size, shape",
    [("8086:0a80", "Y12I", (64, 49, 3), (48, 64)), ("2b03:f780", "YUY2", (64, 48, 2), (48, 32))],
)
def test_the_profiles_of_an_r200_and_a_zed(world, usb_id, fourcc, size, shape):
    camera = plug(world, mode(world, fourcc, *size), usb_id=usb_id)
    world.daemon()
    assert frame().right.shape == shape and not camera.events()


def test_a_realsense_without_its_stereo_formats_says_why(world):
    plug(world, mode(world, "Y800", 848, 100, 1), usb_id=D435)
    daemon = world.daemon(format="Y12I")
    until(lambda: "offers no Y12I (it has GREY); on a RealSense" in reason(daemon))


def test_one_node_for_each_eye(world):
    eyes = np.array([pattern(index, 64, 48) for index in range(61)]).swapaxes(0, 1)
    cameras = [
        plug(world, mode(world, "Y16", 64, 48, 2, eye.tobytes()), port=port, fps=4)
        for port, eye in enumerate(eyes)
    ]
    daemon = world.daemon(source=cameras[0].nodes()[0], right_source=cameras[1].nodes()[0])
    reader, whole, skews = stereod.Reader(), 0, []
    for _ in range(8):
        with reader.next(PATIENCE) as pair:
            whole += np.array_equal(pair.planes, pattern(pair.left[0, 0] // 67, 64, 48))
            skews.append(abs(pair.skew_ns))
    # Stamps count microseconds, so now and then a pair has the same one.
    assert 0 < max(skews) <= 125e6
    # The stamps are the host's, so one emulated camera that stalls can spoil a pair.
    assert whole >= 6
    before = daemon.status()["drops"]["unpaired"]
    cameras[1].tell("m")
    until(lambda: daemon.status()["drops"]["unpaired"] > before + 2)
    until(lambda: "do not pair up" in reason(daemon))


def test_without_udev_a_retry_finds_the_camera(world):
    hidden = [
        "unshare",
        "--mount",
        "--net",
        "sh",
        "-c",
        'mount -t tmpfs x /run/udev; exec "$@"',
        "sh",
    ]
    daemon = world.daemon(prefix=hidden)
    until(lambda: "no stereo camera" in reason(daemon))
    plug(world, pattern_mode(world))
    assert frame().bits == 12 and daemon.log().count("no stereo camera") == 1


def test_a_clock_other_than_monotonic_is_labelled(world):
    plug(world, pattern_mode(world))
    (PARAMETERS / "clock").write_text("realtime")
    world.daemon()
    first = frame()
    (PARAMETERS / "clock").write_text("monotonic")
    assert first.clock == "realtime" and first.wall_time_ns == first.timestamp_ns

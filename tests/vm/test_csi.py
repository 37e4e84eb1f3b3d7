"""Bare sensors through a real kernel: on imitated boards, and on vimc, whose graph is not ours."""

import fcntl
import os

import numpy as np
import pytest
import stereod
from csi.boards import is_pattern
from emulated import pattern_mode, plug, shell, until
from harness import PATIENCE, ctl

pytest_plugins = ["csi.fixtures"]
SMALL = {"width": 64, "height": 48}


def streaming(daemon):
    until(lambda: daemon.status()["reason"] != "starting")
    assert daemon.status()["state"] == "streaming", daemon.log()
    return daemon


def reason(daemon):
    until(lambda: daemon.status()["reason"] != "starting")
    return daemon.status()["reason"]


def next_frame():
    with stereod.Reader() as reader, reader.next(PATIENCE) as frame:
        return frame.left.copy(), frame.right.copy(), frame.bits


def assert_pattern(bits):
    left, right, published_bits = next_frame()
    assert published_bits == bits
    assert is_pattern(left, 0, bits) and is_pattern(right, 1, bits)


def stays_in_step(board, frames):
    skews = board.skews_ns()[-frames:]
    return len(skews) == frames and abs(skews).max() < 200_000


@pytest.mark.parametrize(
    "name, sensor, bits, formats",
    [
        ("pi5", "ov9281", 10, "Y10P Y16"),
        ("pi5-mainline", "ov5647", 10, "pBAA BYR2"),
        ("pi4", "nosuch12", 12, "Y12 Y12P"),
        ("pi4-mainline", "imx477", 12, "pRCC"),
        ("jetson-nano", "ov9281", 10, "Y10"),
        ("rkcif", "ov9281", 10, "Y10"),
    ],
)
def test_samples_arrive_bit_for_bit_in_their_true_depth(world, board, name, sensor, bits, formats):
    board(name, sensor, sensor, pattern=1)
    for fourcc in formats.split():
        daemon = streaming(world.daemon(format=fourcc, **SMALL))
        assert_pattern(bits)
        daemon.end()


def test_rkisp1_is_opened_beyond_its_default_crop(world, board):
    board("rkisp1", "imx219", "imx219", width=832, height=336, pattern=1)
    streaming(world.daemon(width=832, height=336))
    assert_pattern(10)


def test_one_sensor_of_double_width_is_found(world, board):
    board("pi4", "arducam-pivariety", pattern=1)
    assert streaming(world.daemon()).status()["mode"]["layout"] == "side-by-side"
    assert_pattern(10)


def test_two_sensors_on_a_pi_5_come_into_step_and_expose_alike(world, board):
    pi = board("pi5", "imx219", "imx219", ppm=100, phase_us=15000, jitter_us=30, light=150)
    pi.ports[0].leave_as_libcamera()
    daemon = streaming(world.daemon(fps=25, **SMALL))
    # In five seconds the crystals alone would move them by 500 us.
    until(lambda: stays_in_step(pi, 125), "five seconds in step")
    status = daemon.status()
    assert status["sync"]["state"] == "locked" and abs(status["sync"]["skew_us"]) < 200
    assert status["mode"]["fps"] == pytest.approx(25, abs=0.2)
    assert "locked" in ctl("status").stdout
    left, right = (port.frames()[-100:] for port in pi.ports)
    assert np.diff([frame.start_ns for frame in left]).mean() == pytest.approx(40e6, rel=0.002)
    settings = {(frame.exposure_lines, frame.gain_code) for frame in left + right}
    assert len(settings) == 1 and left[0].gain > 3
    assert np.mean(next_frame()[:2]) / 1024 == pytest.approx(0.35, rel=0.1)

    # A longer frame makes room for a longer exposure.
    ctl("control", "vertical_blanking=4000")
    pi.set(light=20)
    until(lambda: pi.ports[1].frames()[-1].exposure_ns > 60e6, "a longer exposure")


def test_a_jetson_is_put_on_our_clock_and_into_step(world, board):
    jetson = board("jetson-orin", "imx219", "imx219", ppm=100, phase_us=9000, pattern=1)
    shell(f"v4l2-ctl -d {jetson.ports[0].video} -c bypass_mode=1")
    daemon = streaming(world.daemon(fps=20, **SMALL))
    assert_pattern(10)
    until(lambda: daemon.status()["sync"]["state"] == "locked" and stays_in_step(jetson, 10))
    with stereod.Reader() as reader, reader.next(PATIENCE) as frame:
        starts = np.array([each.start_ns for each in jetson.ports[0].frames()])
        assert frame.clock == "monotonic" and abs(starts - frame.timestamp_ns).min() < 1e6
    assert np.median(np.diff(starts)) == pytest.approx(50e6, rel=0.002)
    jetson.set(pattern=0, light=1)
    until(lambda: jetson.ports[1].frames()[-1].gain > 10, "the most gain")


def test_controls_reach_both_sensors_and_overrule_the_defaults(world, board):
    pi = board("pi5", "imx219", "imx219", phase_us=5000, pattern=1)
    left, right = (f"csi:{port.bus_info}" for port in reversed(pi.ports))
    controls = {"controls__exposure": 321, "controls__horizontal_flip": 1}
    daemon = streaming(world.daemon(source=left, right_source=right, sync="off", **controls))
    until(lambda: daemon.status()["sync"]["skew_us"])
    daemon.advance(20)
    assert daemon.status()["mode"]["format"] == "pgAA"
    assert is_pattern(next_frame()[0][:, ::-1], 1, 10)
    for port in pi.ports:
        assert {frame.exposure_lines for frame in port.frames()} == {321}
        assert len({frame.frame_lines for frame in port.frames()}) == 1
    sync = daemon.status()["sync"]
    assert sync["state"] == "adrift" and abs(sync["skew_us"] - pi.skews_ns()[-1] / -1000) < 100
    ctl("control", "analogue_gain=77")
    assert [port.control("analogue_gain") for port in pi.ports] == [77, 77]
    assert "restart the daemon" in ctl("control", "vertical_flip=1", status=1).stderr


def test_unlike_sensors_and_rates_are_warned_of(world, board):
    pi = board("pi5", "imx219", "imx477")
    daemon = world.daemon(layout="side-by-side")
    assert "name the ports" in reason(daemon)
    daemon.end()
    left, right = (f"csi:{port.bus_info}" for port in pi.ports)
    keys = {"source": left, "right_source": right, "format": "pRAA", **SMALL}
    daemon = streaming(world.daemon(**keys))
    assert "are different models" in daemon.log() and "different rates" not in daemon.log()
    daemon.end()
    shell(f"v4l2-ctl -d {pi.ports[0].subdev} -c vertical_blanking=2500")
    daemon = world.daemon(setup="keep", **keys)
    until(lambda: "different rates" in daemon.log())


def test_a_pipeline_that_is_held_or_broken_is_explained(world, board):
    port = board("pi5", "imx219", "imx219").ports[1]
    assert f"csi:{port.bus_info}  {port.sensor}" in (listing := ctl("devices").stdout)
    assert listing.count("320x240, 10 bits, as pRAA, RG16") == 2 and "no stereo" not in listing

    before = port.media_ctl("-p")
    daemon = world.daemon(source=f"csi:{port.bus_info}", setup="keep")
    assert 'to "rp1-cfe-csi2_ch0":0 is off' in reason(daemon)
    daemon.end()
    media = os.open(port.media, os.O_RDWR)
    try:
        fcntl.lockf(media, fcntl.LOCK_EX)
        daemon = world.daemon()
        assert f'"{port.sensor}" is busy: libcamera' in reason(daemon)
        assert f"process {os.getpid()}" in reason(daemon) and port.media_ctl("-p") == before
    finally:
        os.close(media)
    until(lambda: daemon.status()["state"] == "streaming")
    with open(port.media, "r+b", buffering=0) as media, pytest.raises(BlockingIOError):
        fcntl.lockf(media, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_a_pipeline_that_was_set_up_by_hand_is_used_as_it_is(world, board):
    pi = board("pi5", "ov9281", "ov9281", phase_us=20000, pattern=1)
    for port in pi.ports:
        pads = ",".join(f'"{name}":0[fmt:Y10_1X10/64x48]' for name in (port.sensor, "csi2"))
        port.media_ctl("-l", '"csi2":4->"rp1-cfe-csi2_ch0":0[1]', "-V", pads)
        # 20 fps.
        shell(f"v4l2-ctl -d {port.subdev} -c vertical_blanking=5446")
    before = [port.media_ctl("-p") for port in pi.ports]

    # As released: with nodes, it knows no rate and has no sensor to steer.
    nodes = {"source": pi.ports[0].video, "right_source": pi.ports[1].video}
    daemon = streaming(world.daemon(format="Y10P", fps=60, **nodes, **SMALL))
    daemon.advance(5)
    assert daemon.status()["mode"]["fps"] == pytest.approx(20, abs=0.1)
    assert daemon.status()["sync"] is None
    with stereod.Reader() as reader:
        assert reader.next(PATIENCE).interval_ns == pytest.approx(50e6, rel=0.005)
    daemon.end()

    streaming(world.daemon(setup="keep"))
    assert_pattern(10)
    assert [port.media_ctl("-p") for port in pi.ports] == before


def test_a_usb_camera_comes_first_and_is_waited_for(world, board):
    board("pi4", "imx219", "imx219")
    camera = plug(world, pattern_mode(world))
    daemon = world.daemon()
    until(lambda: daemon.status()["state"] == "streaming")
    assert daemon.status()["mode"]["format"] == "Y12I"
    camera.unplug()
    until(lambda: "no stereo camera is present" in (daemon.status()["reason"] or ""))


def test_vimc_is_set_up_around_its_other_links(world, vimc):
    daemon = streaming(world.daemon(format="BG10", **SMALL))
    assert daemon.status()["device"] == "csi:platform:vimc/1,csi:platform:vimc/2"
    left, right, bits = next_frame()
    assert bits == 10 and left.shape == (48, 64)
    # Its colour bars begin with a light grey and end with black.
    assert left[-1, 0] > 700 > 100 > left[-1, -1] and np.array_equal(left[-1], right[-1])
    assert "warning" not in daemon.log() and "no exposure control" not in daemon.log()

"""The imitated boards themselves, seen through media-ctl and v4l2-ctl alone.

These show that the traps are there on which the daemon's tests rely. They test nothing of stereod,
so `make test-vm` leaves them out. After a change to the module, run

    tests/vm/run.sh build linux-image-amd64 tests/vm/csi/test_boards.py
"""

import fcntl
import re
import struct

import numpy as np
import pytest
from csi.boards import JETSON_OFFSET_NS, is_pattern
from emulated import shell, until

pytest_plugins = ["csi.fixtures"]

RAW_LINK = '"csi2":4->"rp1-cfe-csi2_ch0":0[1]'


def set_pads(port, code, *pads):
    """media-ctl copies a source's format to the sinks that it is linked to."""
    formats = (f"{pad}[fmt:{code}/64x48]" for pad in (f'"{port.sensor}":0', *pads))
    port.media_ctl("-V", ",".join(formats))


def streaming(video, fourcc, count):
    mode = f"--set-fmt-video=width=64,height=48,pixelformat={fourcc}"
    return "v4l2-ctl", "-d", video, mode, "--stream-mmap", f"--stream-count={count}"


def stream(video, fourcc, *options, count=1):
    words = (*streaming(video, fourcc, count), *options)
    return shell("timeout 30 " + " ".join(f"'{word}'" for word in words), check=False)


def capture(world, port, fourcc):
    """The bytes of one frame, by rows."""
    path = world.dir / "frame.raw"
    output = stream(port.video, fourcc, f"--stream-to={path}")
    assert path.stat().st_size, output
    return np.fromfile(path, "u1").reshape(48, -1)


def words(rows):
    return rows.view("<u2")[:, :64]


def unpack(rows, bits):
    """As the kernel's documentation describes pRAA and pRCC."""
    low, group = bits - 8, 8 // (bits - 8)
    groups = rows[:, : 8 * bits].reshape(48, -1, group + 1).astype("u2")
    tails = groups[..., group:] >> low * np.arange(group) & 2**low - 1
    return (groups[..., :group] << low | tails).reshape(48, 64)


def test_pi5_needs_its_link_and_every_format(world, board):
    port = board("pi5", "imx708", pattern=1).ports[0]
    assert "Invalid argument" in stream(port.video, "pRAA")
    port.media_ctl("-l", RAW_LINK)
    set_pads(port, "SRGGB10_1X10")
    assert "Broken pipe" in stream(port.video, "pRAA")
    csi2 = port.media_ctl("-e", "csi2").strip()
    shell(f"v4l2-ctl -d {csi2} --set-subdev-fmt pad=1,width=28800,height=1,code=0x7002")
    assert is_pattern(unpack(capture(world, port, "pRAA"), 10), 0, 10)

    shell(f"v4l2-ctl -d {port.subdev} -c horizontal_flip=1,vertical_flip=1")
    assert "Broken pipe" in stream(port.video, "pRAA")
    set_pads(port, "SBGGR10_1X10")
    port.media_ctl("-V", '"csi2":4[fmt:SBGGR16_1X16/64x48]')
    assert is_pattern(words(capture(world, port, "BYR2"))[::-1, ::-1] / 64, 0, 10)


def test_pi5_waits_for_every_linked_node(world, board):
    port = board("pi5", "imx219").ports[0]
    port.media_ctl("-l", RAW_LINK + ',"csi2":5->"rp1-cfe-embedded":0[1]')
    set_pads(port, "SRGGB10_1X10")
    reader = world.start(*streaming(port.video, "pRAA", 1))
    until(lambda: "vb2" in reader.sleeps_in()[0], "v4l2-ctl to wait for a frame")
    assert not port.frames()
    world.start("v4l2-ctl", "-d", port.media_ctl("-e", "rp1-cfe-embedded").strip(), "--stream-mmap")
    until(port.frames, "the sensor to start")


def test_pi5_is_silent_after_libcamera(world, board):
    port = board("pi5", "imx219").ports[0]
    port.leave_as_libcamera()
    port.media_ctl("-l", RAW_LINK)
    node = port.media_ctl("-e", "rp1-cfe-fe_image0").strip()
    shell(f"v4l2-ctl -d {node} --set-fmt-video=width=64,height=48,pixelformat=RG16")
    reader = world.start(*streaming(port.video, "RG16", 1))
    until(lambda: "vb2" in reader.sleeps_in()[0], "v4l2-ctl to wait for a frame")
    assert not port.frames()


def test_mainline_pi5_widens_grey_into_the_high_bits(world, board):
    port = board("pi5-mainline", "ov9281", pattern=1).ports[0]
    port.media_ctl("-l", '"csi2":1->"rp1-cfe-csi2-ch0":0[1]')
    set_pads(port, "Y10_1X10")
    csi2 = port.media_ctl("-e", "csi2").strip()
    shell(f"v4l2-ctl -d {csi2} --set-subdev-fmt pad=1,code=0x202e")
    assert is_pattern(words(capture(world, port, "Y16 ")) / 64, 0, 10)


def test_a_format_resets_the_blanking_and_the_exposures_limit(world, board):
    port = board("pi4-mainline", "imx219", pattern=1).ports[0]
    shell(f"v4l2-ctl -d {port.subdev} -c vertical_blanking=3000")
    shell(f"v4l2-ctl -d {port.subdev} -c exposure=9999")
    assert port.control("exposure") == 240 + 3000 - 4
    set_pads(port, "SRGGB8_1X8")
    lines = round(182.4e6 / 3448 / 30)
    assert (port.control("vertical_blanking"), port.control("exposure")) == (lines - 48, lines - 4)
    assert is_pattern(capture(world, port, "RGGB"), 0, 8)


def test_a_double_sensor_has_an_eye_in_each_half(world, board):
    port = board("jetson-nano", "arducam-pivariety", pattern=1).ports[0]
    left, right = np.hsplit(capture(world, port, "Y10 ").view("<u2"), 2)
    assert is_pattern(left, 0, 10) and is_pattern(right, 1, 10)


def test_pi4_stores_twelve_bits_packed_or_low(world, board):
    grey, bayer = board("pi4", "nosuch12", "imx477", pattern=1).ports
    set_pads(grey, "Y12_1X12")
    set_pads(bayer, "SRGGB12_1X12")
    assert is_pattern(words(capture(world, grey, "Y12 ")), 0, 12)
    assert is_pattern(unpack(capture(world, bayer, "pRCC"), 12), 1, 12)


def test_rkcif_packs_until_it_is_told_otherwise(world, board):
    port = board("rkcif", "ov9281", pattern=1).ports[0]
    set_pads(port, "Y10_1X10")
    assert not is_pattern(words(capture(world, port, "Y10 ")), 0, 10)
    with open(port.video) as node:
        fcntl.ioctl(node, 0x400456C1, struct.pack("i", 1))
    assert is_pattern(words(capture(world, port, "Y10 ")), 0, 10)


def test_rkisp1_checks_the_path_beside_the_raw_one(world, board):
    port = board("rkisp1", "imx219", pattern=1).ports[0]
    pads = '"rkisp1_csi":1', '"rkisp1_isp":2', '"rkisp1_resizer_mainpath":1'
    set_pads(port, "SRGGB10_1X10", *pads)
    assert "Broken pipe" in stream(port.video, "RG10")
    port.media_ctl("-l", '"rkisp1_isp":2->"rkisp1_resizer_selfpath":0[0]')
    assert is_pattern(words(capture(world, port, "RG10")), 0, 10)


def test_jetson_has_its_own_controls_and_clock(world, board):
    port = board("jetson-orin", "imx219", "imx219", pattern=1).ports[1]
    assert is_pattern(words(capture(world, port, "RG10")) >> 6, 1, 10)
    controls = "override_enable=1,gain=64,exposure=5000,frame_rate=25000000"
    shell(f"v4l2-ctl -d {port.video} -c {controls}")
    stamp = float(re.search(r"ts: ([\d.]+)", stream(port.video, "RG10", "--verbose", count=2))[1])
    first, second = port.frames()[:2]
    assert (first.gain, first.exposure_ns) == (4, pytest.approx(5e6, abs=1e4))
    assert second.start_ns - first.start_ns == pytest.approx(40e6, abs=1e4)
    assert stamp * 1e9 - first.start_ns == pytest.approx(JETSON_OFFSET_NS, abs=0.5e9)


def test_imx219_follows_its_controls_late(world, board):
    port = board("pi4", "imx219", light=500).ports[0]
    set_pads(port, "SRGGB10_1X10")
    reader = world.start(*streaming(port.video, "RG10", 0))
    until(port.frames, "the first frame")
    shell(f"v4l2-ctl -d {port.subdev} -c analogue_gain=192,exposure=1000")
    until(lambda: port.frames()[-1].exposure_lines == 1000, "the new exposure")
    gained = next(frame for frame in port.frames() if frame.gain == 4)
    exposed = next(frame for frame in port.frames() if frame.exposure_lines == 1000)
    # A frame can begin between the two writes.
    assert exposed.sequence - gained.sequence in (1, 2)
    reader.end()
    # A line of 3448 pixels at 182.4 MHz, and the black level of 64.
    shell(f"v4l2-ctl -d {port.subdev} -c exposure=500")
    expected = 64 + 500 * (500 * 3448 / 182400) * 4 / 64
    assert words(capture(world, port, "RG10")).mean() == pytest.approx(expected, rel=0.05)


def test_sensors_start_apart_and_drift(world, board):
    pi = board("pi4", "ov9281", "ov9281", phase_us=7000, ppm=100)
    for port in pi.ports:
        set_pads(port, "Y10_1X10")
        world.start(*streaming(port.video, "Y10P", 0))
    until(lambda: all(len(port.frames()) > 10 for port in pi.ports), "ten frames of each")
    skews = pi.skews_ns()
    assert skews[0] == pytest.approx(7e6, abs=0.5e6)
    assert np.diff(skews) == pytest.approx(-100e-6 * 1e9 / 30, abs=5)


def test_vimc_streams(vimc):
    links = '"Debayer A":1->"Scaler":0[0]'
    formats = '"Sensor A":0[fmt:SRGGB8_1X8/64x48]'
    video = shell(f"media-ctl -d {vimc} -l '{links}' -V '{formats}' -e 'Raw Capture 0'")
    assert "bytesused: 3072" in stream(video, "RGGB", "--verbose")

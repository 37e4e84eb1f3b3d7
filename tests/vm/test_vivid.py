"""The kernel's virtual camera, single- and multi-planar, against v4l2-ctl."""

import os

import numpy as np
import pytest
import stereod
from emulated import reason, shell, until
from harness import PATIENCE

SINGLE, MULTI = "/dev/video20", "/dev/video21"
SIZE = {"width": 320, "height": 180, "layout": "side-by-side"}


@pytest.fixture(scope="module", autouse=True)
def vivid():
    shell("modprobe vivid n_devs=2 node_types=1,1 multiplanar=1,2 vid_cap_nr=20,21; udevadm settle")
    for device in SINGLE, MULTI:
        # No counters on the picture, and a pattern in which every column differs.
        shell(f"v4l2-ctl -d {device} -c osd_text_mode=2,test_pattern=20")


@pytest.mark.parametrize("device", [SINGLE, MULTI])
@pytest.mark.parametrize("fourcc", ["Y10 ", "Y12 ", "Y16 ", "BYR2", "YUYV"])
def test_frames_equal_those_of_v4l2_ctl(world, device, fourcc):
    """Multi-planar YUYV has a data offset, which libv4l's plugin would lose."""
    path = world.dir / "reference.raw"
    mode = f"--set-fmt-video='width=320,height=180,pixelformat={fourcc}'"
    shell(f"v4l2-ctl -d {device} {mode} --stream-mmap --stream-count=1 --stream-to={path}")
    expected = np.fromfile(path, "<u2").reshape(180, 320) & (0xFF if fourcc == "YUYV" else 0xFFFF)
    daemon = world.daemon(source=device, format=fourcc, **SIZE)
    assert np.array_equal(np.hstack(stereod.Reader().next(PATIENCE).planes), expected)
    assert len(np.unique(expected)) > 100 and "plugin" not in daemon.log()


@pytest.mark.parametrize(
    "device, fourcc, matrix, quantization",
    [(SINGLE, "UYVY", 0, 0), (SINGLE, "NV12", 2, 1), (MULTI, "YUYV", 2, 2), (SINGLE, "GRBG", 0, 0)],
)
def test_colour_equals_the_drivers_own_rgb(world, device, fourcc, matrix, quantization):
    """Its 100 % colour bars average to grey, so white balance leaves them alone.

    0 is the default. Matrix 2 is Rec. 709; quantization 1 is the full range, and 2 the limited.
    """
    path = world.dir / "reference.raw"
    mode = "--set-fmt-video=width=320,height=180,pixelformat=RGB3 -c test_pattern=1"
    shell(f"v4l2-ctl -d {SINGLE} {mode} --stream-mmap --stream-count=1 --stream-to={path}")
    expected = np.fromfile(path, "u1").reshape(180, 320, 3)
    coding = f"y_cbcr_encoding={matrix},quantization={quantization}"
    shell(f"v4l2-ctl -d {device} -c test_pattern=1,{coding}")
    world.daemon(source=device, format=fourcc, **{**SIZE, "layout": "mono"})
    color = stereod.Reader(stream="color").next(PATIENCE).color.astype(int)
    for changed in {SINGLE, device}:
        shell(f"v4l2-ctl -d {changed} -c test_pattern=20,y_cbcr_encoding=0,quantization=0")
    assert len(np.unique(expected[0, 20::40], axis=0)) == 8
    assert abs(color - expected)[:, 20::40].max() <= 3


@pytest.mark.parametrize("device", [SINGLE, MULTI])
def test_injected_faults(world, device):
    daemon = world.daemon(source=device, format="Y10", fps=10, **SIZE)
    daemon.advance(1)
    stereod.set_control("inject_v4l2_buf_flag_error", 1)
    until(lambda: daemon.status()["drops"]["error"] == 1)
    stereod.set_control("percentage_of_dropped_buffers", 60)
    until(lambda: daemon.status()["drops"]["gap"] > 3)
    stereod.set_control("percentage_of_dropped_buffers", 0)
    shell(f"v4l2-ctl -d {device} -c inject_vidioc_streamon_error=1,inject_fatal_streaming_error=1")
    daemon.notified("capturing failed")
    daemon.notified("starting the stream failed")
    daemon.notified("STATUS=streaming")
    daemon.advance(2)


def test_a_foreign_clock_is_labelled(world):
    world.daemon(source=SINGLE, format="Y10", controls__wrap_timestamp="64 bit", **SIZE)
    assert stereod.Reader().next(PATIENCE).clock == "foreign"


def test_busy_and_forbidden_are_said_once_and_mend_themselves(world):
    os.chmod(world.dir, 0o777)
    umask = os.umask(0)
    rival = world.start("v4l2-ctl", "-d", SINGLE, "--stream-mmap", stderr=-1)
    rival.stderr.read(1)
    user = ["setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"]
    daemon = world.daemon(source=SINGLE, format="Y10", prefix=user, **SIZE)
    os.umask(umask)
    until(lambda: "permission denied" in reason(daemon) and '"video"' in reason(daemon))
    os.chmod(SINGLE, 0o666)
    until(lambda: "is busy" in reason(daemon))
    switches = daemon.figure("voluntary_ctxt_switches")
    until(lambda: daemon.figure("voluntary_ctxt_switches") > switches + 4, "more retries")
    rival.end()
    daemon.advance(1)
    assert daemon.log().count("permission denied") == daemon.log().count("is busy") == 1


def test_a_size_that_the_driver_lacks_lists_those_it_has(world):
    daemon = world.daemon(source=SINGLE, format="Y10", width=322, height=180)
    until(lambda: "one of 320x180 640x360" in reason(daemon))


def test_a_disconnect_leaves_the_daemon_asleep(world):
    daemon = world.daemon(source=SINGLE, format="Y10", **SIZE)
    daemon.advance(1)
    shell(f"v4l2-ctl -d {SINGLE} -c disconnect=1", check=False)
    until(lambda: "absent or unplugged" in reason(daemon))
    clock = world.daemon(name="clock", source=MULTI, format="Y10", fps=10, **SIZE)
    clock.advance(1)

    before = daemon.ticks()
    clock.advance(15)
    assert daemon.ticks() - before < 30

"""Imitated boards with bare sensors, and the kernel's vimc, for tests in the virtual machine.

    with Board("pi5", "imx219", "imx219", ppm=100, phase_us=15000) as board:
        board.set(light=200)
        board.ports[0].frames()[-1].exposure_ns

module/main.c describes the parameters, module/models.c the sensors, and module/board.h the boards.
Not imitated: frames on any node but a port's first, scaling, and the offsets of a crop.
"""

import os
import subprocess
import tempfile
from collections import namedtuple
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
from emulated import shell, until

MODULES = Path("/mnt/build/vm/modules") / os.uname().release
REPORTS = Path("/proc/csi_boards")
CLOCK_SOURCE = "/sys/devices/system/clocksource/clocksource0"
JETSON_OFFSET_NS = 29 * 10**9

# What a sensor really did. start_ns is on CLOCK_MONOTONIC, without jitter; the gain is a factor.
Frame = namedtuple(
    "Frame", "sequence start_ns frame_lines exposure_lines exposure_ns gain_code gain light"
)


def pattern(sequence, eye, width, height, bits):
    """What an eye sends with pattern=1, before flips. Its first sample is the sequence number."""
    y, x = np.indices((height, width))
    return ((sequence + x * (37 + 2 * eye) + y * 101 + x * y) % 2**bits).astype("u2")


def is_pattern(samples, eye, bits):
    height, width = samples.shape
    return np.array_equal(samples, pattern(int(samples[0, 0]), eye, width, height, bits))


@contextmanager
def loaded(module, *parameters):
    """Leaving it waits until no program has one of the module's nodes open."""
    missing = MODULES / f"{module}.missing"
    if missing.exists():
        pytest.skip(missing.read_text().strip())
    path = MODULES / module / f"{module}.ko"
    if not Path("/sys/module/v4l2_tpg").exists():
        shell("modprobe -a videobuf2-v4l2 videobuf2-vmalloc videobuf2-dma-contig v4l2-tpg")
    shell(f"insmod {path} {' '.join(parameters)} && udevadm settle")
    try:
        yield
    finally:
        users = Path(f"/sys/module/{module}/refcnt")
        until(lambda: int(users.read_text()) == 0, f"the nodes of {module} to be closed")
        shell(f"rmmod {module}")


@contextmanager
def vimc():
    """Gives the path of its media device."""
    with loaded("vimc"):
        yield f"/dev/{next(Path('/sys/devices/platform/vimc.0').glob('media*')).name}"


@contextmanager
def jetson_clock():
    """NVIDIA's kernel has a file beside the clock source's, where a module cannot add one."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        Path(folder, "offset_ns").write_text(f"{JETSON_OFFSET_NS}\n")
        shell(f"mount --bind {folder} {CLOCK_SOURCE}")
        try:
            yield
        finally:
            shell(f"umount {CLOCK_SOURCE}")


class Port:
    """media, subdev (the sensor's) and video are paths; sensor is the name of its entity."""

    def __init__(self, index, line):
        self.index = index
        self.media, self.subdev, self.video, self.bus_info, self.sensor = line.split(" ", 4)

    def frames(self):
        """Up to the last 2048 of the running or latest stream, whether or not they were read."""
        lines = (REPORTS / f"frames{self.index}").read_text().splitlines()
        frames = (Frame(*map(int, line.split())) for line in lines)
        return [frame._replace(gain=frame.gain / 65536) for frame in frames]

    def media_ctl(self, *arguments):
        command = "media-ctl", "-d", self.media, *arguments
        return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE).stdout

    def control(self, name):
        return int(shell(f"v4l2-ctl -d {self.subdev} -C {name}").split()[1])

    def leave_as_libcamera(self):
        """On "pi5": the sensor's 64x48 mode goes to the front end, and not to the raw node."""
        links = (
            '"csi2":4->"rp1-cfe-csi2_ch0":0[0]',
            '"csi2":4->"pisp-fe":0[1]',
            '"csi2":5->"rp1-cfe-embedded":0[1]',
            '"pisp-fe":2->"rp1-cfe-fe_image0":0[1]',
            '"pisp-fe":4->"rp1-cfe-fe_stats":0[1]',
            '"rp1-cfe-fe_config":0->"pisp-fe":1[1]',
        )
        formats = (
            f'"{self.sensor}":0[fmt:SRGGB10_1X10/64x48]',
            '"csi2":4[fmt:SRGGB16_1X16/64x48]',
        )
        self.media_ctl("-l", ",".join(links), "-V", ",".join(formats))


class Board(ExitStack):
    """One port for each sensor, until it is closed. The first port is eye 0."""

    def __init__(self, name, *sensors, **parameters):
        super().__init__()
        words = (f"{key}={int(value)}" for key, value in parameters.items())
        self.enter_context(
            loaded("csi_boards", f"board={name}", f"sensors={','.join(sensors)}", *words)
        )
        if name.startswith("jetson"):
            self.enter_context(jetson_clock())
        lines = (REPORTS / "ports").read_text().splitlines()
        self.ports = [Port(index, line) for index, line in enumerate(lines)]

    def set(self, **parameters):
        """light, pattern and jitter_us act at once; phase_us and ppm when a stream starts."""
        for key, value in parameters.items():
            Path("/sys/module/csi_boards/parameters", key).write_text(str(int(value)))

    def skews_ns(self):
        """For each of the first sensor's frames, the true distance to the second's nearest."""
        first, second = (np.array([f.start_ns for f in port.frames()]) for port in self.ports)
        first = first[(first >= second[0]) & (first <= second[-1])]
        distances = second - first[:, None]
        return distances[np.arange(len(first)), abs(distances).argmin(axis=1)]

"""Plugs the emulated USB camera in and out. These tests run as root in the virtual machine."""

import signal
import subprocess
from pathlib import Path

import numpy as np
import stereod
from harness import PATIENCE, PATTERN_FRAMES, Process, pack_y12i, pattern, wait_for

PROGRAMS = Path("/mnt/build/tests")
UNKNOWN, D435 = "1209:0001", "8086:0b07"
TEN_BITS = np.random.default_rng(1).integers(0, 1024, (2, 49, 64), "u2")


def shell(command, check=True):
    result = subprocess.run(command, shell=True, text=True, capture_output=True)
    assert not check or result.returncode == 0, f"{command}: {result.stdout}{result.stderr}"
    return (result.stdout + result.stderr).strip()


def until(condition, what="the condition"):
    return wait_for(condition, what, interval=0.1)


def mode(world, fourcc, width, height, pixel_size, data=None):
    path = world.dir / f"mode{len(list(world.dir.iterdir()))}.raw"
    path.write_bytes(data or bytes(width * height * pixel_size))
    return f"{fourcc}:{width}:{height}:{pixel_size}:{path}"


def pattern_mode(world, width=64, height=48):
    frames = (pack_y12i(*pattern(index, width, height)) for index in range(PATTERN_FRAMES))
    return mode(world, "Y12I", width, height, 3, b"".join(frames))


class Camera(Process):
    def tell(self, letter):
        self.stdin.write(letter.encode())

    def events(self):
        return self.log.read_text().splitlines()

    def nodes(self):
        """In the order of their creation: each video node, then its metadata node."""
        links = Path("/sys/class/video4linux").glob("*")
        mine = [link for link in links if f"-{self.port + 1}:1.0/" in str(link.resolve())]
        return [f"/dev/{link.name}" for link in sorted(mine, key=lambda link: int(link.name[5:]))]

    def unplug(self):
        self.end(signal.SIGKILL)
        self.stdin.close()
        until(lambda: not list(Path("/sys/bus/usb/devices").glob(f"*-{self.port + 1}")))
        status = Path("/sys/devices/platform/vhci_hcd.0/status")
        until(lambda: f"hs  {self.port:04} 004" in status.read_text(), "the port to be free")


def plug(world, *words, usb_id=UNKNOWN, serial="100", port=0, fps=10):
    log = world.dir / f"camera{len(world.processes)}.log"
    with log.open("w") as out:
        command = PROGRAMS / "usb_camera", port, usb_id, serial, fps, *words
        camera = world.start(*command, kind=Camera, stdin=subprocess.PIPE, stdout=out)
    camera.log, camera.port = log, port
    until(lambda: len(camera.nodes()) == 2 * (words.count("/") + 1), "the camera's nodes")
    shell("udevadm settle")
    return camera


def frame(**options):
    return stereod.Reader(**options).next(PATIENCE)


def reason(daemon):
    return daemon.status()["reason"] or ""


def plug_d435(world, *words, **options):
    """Depth, infrared and colour nodes. A RealSense has the right eye in the low bits."""
    infrared = mode(world, "Y12I", 64, 49, 3, pack_y12i(TEN_BITS[1], TEN_BITS[0]))
    wide_grey = mode(world, "Y800", 848, 100, 1)
    depth, colour = mode(world, "Z16", 64, 48, 2), mode(world, "YUY2", 64, 48, 2)
    nodes = depth, "/", wide_grey, *words, infrared, "/", colour
    return plug(world, *nodes, usb_id=D435, **options)

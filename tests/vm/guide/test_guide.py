"""Runs the steps of docs/guide.md as a user with sudo, and does with the camera as they say."""

import json
import os
import re
import struct
import subprocess
import urllib.request
from pathlib import Path

import pytest
from emulated import mode, plug, shell, until

HOME, PICTURES = Path("/home/robot"), Path("/mnt/build/vm/guide")
WIDTH, HEIGHT = 1280, 480


def start(world, block):
    """A login shell for each block, as after logging in again."""
    print(block)
    return world.start("su", "-l", "robot", "-c", f"set -e; {block}", stderr=subprocess.STDOUT)


def output_of(process):
    text = process.communicate(timeout=600)[0].decode()
    print(text)
    assert process.returncode == 0
    return text


def show(path, picture):
    jpeg = picture.read_bytes()
    with open(path, "r+b") as frame:
        frame.write(struct.pack("<I", len(jpeg)) + jpeg)


def looks_so_far():
    """By the calibration's page, or None once that has a result or is gone."""
    try:
        with urllib.request.urlopen("http://127.0.0.1:8081/state") as reply:
            state = json.load(reply)
    except OSError:
        return None
    return None if "result" in state else state.get("frame", 0)


def hold_up_boards(path):
    until(looks_so_far, "the calibration's page")
    for board in sorted(PICTURES.glob("board*")):
        show(path, board)
        if (before := looks_so_far()) is None:
            return
        until(lambda: (now := looks_so_far()) is None or now > before + 3, "more looks")


def test_the_guide_leads_to_true_depth(world):
    guide = Path("/mnt/source/docs/guide.md").read_text().partition("## From photographs")[0]
    blocks = re.findall(r"```sh\n(.*?)```", guide, re.S)
    install, see, board, calibrate, configure, depth, python, c, ros = blocks

    def follow(block):
        return output_of(start(world, block))

    del os.environ["STEREOD_DIR"]
    # Emulated, reading the package lists and indexing the manuals would take many minutes.
    shell("rm -rf /var/lib/apt/lists/* /var/lib/man-db/auto-update")
    shell("pwconv && grpconv && useradd -m robot")
    Path("/etc/sudoers.d/robot").write_text("robot ALL=(ALL) NOPASSWD: ALL\n")
    (HOME / "build").symlink_to("/mnt/build")
    follow(install)

    words = mode(world, "MJPG", WIDTH, HEIGHT, 2)
    frame = words.split(":")[-1]
    show(frame, PICTURES / "wall.jpg")
    plug(world, words, fps=2)
    until(lambda: re.search("^state +streaming", shell("stereoctl status"), re.M), "the camera")
    follow(see)
    assert (HOME / "pictures/right.png").exists()

    follow(board)
    assert (HOME / "board.pdf").read_bytes().startswith(b"%PDF")
    # The size that we measure on our board.
    calibration = start(world, calibrate.replace("--square-mm 25", "--square-mm 40"))
    hold_up_boards(frame)
    assert "eyes =" not in output_of(calibration)
    follow(configure)

    show(frame, PICTURES / "wall.jpg")
    until(lambda: "left.yaml" in shell("stereoctl status"), "the reload")
    assert follow(depth).count(" ok ") == 3
    assert float(follow(python).split()[0]) == pytest.approx(2000, rel=0.01)
    assert float(re.search(r"([\d.]+)\) m", follow(c))[1]) == pytest.approx(2, rel=0.03)

    follow(ros)
    until(lambda: "publishing under" in shell("journalctl -u stereod-ros2@default"), "the bridge")

"""Calls reference.js."""

import base64
import json
import os
import subprocess
from pathlib import Path

import cv2
import numpy as np
from harness import BUILD


def call(*arguments, given=None):
    command = ["node", Path(__file__).with_suffix(".js"), *arguments]
    environment = {**os.environ, "NODE_PATH": str(BUILD / "node/node_modules")}
    output = subprocess.check_output(command, input=json.dumps(given).encode(), env=environment)
    return output and json.loads(output)


def pixels(image, dtype="<u2"):
    return np.frombuffer(base64.b64decode(image["data"]), dtype).reshape(image["height"], -1)


def stamp(message):
    time = message["header"]["stamp"]
    return time["sec"] * 10**9 + time["nanosec"]


def check_transforms(message, baseline_m):
    """By REP 103, a body's axes are forward, left and up, and a lens's right, down and forward."""
    assert len(message["transforms"]) == 2
    for item, side, leftwards in zip(message["transforms"], ("left", "right"), (0, -baseline_m)):
        assert item["header"]["frame_id"] == "default_link"
        assert item["child_frame_id"] == f"default_{side}_optical_frame"
        *axis, w = (item["transform"]["rotation"][name] for name in "xyzw")
        turn = cv2.Rodrigues(np.array(axis) * 2 * np.arccos(w) / np.sqrt(1 - w * w))[0]
        assert np.allclose(turn.T, [[0, -1, 0], [0, 0, -1], [1, 0, 0]])
        assert np.allclose(
            [item["transform"]["translation"][name] for name in "xyz"], [0, leftwards, 0]
        )

"""Calls reference.js."""

import base64
import json
import os
import subprocess
from pathlib import Path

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

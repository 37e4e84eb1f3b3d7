"""The daemon's program, which reads pictures and judges calibrations for this one."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from .messages import Refusal


def daemon_program() -> str:
    """The one that was built or installed with this program, since the PATH may have an older."""
    maps = os.fsdecode(Path("/proc/self/maps").read_bytes())
    ours = [sys.argv[0], *re.findall(r" (/.*/libstereod\.so[.\d]*)$", maps, re.M)]
    beside = [Path(file).resolve().with_name("stereod") for file in ours if os.path.isfile(file)]
    for candidate in [*map(str, beside), "stereod"]:
        if program := shutil.which(candidate):
            return program
    raise Refusal(
        "it needs the program stereod, which is neither beside it nor on the PATH; install the"
        " package stereod, or build it with make"
    )


def check_calibration(texts: list[str], *options: str) -> tuple[str, str]:
    """What `stereod --check` prints for these files, and its warning. Its refusal is raised."""
    with tempfile.TemporaryDirectory() as folder:
        names = [f"{index}.yaml" for index in range(len(texts))]
        for name, text in zip(names, texts):
            Path(folder, name).write_text(text)
        value, program = ",".join(names), os.path.abspath(daemon_program())
        command = [program, "--check", f"--set=depth.calibration={value}", *options]
        done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    if done.returncode:
        cause = done.stderr.rpartition(".yaml: ")[2].strip()
        raise Refusal(cause or f"{program} ended with status {done.returncode}; install it again")
    return done.stdout, "".join(re.findall("Warning about the calibration: (.*)", done.stdout))

"""Finds the daemon's program, which reads pictures and judges calibrations for this one."""

import os
import re
import shutil
import sys
from pathlib import Path

from .messages import Refusal


def daemon_program() -> str:
    """The one that was built or installed with this program, since the PATH may have an older."""
    maps = os.fsdecode(Path("/proc/self/maps").read_bytes())
    ours = [sys.argv[0], *re.findall(r" (/.*/libstereod\.so[.\d]*)$", maps, re.M)]
    beside = [Path(file).resolve().with_name("stereod") for file in ours if os.path.isfile(file)]
    for candidate in [*beside, "stereod"]:
        if program := shutil.which(candidate):
            return program
    raise Refusal(
        "it needs the program stereod, which is neither beside it nor on the PATH; install the"
        " package stereod, or build it with make"
    )

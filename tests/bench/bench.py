"""`make bench`, or `make bench PARTS="wake match"` for some of it."""

import os
import re
import sys
from pathlib import Path

import alignment
import decoding
import delivery
import depth
import errors
import report
from harness import World

PARTS = [delivery.unpack, delivery.wake, delivery.path, delivery.scale, delivery.memory]
PARTS += [decoding.mjpeg, decoding.color]
PARTS += [depth.match, depth.remap, depth.workspace, errors.accuracy, errors.traps, alignment.align]


def main():
    names = [part.__name__ for part in PARTS]
    if set(sys.argv[1:]) - set(names):
        sys.exit(f"The parts are: {' '.join(names)}")
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else os.uname().machine}, {os.cpu_count()} cores")
    world = World()
    try:
        for part in PARTS:
            if part.__name__ in (sys.argv[1:] or names):
                part(world)
    finally:
        world.close()
    print("\nMissed:" if report.missed else "\nEvery target was met.", *report.missed, sep="\n  ")


main()

"""Renders, outside the virtual machine, the JPEG frames that the guide's camera is shown."""

import sys
from pathlib import Path

import cv2
import numpy as np
import studio

out = Path(sys.argv[1])
out.mkdir(parents=True, exist_ok=True)
pairs = {f"board{index:02}": pair for index, pair in enumerate(studio.boards("plumb_bob"))}
for name, pair in {**pairs, "wall": studio.wall("plumb_bob", 2)}.items():
    cv2.imwrite(f"{out}/{name}.jpg", np.hstack(pair), [cv2.IMWRITE_JPEG_QUALITY, 92])

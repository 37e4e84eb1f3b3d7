"""Two files for each camera, as python_stereo_camera_calibrate writes them.

camera0_intrinsics.dat has a lens, and camera0_rot_trans.dat the pose from a common frame to it.
"""

import re

import numpy as np

from ..geometry import Array
from ..messages import Refusal
from .document import Document
from .found import Found, Request, named_lens
from .names import read_by_names

# Its unit is the user's choice, and centimetres in its example. Such a baseline suits those.
_CENTIMETRES = 2, 45


def _by_number(documents: list[Document]) -> dict[str, Document]:
    """The shortest name counts, since people keep other attempts and world poses beside it."""
    ranked = sorted(documents, key=lambda document: -len(document.path.name))
    return {number: d for d in ranked for number in re.findall(r"\d+", d.path.stem)[:1]}


def read_numbered(request: Request, document: Document) -> Found:
    lenses = _by_number(request.having("intrinsic", "distortion"))
    poses = _by_number(request.having("r", "t"))
    if len(lenses) < 2 or not poses.keys() & lenses.keys():
        return read_by_names(request, document)
    pair = request.pair_of(sorted(lenses), sorted(lenses)[:2])
    used = [files[number] for files in (lenses, poses) for number in pair if number in files]
    request.notes.append(f"The files are {', '.join(d.path.name for d in used)}.")
    # Poses from one frame have like names. That of the usual name is camera 0's own.
    names = [re.sub(r"\d", "", d.path.stem) for d in used[2:]]
    if "0" in pair and "0" not in poses:
        names.append("camera_rot_trans")
    if len(names) < 2 or names[0] != names[1]:
        raise Refusal("it has no poses of both cameras from one frame; name both rot_trans files")

    def pose(number: str) -> Array:
        file = poses.get(number)
        return file.pose("r", file.numbers("t", 3)) if file else np.eye(4)

    between = pose(pair[1]) @ np.linalg.inv(pose(pair[0]))
    baseline = float(np.linalg.norm(between[:3, 3]))
    if _CENTIMETRES[0] < baseline < _CENTIMETRES[1] and not request.baseline_mm:
        raise Refusal(
            f"unknown unit: its baseline of {baseline:.6g} is in that of the board's squares; give"
            f" the lenses' distance as --baseline-mm ({10 * baseline:.6g} if that was centimetres)"
        )
    own = [named_lens("brown", d.pinhole("intrinsic"), d.numbers("distortion")) for d in used[:2]]
    return Found(own, between, None, in_metres=False)

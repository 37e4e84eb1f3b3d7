"""Factory calibrations: DepthAI's, RealSense's and ZED's."""

import re

import numpy as np

from ..geometry import Array, Size, pose_of, rotations
from ..lenses import Lens
from ..messages import AGAIN, Refusal
from .document import Document
from .found import Found, Request, already_rectified, are_rectified, named_lens, one_size
from .found import unknown_model

ZED_MODES = {
    (1280, 720): "hd",
    (2208, 1242): "2k",
    (1920, 1080): "fhd",
    (672, 376): "vga",
    (1920, 1200): "fhd1200",
    (960, 600): "svga",
}


def _depthai_chain(document: Document, prefixes: dict[str, str], socket: str) -> dict[str, Array]:
    """Each camera has its pose to the next, in centimetres. Gives the poses from `socket` on."""
    poses = {socket: np.eye(4)}
    while True:
        prefix = prefixes[socket] + "extrinsics."
        following = f"{document.number(prefix + 'tocamerasocket'):g}"
        if following not in prefixes or following in poses:
            return poses
        translation = document.scalars(prefix + "translation.", "x y z") / 100
        link = document.pose(prefix + "rotationmatrix", translation)
        poses[following], socket = link @ poses[socket], following


def read_depthai(request: Request, document: Document) -> Found:
    keys = [key for key in document.values if re.search(r"cameradata\.\d+\.0$", key)]
    prefixes = {f"{document.number(key):g}": key[:-1] + "1." for key in keys}
    stereo = keys[0].split("cameradata")[0] + "stereorectificationdata."
    usual = ["1", "2"]
    if stereo + "leftcamerasocket" in document:
        named = [f"{n:g}" for n in document.scalars(stereo, "leftcamerasocket rightcamerasocket")]
        usual = named if set(named) <= set(prefixes) else usual
    pair = request.pair_of(sorted(prefixes), usual)
    left, right = (_depthai_chain(document, prefixes, socket) for socket in pair)
    common = next((socket for socket in left if socket in right), None)
    if common is None:
        raise Refusal(f"it has no pose between cameras {' and '.join(pair)}; {AGAIN}")
    lenses, sizes = [], []
    for prefix in (prefixes[socket] for socket in pair):
        kind = document.number(prefix + "cameratype", 0)
        model = {0.0: "perspective", 1.0: "fisheye"}.get(kind, f"cameraType {kind:g}")
        pinhole = document.pinhole(prefix + "intrinsicmatrix")
        lenses.append(named_lens(model, pinhole, document.numbers(prefix + "distortioncoeff")))
        sizes.append(document.size(document.scalars(prefix, "width height")))
    return Found(lenses, np.linalg.inv(right[common]) @ left[common], one_size(sizes))


def read_realsense_listing(request: Request, document: Document) -> Found:
    """What `rs-enumerate-devices -c` prints."""
    sections: dict[Size, dict[str, str]] = {}
    for key in document.values:
        match = re.fullmatch(r'(intrinsic of "((?:infrared|fisheye) [12])".*\.)fx', key)
        # Y16 is the unrectified mode, for which the listing repeats the rectified numbers.
        if match and "y16" not in key:
            size = document.size(document.scalars(match[1], "width height"))
            sections.setdefault(size, {})[match[2]] = match[1]
    sizes = [size for size in sections if len(sections[size]) == 2]
    if not sizes:
        raise Refusal(
            "it lists no intrinsics for two infrared or fisheye cameras; run"
            " rs-enumerate-devices -c again, with the camera on USB 3"
        )
    size = request.size_of(sizes)
    first, second = sorted(sections[size])
    prefix = f'extrinsic from "{first}" to "{second}".'
    translation = document.numbers(prefix + "translation vector", 3)
    pose = document.pose(prefix + "rotation matrix", translation)
    lenses = []
    for prefix in sections[size][first], sections[size][second]:
        model, terms = document.text(prefix + "distortion"), document.numbers(prefix + "coeffs")
        if terms.any() and model not in ("brown conrady", "kannala brandt4"):
            raise unknown_model("lens", model)
        lenses.append(named_lens(model, document.scalars(prefix, "fx fy ppx ppy"), terms))
    if are_rectified(lenses):
        return already_rectified(request, [lenses[0].pinhole] * 2, -pose[0, 3], size)
    return Found(lenses, pose, size)


def read_realsense_table(request: Request, document: Document) -> Found:
    """What the RealSense Viewer saves as calibration data."""
    slots = {
        document.size(numbers): f"rectified.{slot}."
        for slot in range(10)
        if f"rectified.{slot}.fx" in document
        and (numbers := document.scalars(f"rectified.{slot}.", "width height")).all()
    }
    size = request.size_of(list(slots))
    pinhole = document.scalars(slots[size], "fx fy ppx ppy")
    baseline = abs(document.number("baseline")) / 1000
    return already_rectified(request, [pinhole] * 2, baseline, size)


def _zed_lens(document: Document, side: str, mode: str) -> Lens:
    section = f"{side}_cam_{mode}."
    pinhole = document.scalars(section, "fx fy cx cy k1 k2")[:4]
    if section + "k4" in document and section + "p1" not in document:
        return named_lens("fisheye", pinhole, document.scalars(section, "k1 k2 k3 k4"))
    # The maker's software prefers the terms that hold for all sizes.
    section = f"{side}_disto." if document.number(f"{side}_disto.k1", 0) else section
    return named_lens("rational", pinhole, document.scalars(section, "k1 k2 p1 p2 k3 k4 k5 k6", 0))


def read_zed(request: Request, document: Document) -> Found:
    size = request.size_of(
        [s for s, name in ZED_MODES.items() if f"left_cam_{name}.fx" in document]
    )
    mode = ZED_MODES[size]

    def stereo(name: str) -> float:
        key = f"stereo.{name}_{mode}" if f"stereo.{name}_{mode}" in document else f"stereo.{name}"
        return document.number(key, 0 if name in ("ty", "tz") else None)

    translation = np.array([-stereo("baseline"), stereo("ty"), stereo("tz")]) / 1000
    pose = pose_of(rotations(np.array([*map(stereo, ("rx", "cv", "rz"))])), translation)
    return Found([_zed_lens(document, side, mode) for side in ("left", "right")], pose, size)

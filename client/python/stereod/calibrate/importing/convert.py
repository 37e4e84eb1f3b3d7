"""Recognises the kind of file, and settles what it leaves open: size, unit, lens model, order."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..geometry import Array, Size, pose_of
from ..lenses import OWN_MODELS
from ..messages import AGAIN, Refusal, say, size_text
from ..output import print_config, write_pair
from ..refit import refits
from ..rig import SIDES, Rig, View
from . import datasets, devices, slam
from .document import Document
from .files import load
from .found import Found, Request
from .names import read_by_names
from .numbered import read_numbered

# Each kind is told by a pattern for one of its keys.
_KINDS: list[tuple[str, str, Callable[[Request, Document], Found]]] = [
    ("a Kalibr camchain", r"cam0\.intrinsics(\.0)?", slam.read_kalibr),
    ("EuRoC sensor files", r"t_bs", slam.read_euroc),
    ("a Basalt calibration", r"value0\.t_imu_cam\.0\.px", slam.read_basalt),
    ("a VINS configuration", r"cam0_calib", slam.read_vins),
    ("KITTI's calib_cam_to_cam.txt", r"p_rect_00", datasets.read_kitti_raw),
    ("KITTI's calib.txt", r"p0 p3", datasets.read_kitti_odometry),
    ("a Middlebury calib.txt", r"cam0 cam1 baseline", datasets.read_middlebury),
    ("a DepthAI calibration", r".*cameradata\.0\.0", devices.read_depthai),
    ("a RealSense listing", r"intrinsic.of.\".*", devices.read_realsense_listing),
    ("a RealSense table", r"rectified\.0\.fx", devices.read_realsense_table),
    ("a ZED file", rf"left_cam_({'|'.join(devices.ZED_MODES.values())})\.fx", devices.read_zed),
    (
        "ORB-SLAM settings",
        r"camera1?\.fx camera\.bf|stereo\.(b|t_c1_c2)|tlr|orb.*",
        slam.read_orb_slam,
    ),
    ("a lens file and a pose file for each camera", "intrinsic distortion", read_numbered),
    ("OpenCV's or ROS's matrices", r".*", read_by_names),
]
# What most cameras give. A rarer size is taken only if its middle is nearer by the handicap.
_USUAL_SIZES = [(320, 240), (640, 480), (1280, 720), (1920, 1080)]
_RARER_SIZES = [
    *[(424, 240), (640, 360), (640, 400), (672, 376), (752, 480), (800, 600), (848, 480)],
    *[(960, 540), (1024, 768), (1241, 376), (1280, 800), (1280, 960), (1280, 1024), (1440, 1080)],
    *[(1600, 1200), (1920, 1200), (2048, 1536), (2208, 1242), (2560, 1440), (2592, 1944)],
    (3840, 2160),
]
# How far the principal points are from the middle, as a share of a side: usually, and at most.
_NEAR_CENTRE, _OFF_CENTRE = 0.07, 0.2
_HANDICAP = 0.04
_USUAL_BASELINE_M = 0.015, 0.6
_POSSIBLE_BASELINE_M = 0.002, 2
_MAX_REFIT_RMS_PX = 0.5


def _read(request: Request) -> Found:
    for name, patterns, read in _KINDS:
        for document in request.documents:
            if all(any(re.fullmatch(p, key) for key in document.values) for p in patterns.split()):
                request.notes.append(f"Read as {name}.")
                return read(request, document)
    raise Refusal("nothing is in it; name the file that the calibration wrote")


def _same_shape(a: Size, b: Size) -> bool:
    return abs(a[0] * b[1] / (a[1] * b[0]) - 1) < 0.01


def _calibrated_size(request: Request, found: Found) -> Size:
    """A wrong guess does no harm, since the daemon refuses a calibration for another size."""
    centre = np.mean([lens.pinhole[2:] for lens in found.lenses], 0)

    def off_centre(size: Size) -> float:
        return float(abs(centre / size - 0.5).max())

    def unlikeliness(size: Size) -> float:
        return off_centre(size) + _HANDICAP * (size in _RARER_SIZES)

    if found.size and off_centre((found.size[0] // 2, found.size[1])) < _NEAR_CENTRE:
        request.notes.append("Its size is that of both eyes side by side, and was halved.")
        return found.size[0] // 2, found.size[1]
    if found.size:
        return found.size
    guess, *others = sorted(_USUAL_SIZES + _RARER_SIZES, key=unlikeliness)
    if (given := request.size) and off_centre(given) < _OFF_CENTRE:
        if not (_same_shape(guess, given) and off_centre(guess) < _NEAR_CENTRE < off_centre(given)):
            request.notes.append(
                f"It states no image size, and was taken as for {size_text(given)}."
            )
            return given
    if off_centre(guess) > _NEAR_CENTRE:
        raise Refusal(
            f"it states no image size, and its principal point is at ({centre[0]:.0f},"
            f" {centre[1]:.0f}); give the size of one eye as it was calibrated, as --size WxH"
        )
    rivals = "".join(f"{size_text(s)} or " for s in others if off_centre(s) < _NEAR_CENTRE)
    request.notes.append(
        f"It states no image size. Its principal point suits {size_text(guess)}, which was taken;"
        f" if it was calibrated at {rivals}another size, give that as --size."
    )
    return guess


def _in_metres(request: Request, rig: Rig, stated: bool) -> Rig:
    least, most = _POSSIBLE_BASELINE_M if stated else _USUAL_BASELINE_M
    if least <= rig.baseline <= most:
        return rig
    if _USUAL_BASELINE_M[0] <= rig.baseline / 1000 <= _USUAL_BASELINE_M[1]:
        request.notes.append(
            f"Its baseline of {rig.baseline:.6g} was taken as millimetres; if the lenses are not"
            " that far apart, give their distance as --baseline-mm."
        )
        return rig.with_baseline(rig.baseline / 1000)
    raise Refusal(
        f"unknown unit: a baseline of {rig.baseline:.6g} is unlikely in metres and in millimetres,"
        " and may be in chessboard squares; give the distance between the lenses as --baseline-mm"
    )


def _with_own_models(request: Request, rig: Rig) -> Rig:
    lenses, turns = list(rig.lenses), [np.eye(3)] * 2
    for eye, lens in enumerate(rig.lenses):
        if lens.model in OWN_MODELS:
            continue
        fits = [fit for fit in refits(lens, rig.size) if fit.rms_px < _MAX_REFIT_RMS_PX]
        if not fits:
            raise Refusal(f"no model of stereod's fits its {lens.model} lens; {AGAIN}")
        fit = min(fits, key=lambda fit: bool(replace(rig, lenses=[fit.lens] * 2).verdict.objection))
        lenses[eye], turns[eye] = fit.lens, fit.turn
        request.notes.append(
            f"The {SIDES[eye]} lens was refitted from {lens.model} to {fit.lens.model}, with a"
            f" residual of {fit.rms_px:.3f} px RMS and {fit.worst_px:.3f} px at most."
        )
    first, second = (pose_of(turn, np.zeros(3)) for turn in turns)
    views = rig.views and [View(view.R @ turn.T, view.K) for view, turn in zip(rig.views, turns)]
    return Rig(lenses, second @ rig.pose @ first.T, rig.size, views)


def _is_usable(view: View, K: Array, size: Size) -> bool:
    return bool(0.2 < view.K[0, 0] / K[0, 0] < 5 and (abs(view.K[:2, 2] / size - 0.5) < 1).all())


def _convert(request: Request) -> tuple[Rig, bool]:
    """Also returns whether the file has the right camera first."""
    found = _read(request)
    if request.cameras:
        raise Refusal("it has no cameras to choose from; leave out --cameras")
    rig = Rig(found.lenses, found.pose, _calibrated_size(request, found), found.views)
    crossed, rig = rig.crossed, _with_own_models(request, rig.left_first())
    if rig.verdict.objection:
        raise Refusal(rig.verdict.objection)
    if request.baseline_mm:
        rig = rig.with_baseline(request.baseline_mm / 1000)
    else:
        rig = _in_metres(request, rig, found.in_metres)
    if rig.views and not _is_usable(rig.views[0], rig.lenses[0].K, rig.size):
        request.notes.append("Its own rectification shows little of the picture, and was replaced.")
        rig = replace(rig, views=None)
    if request.size and request.size != rig.size:
        old, new = size_text(rig.size), size_text(request.size)
        if not _same_shape(rig.size, request.size):
            raise Refusal(f"it is for {old}, and {new} has another shape; {AGAIN} at that size")
        request.notes.append(
            f"It was scaled from {old} to {new}. That is right if both sizes show the same view,"
            " and wrong if one is cropped."
        )
        rig = rig.scaled(request.size)
    return rig, crossed


def import_files(files: list[Path], out: Path, request: Request) -> None:
    def is_right(document: Document) -> bool:
        name = document.path.name.lower()
        return "right" in name and "left" not in name

    request.documents = sorted((d for file in files for d in load(file)), key=is_right)
    try:
        rig, crossed = _convert(request)
    except Refusal as refusal:
        named = str(refusal).startswith(tuple(map(str, files)))
        raise refusal if named else Refusal(f"{', '.join(map(str, files))}: {refusal}") from None
    for note in request.notes:
        say(note)
    if crossed:
        say(
            "Its cameras are swapped: the second is on the left, and is now first. Leave out the"
            " line for the eyes if stereoctl check then finds them swapped."
        )
    write_pair(rig, out)
    print_config(out, "swapped" if crossed else None)

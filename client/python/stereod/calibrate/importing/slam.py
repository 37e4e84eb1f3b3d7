"""The files of calibration and SLAM packages: Kalibr, EuRoC, Basalt, VINS and ORB-SLAM."""

import itertools
from pathlib import Path

import numpy as np

from ..geometry import Array, Size, pose_of, rotations
from ..lenses import Lens
from ..messages import AGAIN, Refusal
from .document import Document
from .files import load
from .found import Found, Request, already_rectified, are_rectified, named_lens, one_size
from .found import unknown_model
from .names import read_by_names

_PINHOLE = "fx fy cx cy"
_MAX_CAMERAS = 16


def _kalibr_lens(document: Document, prefix: str) -> Lens:
    model = document.text(prefix + "camera_model", "pinhole")
    distortion = document.text(prefix + "distortion_model", "radtan")
    counts = {"pinhole": 4, "omni": 5, "ds": 6, "eucm": 6}
    if model not in counts:
        raise unknown_model("camera", model)
    own, pinhole = np.split(document.numbers(prefix + "intrinsics", counts[model]), [-4])
    if model in ("ds", "eucm"):
        return Lens("double sphere" if model == "ds" else model, pinhole, own)
    key = prefix + "distortion_coefficients"
    key = key if key in document else prefix + "distortion_coeffs"
    if distortion == "fov":
        return Lens("fov", pinhole, document.numbers(key, 1))
    terms = np.zeros(0) if distortion == "none" else document.numbers(key, 4, 5, 8)
    if model == "omni" and distortion not in ("none", "radtan"):
        raise unknown_model("camera", f"omni-{distortion}")
    if model == "omni":
        return Lens("omni", pinhole, np.concatenate([own, terms]))
    return named_lens(distortion, pinhole, terms)


def _resolution(document: Document, prefix: str) -> list[Size]:
    key = prefix + "resolution"
    return [document.size(document.numbers(key, 2))] if key in document else []


def _like_cameras(document: Document, names: list[str]) -> list[str]:
    """As the daemon chooses: the first two with like lenses, or else the first two."""

    def kind(name: str) -> tuple[int, bool]:
        topic = document.text(f"{name}.rostopic")
        return len(document.numbers(f"{name}.intrinsics")), "color" in topic or "rgb" in topic

    for b, second in enumerate(names):
        for first in names[:b]:
            if kind(first) == kind(second) and kind(first)[0] >= 4:
                one, other = (document.numbers(f"{n}.intrinsics")[-4] for n in (first, second))
                if abs(one - other) < 0.05 * other:
                    return [first, second]
    return names[:2]


def read_kalibr(request: Request, document: Document) -> Found:
    every = (f"cam{index}" for index in range(_MAX_CAMERAS))
    names = list(itertools.takewhile(lambda name: f"{name}.intrinsics" in document, every))
    pair = request.pair_of(names, _like_cameras(document, names))
    first, last = sorted(map(names.index, pair))

    def from_common_frame(name: str) -> Array:
        if f"{names[last]}.t_cn_cnm1" not in document:
            if f"{name}.t_cam_imu" in document:
                return document.pose(f"{name}.t_cam_imu")
            if f"{name}.t_imu_cam" in document:
                return np.linalg.inv(document.pose(f"{name}.t_imu_cam"))
        pose = np.eye(4)
        for link in names[first + 1 : names.index(name) + 1]:
            pose = document.pose(f"{link}.t_cn_cnm1") @ pose
        return pose

    left, right = map(from_common_frame, pair)
    size = one_size([size for name in pair for size in _resolution(document, f"{name}.")])
    return Found([_kalibr_lens(document, f"{n}.") for n in pair], right @ np.linalg.inv(left), size)


def read_euroc(request: Request, document: Document) -> Found:
    documents = request.having("t_bs", "intrinsics")
    if len(documents) != 2:
        raise Refusal("a EuRoC sensor file is for one camera; name two, the left one first")
    left, right = (d.pose("t_bs") for d in documents)
    size = one_size([size for d in documents for size in _resolution(d, "")])
    return Found([_kalibr_lens(d, "") for d in documents], np.linalg.inv(right) @ left, size)


def _basalt_lens(document: Document, prefix: str) -> Lens:
    def scalars(names: str) -> Array:
        return document.scalars(prefix + "intrinsics.", names)

    kind, pinhole = document.text(prefix + "camera_type"), scalars(_PINHOLE)
    named = {"pinhole": "", "kb4": "k1 k2 k3 k4", "pinhole-radtan8": "k1 k2 p1 p2 k3 k4 k5 k6"}
    others = {
        "ds": ("double sphere", "xi alpha"),
        "eucm": ("eucm", "alpha beta"),
        "fov": ("fov", "w"),
    }
    if kind in named:
        return named_lens(kind, pinhole, scalars(named[kind]))
    if kind in others:
        return Lens(others[kind][0], pinhole, scalars(others[kind][1]))
    if kind == "ucm":
        return Lens("eucm", pinhole, np.array([*scalars("alpha"), 1]))
    raise unknown_model("camera", kind)


def _basalt_pose(document: Document, prefix: str) -> Array:
    axis, cosine = document.scalars(prefix, "qx qy qz"), document.number(prefix + "qw")
    sine = max(float(np.linalg.norm(axis)), 1e-12)
    rotation = rotations(axis / sine * 2 * np.arctan2(sine, cosine))
    return pose_of(rotation, document.scalars(prefix, "px py pz"))


def read_basalt(request: Request, document: Document) -> Found:
    count = sum(key.endswith(".camera_type") for key in document.values)
    pair = [int(name) for name in request.pair_of([*map(str, range(count))], ["0", "1"])]
    left, right = (_basalt_pose(document, f"value0.t_imu_cam.{index}.") for index in pair)
    sizes = document.numbers("value0.resolution", 2 * count).reshape(-1, 2)
    lenses = [_basalt_lens(document, f"value0.intrinsics.{index}.") for index in pair]
    size = one_size([document.size(sizes[index]) for index in pair])
    return Found(lenses, np.linalg.inv(right) @ left, size)


def _vins_lens(document: Document) -> Lens:
    model, prefix = document.text("model_type", "pinhole"), "projection_parameters."
    if model == "kannala_brandt":
        pinhole = document.scalars(prefix, "mu mv u0 v0")
        return named_lens(model, pinhole, document.scalars(prefix, "k2 k3 k4 k5"))
    if model not in ("pinhole", "pinhole_full", "mei"):
        raise unknown_model("camera", model)
    names = "k1 k2 p1 p2" + " k3 k4 k5 k6" * (model == "pinhole_full")
    terms = document.scalars("distortion_parameters.", names)
    if model == "mei":
        terms = np.concatenate([document.scalars("mirror_parameters.", "xi"), terms])
        return Lens("omni", document.scalars(prefix, "gamma1 gamma2 u0 v0"), terms)
    return named_lens(model, document.scalars(prefix, _PINHOLE), terms)


def _vins_camera(request: Request, config: Document, key: str) -> Document:
    """The file that the configuration names, unless one of that name was given with it."""
    name = config.values.get(key)
    if not isinstance(name, str):
        raise Refusal(f"{config.path} has only one camera; {AGAIN}")
    path = Path(config.path).parent / name
    given = [document for document in request.documents if document.path.name == path.name]
    if not given and not path.is_file():
        raise Refusal(f"{config.path} refers to {name}; put that file beside it")
    return (given or load(path))[0]


def read_vins(request: Request, config: Document) -> Found:
    cameras = [_vins_camera(request, config, f"cam{index}_calib") for index in (0, 1)]
    lenses = [*map(_vins_lens, cameras)]
    size = one_size([d.size(d.scalars("image_", "width height")) for d in cameras])
    if guessed := config.number("estimate_extrinsic", 0):
        if not request.baseline_mm:
            raise Refusal(
                f"its poses are only guesses, since estimate_extrinsic is {guessed:g}; set that to"
                " 0 if they were calibrated, or give the lenses' distance as --baseline-mm"
            )
        if are_rectified(lenses):
            return already_rectified(request, [lenses[0].pinhole] * 2, 1, size)
        request.notes.append(
            "Warning: by its estimate_extrinsic, the turn between the cameras is only a guess, so"
            f" depth may be wrong. Try it on a wall at a known distance, or {AGAIN}."
        )
    left, right = (config.pose(f"body_t_cam{index}") for index in (0, 1))
    return Found(lenses, np.linalg.inv(right) @ left, size)


def read_orb_slam(request: Request, document: Document) -> Found:
    if "left.k" in document:
        return read_by_names(request, document)
    first = "camera1." if "camera1.fx" in document else "camera."
    sized = "camera.width" in document
    size = document.size(document.scalars("camera.", "width height")) if sized else None

    def lens(prefix: str) -> Lens:
        model = document.text("camera.type", "pinhole").replace("rectified", "pinhole")
        names = "k1 k2 k3 k4" if "kannala" in model else "k1 k2 p1 p2 k3"
        terms = document.scalars(prefix, names, 0)
        return named_lens(model, document.scalars(prefix, _PINHOLE), terms)

    for key in "stereo.t_c1_c2", "tlr":
        if key in document:
            return Found([lens(first), lens("camera2.")], np.linalg.inv(document.pose(key)), size)
    only = lens(first)
    if only.terms.any() or not ("stereo.b" in document or "camera.bf" in document):
        raise Refusal(f"these ORB-SLAM settings are for one camera; {AGAIN}")
    baseline = document.number("stereo.b", document.number("camera.bf", 0) / only.pinhole[0])
    return already_rectified(request, [only.pinhole] * 2, baseline, size)

"""Reads files that follow no standard: OpenCV's matrices, under whatever names people gave them."""

import re
from pathlib import PurePath

import numpy as np

from ..geometry import Array, Size, pose_of, rotations
from ..lenses import Lens, pinhole_of
from ..messages import AGAIN, Refusal
from ..rig import SIDES
from . import values as what
from .document import Document
from .found import Found, Request, already_rectified, from_projections, named_lens, rectified_by
from .quota import Quota
from .syntax import TABLE
from .values import Values, last_name, numeric_values, pair_among, those

# A pose under the first kind of name leads from the second camera to the first. The second kind
# is used for both directions.
_BACKWARDS = re.compile(r"(right|r|cam2|c2)(to|2)(left|l|cam1|c1)|cam1tocam0")
_EITHER_WAY = re.compile(r"t(lr|rl|leftright|rightleft|c(am)?\dc(am)?\d)")
# Two files that disagree on one of these are not of one calibration.
_DECISIVE = what.is_camera_matrix, what.is_translation, what.is_projection
_NAME_ALL = "name all files of the calibration at once"


def _merged(documents: list[Document]) -> Document:
    """Where each camera has a file with the same keys, those get the side in front."""
    every = map(numeric_values, documents)
    matrices = [those(v, what.is_camera_matrix) or those(v, what.is_projection) for v in every]
    singles = [[] if pair_among(keys) else keys for keys in matrices]
    twins = [d for d, keys in zip(documents, singles) if keys and singles.count(keys) == 2]
    merged = Document(Quota(PurePath(" and ".join(str(d.path) for d in documents[:2]))))
    for document in documents:
        prefix = "".join(side + "." for side, twin in zip(SIDES, twins) if twin is document)
        for key, value in document.values.items():
            first = merged.values.setdefault(prefix + key, value)
            differs = not isinstance(value, str) and not np.array_equal(first, value)
            if differs and any(test(key, np.asarray(value)) for test in _DECISIVE):
                raise Refusal(
                    f"{document.path} has another {key} than a file before it; name the files of"
                    " only one calibration"
                )
    return merged


def _size(document: Document, values: Values, centre: Array) -> Size | None:
    """Of the sizes in it, and of their two orders, that which suits the principal point."""
    sizes = []
    for key, m in values.items():
        name = last_name(key)
        if re.search(r"board|chess|pattern|square|grid|roi|new|rect|window", key):
            continue
        if len(m) in (2, 3) and re.search(r"size|shape|resolution|dim", name):
            sizes += [m[:2], m[1::-1]]
        for across, down in ("width", "height"), ("cols", "rows"), ("w", "h"):
            other = down.join(key.rsplit(across, 1))
            if (
                len(m) == 1
                and re.search(rf"{across}(\b|_)", key)
                and len(values.get(other, ())) == 1
            ):
                sizes.append(np.array([m[0], values[other][0]]))
    sizes = [size for size in sizes if size.min() >= 16]
    if not sizes:
        return None
    for name in "image_width", "width", "image_height", "height":
        if len({float(values[key][0]) for s in SIDES if (key := f"{s}.{name}") in values}) > 1:
            raise Refusal("the cameras differ in size; use both halves of one stereo calibration")
    return document.size(min(sizes, key=lambda s: float(abs(centre / s - 0.5).max())))


def _model_name(request: Request, document: Document, key: str, terms: Array) -> str:
    """What the file says, nearest to the terms first; else what their number and size suggest."""
    folder = key.rpartition(".")[0]
    for name in sorted(document.values, key=lambda name: name.rpartition(".")[0] != folder):
        text, value = document.text(name), document.values[name]
        if last_name(name) in ("distortionmodel", "distmodel", "lensmodel") and text:
            return text
        if re.search("model|type|lens", name) and re.search("fisheye|equidist|kannala", text):
            return text
        if "fisheye" in last_name(name) and len(value) and (text == "true" or value[0] == 1):
            return "fisheye"
    if len(terms) != 4 or request.model:
        return request.model or "plumb_bob"
    # Tangential terms are tiny beside the radial ones, and a fisheye's third and fourth are not.
    tangential = abs(terms[2:]).max() <= min(0.01, 0.05 * abs(terms[:2]).max())
    return "plumb_bob?" if tangential else "equidistant?"


def _lenses(request: Request, document: Document, values: Values, keys: list[str]) -> list[Lens]:
    terms = pair_among(those(values, what.is_distortion))
    if not terms:
        raise Refusal(
            f"it has {' and '.join(keys)}, but no distortion with 4, 5, 8, 12 or 14 numbers for"
            " each; add them as D1 and D2"
        )
    request.notes.append(f"The lenses are {', '.join(keys + terms)}.")
    models = [_model_name(request, document, key, values[key]) for key in terms]
    if any(model.endswith("?") for model in models):
        models = ["plumb_bob" if set(models) == {"plumb_bob?"} else "equidistant"] * 2
        request.notes.append(
            f"It names no lens model, and its four terms look like {models[0]}'s. If stereoctl"
            " check then finds the rows apart, name the other with --model."
        )
    matrices = [values[key].reshape(3, 3) for key in keys]
    pinholes = [pinhole_of(K.T if K[2, 0] else K) for K in matrices]
    if any("radialdistortion" in key for key in values):
        request.notes.append("MATLAB counts pixels from 1, so the principal points were moved.")
        pinholes = [pinhole - (0, 0, 1, 1) for pinhole in pinholes]
    return [named_lens(*parts) for parts in zip(models, pinholes, (values[key] for key in terms))]


def _towards_the_right(*readings: Array) -> Array:
    """Of the ways to read a pose, that in which the first camera is the left one."""
    return min(readings, key=lambda pose: float(pose[0, 3]))


def _pose(request: Request, values: Values, transposed: bool) -> Array | None:
    def pose_from(keys: list[str]) -> Array:
        m = values[keys[0]]
        if len(keys) == 1:
            return pose_of(m[:12].reshape(3, 4)[:, :3], m[3:12:4])
        rotation = rotations(m) if len(m) == 3 else m.reshape(3, 3)
        by_matlab = transposed or "rotationofcamera2" in keys[0]
        return pose_of(rotation.T if by_matlab and len(m) == 9 else rotation, values[keys[1]])

    turns = those(values, what.is_rotation_matrix) + those(values, what.is_rotation_vector)
    turns = [key for key in turns if "rect" not in last_name(key)]
    for parts in [turns, those(values, what.is_translation)], [those(values, what.is_pose)]:
        pairs = [pair_among(keys) for keys in parts]
        singles = [[key for key in keys if key not in pair] for keys, pair in zip(parts, pairs)]
        if all(singles):
            keys = [found[0] for found in singles]
            request.notes.append(f"The pose is {' and '.join(keys)}.")
            pose = pose_from(keys)
            if _EITHER_WAY.fullmatch(last_name(keys[-1])):
                return _towards_the_right(pose, np.linalg.inv(pose))
            backwards = _BACKWARDS.search(re.sub(r"[^a-z0-9]", "", keys[-1]))
            return np.linalg.inv(pose) if backwards else pose
        if all(pairs):
            request.notes.append(f"The cameras' poses are {', '.join(sum(pairs, []))}.")
            left, right = (pose_from([pair[eye] for pair in pairs]) for eye in (0, 1))
            if np.array_equal(left, right):
                return right
            return _towards_the_right(right @ np.linalg.inv(left), np.linalg.inv(right) @ left)
    return None


def _has_tables(document: Document) -> bool:
    """Those who save remap tables often save nothing else of the rig."""
    return any(document.text(key) == TABLE for key in document.values)


def _without_lenses(request: Request, document: Document, values: Values) -> Found:
    """Only pictures that are rectified already need none."""
    turns = [values[key] for key in those(values, what.is_rotation_matrix)]
    tables = _has_tables(document)
    if tables or any(abs(turn - np.eye(3).ravel()).max() > 1e-6 for turn in turns):
        raise Refusal(f"it has no camera matrix for each eye; {AGAIN if tables else _NAME_ALL}")
    cameras = those(values, what.is_camera_matrix)
    baselines = [m[0] for key, m in values.items() if len(m) == 1 and "baseline" in key]
    distorted = any(values[key].any() for key in those(values, what.is_distortion))
    if len(keys := those(values, what.is_projection)) > 1 and not distorted:
        keys = request.pair_of(keys, pair_among(keys) or keys[:2])
        size = _size(document, values, pinhole_of(values[keys[0]])[2:])
        return rectified_by(request, [values[key] for key in keys], size)
    if (keys := those(values, what.is_reprojection)) and not distorted:
        Q = values[keys[0]].reshape(4, 4)
        baseline, pinhole = 1 / Q[3, 2], np.array([Q[2, 3], Q[2, 3], -Q[0, 3], -Q[1, 3]])
        pinholes = [pinhole, pinhole + (0, 0, Q[3, 3] * baseline, 0)]
    elif cameras and baselines and not distorted:
        pinholes, baseline = [pinhole_of(values[cameras[0]])] * 2, abs(baselines[0])
    elif cameras:
        raise Refusal(f"it has the camera matrix of only one eye; {_NAME_ALL}")
    else:
        raise Refusal(
            f"no camera matrix is in it, so it is no calibration that stereod knows; {AGAIN}"
        )
    size = _size(document, values, pinholes[0][2:])
    return already_rectified(request, pinholes, baseline, size)


def _read(request: Request, document: Document) -> Found:
    values = numeric_values(document)
    keys = pair_among(those(values, what.is_camera_matrix))
    if not keys:
        found = _without_lenses(request, document, values)
    else:
        lenses = _lenses(request, document, values, keys)
        size = _size(document, values, lenses[0].pinhole[2:])
        turns = pair_among(those(values, what.is_rotation_matrix))
        projections = pair_among(those(values, what.is_projection))
        pose = _pose(request, values, transposed=bool(values[keys[0]][6]))
        # Each camera's own calibration also has a P, but none that holds a baseline.
        if turns and projections and (pose is None or values[projections[1]][[3, 7]].any()):
            matrices = [values[key] for key in turns + projections]
            found = from_projections(lenses, matrices[:2], matrices[2:], size)
        elif pose is not None:
            found = Found(lenses, pose, size)
        else:
            remedy = f"{_NAME_ALL}, or else {AGAIN}" if _has_tables(document) else _NAME_ALL
            raise Refusal(f"it has no rotation and translation between the cameras; {remedy}")
    found.in_metres = False
    return found


def read_by_names(request: Request, document: Document) -> Found:
    document = _merged(request.documents)
    try:
        return _read(request, document)
    except Refusal:
        # A matrix with a word in it goes unrecognised, and is then the likelier cause.
        for key, value in document.values.items():
            row, _, index = key.rpartition(".")
            others = (document.values.get(f"{row}.{other}") for other in range(3))
            if isinstance(value, str) and index.isdigit():
                if any(isinstance(other, np.ndarray) for other in others):
                    raise Refusal(f'{key} is "{value[:20]}", and no number; {AGAIN}') from None
        raise

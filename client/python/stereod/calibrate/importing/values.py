"""Tells what the values of a file are, by their shape first and by their names second."""

import itertools
import re
from collections.abc import Callable

import numpy as np

from ..geometry import Array, is_rotation
from ..lenses import camera_matrix
from .document import Document

Values = dict[str, Array]
# Matrices that look like a camera's own, but belong to an undistorted or rectified picture.
_DERIVED = re.compile(r"new|opt|rect|undist|error|std|uncert")
# Of the values of one kind, only so many are tried against each other as a pair.
_MAX_CANDIDATES = 200


def last_name(key: str) -> str:
    return re.sub(r"[^a-z0-9]", "", key.split(".")[-1])


def is_camera_matrix(key: str, m: Array) -> bool:
    """It may be transposed."""
    shaped = len(m) == 9 and m[8] == 1 and min(m[0], m[4]) > 10
    return shaped and (not m[6:8].any() or not m[[2, 5]].any()) and not _DERIVED.search(key)


def is_distortion(key: str, m: Array) -> bool:
    named = re.search(r"dist|coef|^(l|r|left|right)?_?(d|dc|kc)_?(\d|l|r|left|right)?$", key) or (
        re.fullmatch(r"(l|r|left|right)?(d|dc|kc)(\d|l|r|left|right)?", last_name(key))
    )
    return len(m) in (4, 5, 8, 12, 14) and bool(named) and not _DERIVED.search(key)


def is_projection(key: str, m: Array) -> bool:
    return len(m) == 12 and min(m[0], m[5]) > 10 and m[10] == 1 and not m[[1, 4, 8, 9]].any()


def is_reprojection(key: str, m: Array) -> bool:
    """OpenCV's Q."""
    return len(m) == 16 and m[0] == m[5] == 1 and m[10] == 0 and bool(m[11] and m[14])


def is_rotation_matrix(key: str, m: Array) -> bool:
    return len(m) == 9 and is_rotation(m.reshape(3, 3))


def is_rotation_vector(key: str, m: Array) -> bool:
    return len(m) == 3 and bool(re.match(r"(r|om)$|rvec$|rot|rodrigues", last_name(key)))


def is_translation(key: str, m: Array) -> bool:
    name = last_name(key)
    short = re.fullmatch(r"(stereo)?t(vec|vector|mat|stereo|[lr012]{1,2}|left|right)?", name)
    return len(m) == 3 and bool(short or "trans" in name) and not _DERIVED.search(key)


def is_pose(key: str, m: Array) -> bool:
    return len(m) in (12, 16) and is_rotation(m[:12].reshape(3, 4)[:, :3])


def those(values: Values, test: Callable[[str, Array], bool]) -> list[str]:
    """Where a file has each camera's own result and the joint one, the joint one comes first."""
    return sorted((k for k, m in values.items() if test(k, m)), key=lambda k: "stereo" not in k)


def pair_among(keys: list[str]) -> list[str]:
    """The first two keys that differ as left and right, l and r, 1 and 2, 0 and 1, or a and b."""
    keys = keys[:_MAX_CANDIDATES]
    short = [key.replace("left", "l").replace("right", "r") for key in keys]
    for (first, one), (second, other) in itertools.permutations(zip(keys, short), 2):
        changes = {a + b for a, b in zip(one, other) if a != b}
        if len(one) == len(other) and changes in ({"lr"}, {"12"}, {"01"}, {"ab"}):
            return [first, second]
    return []


def _assemble(values: Values, key: str) -> Values:
    """The matrices that are spelled out in parts, of which `key` is the first, or in one list."""

    def parts(own: str, names: str) -> list[Array | None]:
        before, _, after = key.rpartition(own)
        return [values.get(before + name + after) for name in names.split()]

    def joined(own: str, names: str) -> Array:
        found = parts(own, names)
        return np.concatenate([np.zeros(1) if part is None else part for part in found])

    def camera(own: str, pinhole: Array) -> Values:
        if len(pinhole) != 4 or not pinhole.all():
            return {}
        return {key.replace(own, "matrix"): camera_matrix(pinhole).ravel()}

    count, words = len(values[key]), re.split(r"[^a-z0-9]", key)
    if count == 1 and "fx" in words:
        return camera("fx", joined("fx", "fx fy cx cy")) or camera(
            "fx", joined("fx", "fx fy ppx ppy")
        )
    if count == 4 and "intrinsics" in words:
        return camera("intrinsics", values[key])
    if count == 2 and "focallength" in key:
        return camera("focallength", joined("focallength", "focallength principalpoint"))
    if count == 1 and "k1" in words:
        fisheye = [part is None for part in parts("k1", "k4 p1")] == [False, True]
        names = "k1 k2 k3 k4" if fisheye else "k1 k2 p1 p2 k3 k4 k5 k6"
        return {key.replace("k1", "distortion"): joined("k1", names)}
    if count in (2, 3) and "radial" in key:
        (tangential,) = parts("radial", "tangential")
        middle = np.zeros(2) if tangential is None else tangential
        terms = np.concatenate([values[key][:2], middle, values[key][2:], np.zeros(3 - count)])
        return {key.replace("radial", "all"): terms}
    if count in range(24, 121, 12) and is_projection(key, values[key][:12]):
        return {f"{key}.{row}": P for row, P in enumerate(values[key].reshape(-1, 12))}
    if count == 1 and key.endswith(".x"):
        return {key[:-2]: joined("x", "x y z")}
    return {}


def numeric_values(document: Document) -> Values:
    given = {key: m for key, m in document.values.items() if not isinstance(m, str)}
    values = dict(given)
    for key in given:
        for name, assembled in _assemble(given, key).items():
            values.setdefault(name, assembled)
    return values

"""The files that come with data sets: KITTI's and Middlebury's."""

import numpy as np

from ..geometry import pose_of
from ..lenses import pinhole_of
from ..messages import size_text
from .document import Document
from .found import Found, Request, already_rectified, from_projections, named_lens, one_size


def _kitti_rectified(request: Request, document: Document, keys: list[str]) -> Found:
    left, right = (document.numbers(key, 12).reshape(3, 4) for key in keys)
    baseline = (left[0, 3] - right[0, 3]) / right[0, 0]
    return already_rectified(request, [pinhole_of(left), pinhole_of(right)], baseline, None)


def read_kitti_odometry(request: Request) -> Found:
    pair = request.pair_of(["p0", "p1", "p2", "p3"], ["p0", "p1"])
    return _kitti_rectified(request, request.having("p0", "p3")[0], pair)


def read_kitti_raw(request: Request) -> Found:
    """It describes the raw pictures, and the smaller rectified ones that most downloads hold."""
    document = request.having("p_rect_00")[0]
    names = [name for name in ("00", "01", "02", "03") if f"p_rect_{name}" in document]
    pair = request.pair_of(names, names[:2])
    raw, rectified = (
        one_size([document.size(document.numbers(key + name, 2)) for name in pair])
        for key in ("s_", "s_rect_")
    )
    if raw != rectified and request.size == rectified:
        found = _kitti_rectified(request, document, [f"p_rect_{name}" for name in pair])
        found.size = rectified
        return found
    lenses = [
        named_lens(
            "plumb_bob",
            pinhole_of(document.numbers(f"k_{name}", 9).reshape(3, 3)),
            document.numbers(f"d_{name}", 5),
        )
        for name in pair
    ]
    if raw == rectified:
        turns = [document.numbers(f"r_rect_{name}", 9).reshape(3, 3) for name in pair]
        projections = [document.numbers(f"p_rect_{name}", 12).reshape(3, 4) for name in pair]
        return from_projections(lenses, turns, projections, raw)
    if rectified:
        request.notes.append(
            f"This is for KITTI's raw pictures; for its rectified ones, add --size"
            f" {size_text(rectified)}."
        )
    left, right = (
        pose_of(document.numbers(f"r_{name}", 9).reshape(3, 3), document.numbers(f"t_{name}", 3))
        for name in pair
    )
    return Found(lenses, right @ np.linalg.inv(left), raw)


def read_middlebury(request: Request) -> Found:
    document = request.having("cam0", "baseline")[0]
    pinholes = [pinhole_of(document.numbers(key, 9).reshape(3, 3)) for key in ("cam0", "cam1")]
    size = document.size(document.scalars("", "width height"))
    return already_rectified(request, pinholes, document.numbers("baseline", 1)[0] / 1000, size)

"""The files that come with data sets: KITTI's and Middlebury's."""

import numpy as np

from ..geometry import Array
from ..lenses import pinhole_of
from ..messages import size_text
from .document import Document
from .found import Found, Request, already_rectified, from_projections
from .found import named_lens, one_size, rectified_by


def read_kitti_odometry(request: Request, document: Document) -> Found:
    pair = request.pair_of(["p0", "p1", "p2", "p3"], ["p0", "p1"])
    return rectified_by(request, [document.numbers(key, 12) for key in pair], None)


def read_kitti_raw(request: Request, document: Document) -> Found:
    """It describes the raw pictures, and the smaller rectified ones that most downloads hold."""
    names = [name for name in ("00", "01", "02", "03") if f"p_rect_{name}" in document]
    pair = request.pair_of(names, names[:2])

    def both(key: str, count: int) -> list[Array]:
        return [document.numbers(f"{key}_{name}", count) for name in pair]

    raw, rectified = (one_size([*map(document.size, both(key, 2))]) for key in ("s", "s_rect"))
    if raw != rectified and request.size == rectified:
        return rectified_by(request, both("p_rect", 12), rectified)
    lenses = [named_lens("plumb_bob", pinhole_of(K), D) for K, D in zip(both("k", 9), both("d", 5))]
    if raw == rectified:
        return from_projections(lenses, both("r_rect", 9), both("p_rect", 12), raw)
    if rectified:
        request.notes.append(
            f"This is for KITTI's raw pictures; for its rectified ones, add --size"
            f" {size_text(rectified)}."
        )
    left, right = (document.pose(f"r_{name}", T) for name, T in zip(pair, both("t", 3)))
    return Found(lenses, right @ np.linalg.inv(left), raw)


def read_middlebury(request: Request, document: Document) -> Found:
    pinholes = [document.pinhole("cam0"), document.pinhole("cam1")]
    size = document.size(document.scalars("", "width height"))
    return already_rectified(request, pinholes, document.number("baseline") / 1000, size)

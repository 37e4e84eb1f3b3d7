"""Which parts of the pictures the board has been in, and pictures of that."""

import cv2
import numpy as np

from .board import Board, Shot
from .geometry import Array

_CELLS = 6  # each way
_PLACES = [
    *("the top left", "the top", "the top right"),
    *("the left", "the middle", "the right"),
    *("the bottom left", "the bottom", "the bottom right"),
]
# In OpenCV's order: blue, green, red.
_MISSING, _CORNER, _LATEST = (60, 60, 255), (90, 230, 90), (0, 220, 255)


def _covered_cells(shots: list[Shot]) -> Array:
    """By eye, row and column: whether a corner has been there."""
    cells = np.zeros((2, _CELLS, _CELLS), bool)
    for shot in shots:
        for eye, corners in enumerate(shot.corners):
            x, y = (corners * _CELLS / shot.size).astype(int).clip(0, _CELLS - 1).T
            cells[eye, y, x] = True
    return cells


def covered_shares(shots: list[Shot]) -> Array:
    """Of each eye's picture."""
    return np.asarray(_covered_cells(shots).mean((1, 2)))


def emptiest_place(shots: list[Shot]) -> str:
    ninths = _covered_cells(shots).reshape(2, 3, _CELLS // 3, 3, -1).sum((0, 2, 4))
    return _PLACES[int(ninths.argmin())] if shots else "the middle"


def draw_coverage(board: Board, shot: Shot, taken: list[Shot], width: int) -> Array:
    """The eyes of `shot` side by side, each this wide. What is not yet covered is red."""
    scale, eyes = width / shot.size[0], []
    size = width, max(round(shot.size[1] * scale), 1)
    for eye, cells in enumerate(_covered_cells(taken)):
        grey = cv2.resize(shot.pictures[eye], size, interpolation=cv2.INTER_AREA)
        picture = cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR)
        missing = cv2.resize(cells.astype("u1"), size, interpolation=cv2.INTER_NEAREST) == 0
        picture[missing] = 0.7 * picture[missing] + 0.3 * np.array(_MISSING)
        for other in taken:
            for x, y in np.rint(other.corners[eye] * scale).astype(int).tolist():
                cv2.circle(picture, (x, y), 1, _CORNER, -1, cv2.LINE_AA)
        if (corners := shot.found[eye]) is not None:
            grid = np.rint(board.grid(corners) * scale).astype("i4")
            cv2.polylines(
                picture, [*grid, *grid.swapaxes(0, 1).copy()], False, _LATEST, 1, cv2.LINE_AA
            )
        eyes.append(picture)
    return np.hstack(eyes)

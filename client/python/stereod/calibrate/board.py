"""The chessboard, and finding it in pictures."""

from dataclasses import dataclass

import cv2
import numpy as np

from .geometry import Array

# Looking at a larger picture takes longer and finds no more.
_SEARCH_WIDTH = 1024
_PRECISE = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 0.001


def shrunk(picture: Array) -> Array:
    scale = min(1, _SEARCH_WIDTH / picture.shape[1])
    return np.asarray(cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))


def _refined(picture: Array, grid: Array) -> Array:
    side = min(np.linalg.norm(np.diff(grid, axis=axis), axis=-1).min() for axis in (0, 1))
    # The window must not reach the next corner. The blur keeps sharp edges from snapping.
    reach = int(np.clip(0.3 * side, 2, 15))
    smooth = cv2.GaussianBlur(picture.astype("f4"), (0, 0), max(0.7, reach / 7))
    corners = grid.reshape(-1, 1, 2).clip(0, np.subtract(picture.shape[::-1], 1)).astype("f4")
    corners = cv2.cornerSubPix(smooth, corners, (reach, reach), (-1, -1), _PRECISE)
    return np.array(corners, float).reshape(grid.shape)


def _are_corners(picture: Array, grid: Array) -> Array:
    """For each point: whether both squares of the right diagonal are lighter than the other two."""
    down, along = (step / 5 for step in np.gradient(grid, axis=(0, 1)))
    steps = down + along, -down - along, down - along, along - down
    a, b, c, d = (cv2.remap(picture, (grid + s).astype("f4"), None, 1).astype(int) for s in steps)
    lighter = np.minimum(a, b) - np.maximum(c, d), np.minimum(c, d) - np.maximum(a, b)
    odd = np.indices(a.shape).sum(0) % 2
    contrasts = max((np.where(odd == phase, *lighter) for phase in (0, 1)), key=np.sum)
    return np.asarray(contrasts > abs(np.median(contrasts)) / 4)


def extended(picture: Array, grid: Array) -> Array | None:
    """A grid of corners with one more row, if the board goes on past any of its four sides."""
    for turned in (np.rot90(grid, turns) for turns in range(4)):
        larger = np.array([*turned, 3 * turned[-1] - 3 * turned[-2] + turned[-3]])
        if _are_corners(picture, larger)[-1].mean() > 0.5:
            return _refined(picture, larger)
    return None


@dataclass(frozen=True)
class Board:
    columns: int  # of inner corners
    rows: int
    square_m: float

    def __str__(self) -> str:
        return f"{self.columns}x{self.rows}"

    def points(self) -> Array:
        """Its corners in metres, row by row, around its middle."""
        y, x = np.indices((self.rows, self.columns)).reshape(2, -1)
        points = np.stack([x, y, 0 * x], -1) * self.square_m
        return np.asarray(points - points.mean(0))

    def grid(self, corners: Array) -> Array:
        return corners.reshape(self.rows, self.columns, 2)

    def find(self, picture: Array) -> Array | None:
        """The corners in an 8-bit picture, if all of them are there and the board has no more."""
        small = shrunk(picture)
        if min(small.shape) < 32:
            return None
        # The second search copes with uneven light. The first one's own way, an adaptive threshold,
        # can take seconds to give up.
        shape = self.columns, self.rows
        found, corners = cv2.findChessboardCorners(small, shape, flags=cv2.CALIB_CB_FAST_CHECK)
        if not found:
            found, corners = cv2.findChessboardCornersSB(small, shape)
        if not found:
            return None
        grid = _refined(picture, (self.grid(corners) + 0.5) * len(picture) / len(small) - 0.5)
        # Asked for the wrong size, the searches make up a row, or settle for a part of the board.
        real = _are_corners(picture, grid)
        if min(*real.mean(0), *real.mean(1)) <= 0.5:
            return None
        return grid.reshape(-1, 2) if extended(picture, grid) is None else None

    def ordered_like(self, corners: Array, model: Array) -> Array:
        """The search may begin at any corner of the board. This begins where `model` does."""
        grids = [self.grid(corners)]
        if self.rows == self.columns:
            grids.append(grids[0].swapaxes(0, 1))
        orders = [g[::y, ::x].reshape(-1, 2) for g in grids for y in (1, -1) for x in (1, -1)]
        return max(orders, key=lambda order: float((order * (model - model.mean(0))).sum()))


@dataclass(frozen=True, eq=False)
class Shot:
    """A pair of pictures, and the board's corners in each."""

    name: str
    pictures: list[Array]
    found: list[Array | None]

    @staticmethod
    def of(board: Board, name: str, pictures: list[Array]) -> "Shot":
        left, right = map(board.find, pictures)
        if left is not None and right is not None:
            right = board.ordered_like(right, left)
        return Shot(name, pictures, [left, right])

    def turned(self) -> "Shot":
        """As the rig sees it upside down: each picture turns, and the eyes change places."""
        found = [None if c is None else np.subtract(self.size, 1) - c for c in self.found[::-1]]
        return Shot(self.name, [np.rot90(p, 2).copy() for p in self.pictures[::-1]], found)

    @property
    def whole(self) -> bool:
        return all(corners is not None for corners in self.found)

    @property
    def corners(self) -> Array:
        """Of a whole shot: by eye, corner and axis."""
        return np.array(self.found)

    @property
    def size(self) -> tuple[int, int]:
        return self.pictures[0].shape[1], self.pictures[0].shape[0]


def eight_bits(picture: Array) -> Array:
    """Stretches the contrast, whatever the sensor's bits."""
    low, high = np.percentile(picture[::4, ::4], [0.2, 99.8])
    return np.asarray(((picture - low) * (255 / max(high - low, 1)) + 0.5).clip(0, 255), "u1")

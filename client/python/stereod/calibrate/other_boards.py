"""Tells which board the pictures show, where it is not the one that was given."""

from collections import Counter

import cv2
import numpy as np

from .board import Board, extended, shrunk
from .geometry import Array

_PLAIN = "which is not supported; print a plain chessboard with stereod-calibrate board"
_DICTIONARIES = "4X4_100", "5X5_100", "6X6_100", "7X7_100", "ARUCO_ORIGINAL", "APRILTAG_36h11"
_MIN_MARKERS, _MIN_CIRCLES = 5, 9
# The area over the root of the determinant of the covariance is 4 pi for a circle and 12 for a
# square, from whatever side they are seen.
_ROUND = 12.44


def _chessboard_in(picture: Array) -> Board | None:
    """OpenCV's own count is often a row off, so the board is walked from its middle outwards."""
    found, corners, meta = cv2.findChessboardCornersSBWithMeta(picture, (3, 3), cv2.CALIB_CB_LARGER)
    if not found:
        return None
    y, x = np.floor_divide(meta.shape, 2)
    grid = corners.reshape(*meta.shape, 2)[y - 1 : y + 2, x - 1 : x + 2]
    while max(grid.shape) <= 50 and (larger := extended(picture, grid)) is not None:
        grid = larger
    # The edge of the picture is not the end of the board.
    side = np.median(np.linalg.norm(np.diff(grid, axis=0), axis=-1))
    if (grid < side).any() or (grid + side > picture.shape[::-1]).any():
        return None
    board = Board(max(grid.shape[:2]), min(grid.shape[:2]), 0)
    return board if board.find(picture) is not None else None


def _has_markers(picture: Array) -> bool:
    for name in _DICTIONARIES:
        dictionary = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, f"DICT_{name}"))
        if hasattr(cv2.aruco, "ArucoDetector"):  # since OpenCV 4.7
            markers = cv2.aruco.ArucoDetector(dictionary).detectMarkers(picture)[0]
        else:
            markers = cv2.aruco.detectMarkers(picture, dictionary)[0]
        if len(markers) >= _MIN_MARKERS:
            return True
    return False


def _has_circles(picture: Array) -> bool:
    """Whether many round spots each lie half way between their nearest neighbour and another."""
    dark = cv2.adaptiveThreshold(picture, 1, 0, cv2.THRESH_BINARY_INV, len(picture) // 4 | 1, 10)
    outlines = cv2.findContours(dark, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    centres = [
        (m["m10"] / m["m00"], m["m01"] / m["m00"])
        for m in map(cv2.moments, outlines)
        if m["m00"] > 20 and m["m00"] ** 4 > _ROUND**2 * (m["mu20"] * m["mu02"] - m["mu11"] ** 2)
    ]
    spots = np.array(centres[:1000])
    if len(spots) < _MIN_CIRCLES:
        return False
    steps = spots - spots[:, None]
    nearest = steps[np.arange(len(spots)), np.linalg.norm(steps, axis=-1).argsort()[:, 1]]
    misses = np.linalg.norm(steps + nearest[:, None], axis=-1).min(1)
    return bool((misses < 0.25 * np.linalg.norm(nearest, axis=-1)).sum() >= _MIN_CIRCLES)


def other_board(given: Board, pictures: list[Array]) -> str:
    """The cause and the remedy, or nothing if the pictures show the given board, or none."""
    pictures = [small for small in map(shrunk, pictures) if min(small.shape) >= 32]
    if any(map(_has_markers, pictures)):
        return f"the board has markers, as a ChArUco or AprilGrid board does, {_PLAIN}"
    seen = Counter(filter(None, map(_chessboard_in, pictures)))
    board = max(seen, key=lambda board: (seen[board], len(board.points())), default=given)
    if seen[board] > sum(given.find(picture) is not None for picture in pictures):
        remedy = f"--board counts inner corners and not squares, so give --board {board}"
        return f"the board is {board}; {remedy}"
    if not seen and any(map(_has_circles, pictures)):
        return f"it is a circle board, {_PLAIN}"
    return ""

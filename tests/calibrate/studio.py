"""Renders what a stereo camera with known lenses sees. The lens models are OpenCV's."""

import functools

import cv2
import numpy as np

SIZE = 640, 480
FINE = 2  # samples to a pixel, each way
BOARD = "--board", "9x6", "--square-mm", 40
SQUARE_M = 0.04
TURN, T = cv2.Rodrigues(np.array([0.008, -0.015, 0.005]))[0], np.array([-0.16, 0.002, -0.003])
# For each eye: fx, fy, cx, cy and the terms.
LENSES = {
    "plumb_bob": [
        [455, 456, 325, 236, -0.24, 0.07, 0.001, -0.0008, 0],
        [459, 459.5, 314, 245, -0.23, 0.06, -0.0006, 0.0004, 0],
    ],
    "equidistant": [
        [262, 262.5, 323, 237, -0.02, 0.012, -0.006, 0.001],
        [264, 264, 316, 244, -0.018, 0.01, -0.005, 0.001],
    ],
}


@functools.cache
def rays(model, eye):
    """For each sample, in the left camera's frame; and where that eye is."""
    fx, fy, cx, cy, *terms = LENSES[model][eye]
    K, D = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1.0]]), np.array(terms)
    y, x = (np.indices((FINE * SIZE[1], FINE * SIZE[0])) + 0.5) / FINE - 0.5
    pixels = np.stack([x, y], -1).reshape(-1, 1, 2)
    if model == "equidistant":
        flat = cv2.fisheye.undistortPoints(pixels, K, D)
    else:
        # OpenCV 5 has the two in one.
        undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
        flat = undistort(pixels, K, D, R=None, P=None, criteria=(cv2.TERM_CRITERIA_COUNT, 25, 0))
    own = np.dstack([flat.reshape(*x.shape, 2), np.ones_like(x)])
    return (own @ TURN if eye else own).astype("f4"), -TURN.T @ T * eye


def render(model, turn, middle, paint, seed=0):
    """A plane with that rotation vector and middle. `paint` takes its coordinates in metres."""
    to_plane, pair = cv2.Rodrigues(np.array(turn, float))[0].T.astype("f4"), []
    for eye in 0, 1:
        directions, origin = rays(model, eye)
        along, start = cv2.transform(directions, to_plane), (to_plane @ (origin - middle)).astype(
            "f4"
        )
        reach = -start[2] / np.maximum(along[..., 2], 1e-3)
        seen = paint(start[0] + reach * along[..., 0], start[1] + reach * along[..., 1])
        small = cv2.resize(
            cv2.GaussianBlur(seen, (0, 0), 0.6 * FINE), SIZE, interpolation=cv2.INTER_AREA
        )
        pair.append(small + np.random.default_rng([seed, eye]).normal(0, 1.5, small.shape))
    return np.clip(pair, 0, 255).astype("u1")


def chessboard(x, y):
    x, y = np.float32(np.pi / SQUARE_M) * x, np.float32(np.pi / SQUARE_M) * y
    # Soft edges, so that their places do not snap to the samples.
    squares = 125 + 95 * np.tanh(14 * np.sin(x)) * np.tanh(14 * np.cos(y))
    out = np.maximum(abs(x) / np.pi - 5, abs(y) / np.pi - 3.5)
    return np.where(out < 0, squares, np.where(out < 0.8, 220, 110)).astype("f4")


def board_views(model, tilt=0.5):
    """Boards all over the picture, each facing the camera and then tilted."""
    random = np.random.default_rng(7)
    reach, across, down = (0.85, 0.33, 0.28) if model == "plumb_bob" else (0.55, 0.68, 0.52)
    places = [(x, y) for y in (0, -1, 1) for x in (0, -1, 1, -0.4, 0.4)] + [(0, 0)] * 6
    for index, (x, y) in enumerate(places):
        way = np.array([np.tan(across * x), np.tan(down * y), 1])
        distance = reach * (0.75 if x == y == 0 else 1) * random.uniform(0.95, 1.08)
        middle = way / np.linalg.norm(way) * distance + (0.08, 0, 0)
        lean = [0, 0]
        lean[index % 2] = (1 if index % 4 < 2 else -1) * random.uniform(0.8, 1.1)
        turn = tilt * (np.array(lean) + (-down * y, across * x))
        yield render(model, [*turn, random.uniform(-0.2, 0.2)], middle, chessboard, index)


@functools.cache
def boards(model, tilt=0.5):
    return list(board_views(model, tilt))


def wall(model, distance):
    texture = cv2.GaussianBlur(
        np.random.default_rng(1).standard_normal((1200, 1200), "f4"), (0, 0), 1.5
    )
    texture = 128 + 40 * texture / texture.std()

    def paint(x, y):
        return cv2.remap(
            texture, 130 * x + 600, 130 * y + 600, cv2.INTER_CUBIC, borderMode=cv2.BORDER_WRAP
        )

    return render(model, (0, 0, 0), np.array([0, 0, distance]), paint)


def save(folder, pairs):
    """Returns the value for --images."""
    for eye, side in enumerate(("left", "right")):
        (folder / side).mkdir(parents=True)
        for index, pair in enumerate(pairs):
            cv2.imwrite(f"{folder}/{side}/{index:02}.png", pair[eye])
    return f"{folder}/left,{folder}/right"

"""A refusal names its real cause, and a weak calibration says which views to add."""

import cv2
import numpy as np
import pytest
import studio
from stereod.calibrate.board import Board, Shot
from stereod.calibrate.bundle import Bundle
from stereod.calibrate.lenses import OWN_MODELS
from stereod.calibrate.messages import Refusal
from stereod.calibrate.other_boards import other_board
from stereod.calibrate.report import summary
from stereod.calibrate.solve import Outcome, _choose, misplaced_eye, solve

BOARD = Board(9, 6, studio.SQUARE_M)


def shots_of(pairs):
    return [Shot.of(BOARD, str(index), list(pair)) for index, pair in enumerate(pairs)]


def photographed(flat):
    """A picture of a board, 0.5 m wide and tilted."""
    flat = cv2.GaussianBlur(flat.astype("f4"), (0, 0), 1)
    scale, (height, width) = flat.shape[1] / 0.5, flat.shape

    def paint(x, y):
        return cv2.remap(flat, scale * x + width / 2, scale * y + height / 2, 1, borderValue=255)

    return studio.render("plumb_bob", (0.3, -0.3, 0.1), np.array([0, 0, 0.6]), paint)[0]


def charuco(dictionary):
    flat = np.kron(np.indices((7, 10)).sum(0) % 2 * 255, np.ones((80, 80)))
    markers = cv2.aruco.getPredefinedDictionary(dictionary)
    draw = getattr(cv2.aruco, "generateImageMarker", None) or cv2.aruco.drawMarker
    for number, (y, x) in enumerate(80 * np.argwhere(flat[::80, ::80]) + 12):
        flat[y : y + 56, x : x + 56] = draw(markers, number, 56)
    return flat


def circles(staggered):
    flat = np.full((560, 800), 255, "u1")
    for y, x in np.ndindex(6, 9):
        if not (staggered and (x + y) % 2):
            cv2.circle(flat, (80 + 80 * x, 80 + 80 * y), 22, 0, -1)
    return flat


@pytest.mark.parametrize("size", [(3, 3), (7, 4), (8, 5), (8, 6), (9, 5), (9, 7), (10, 7), (14, 9)])
def test_the_true_size_is_named_whatever_was_given(size):
    board, picture = Board(*size, 0.04), studio.boards("plumb_bob")[0][0]
    assert board.find(picture) is None
    assert other_board(board, [picture]).startswith("the board is 9x6;")


@pytest.mark.parametrize("size", [(9, 6), (6, 9)])
def test_the_given_board_is_no_other(size):
    assert not other_board(Board(*size, 0.04), [studio.boards("plumb_bob")[0][0]])


def test_a_board_that_leaves_the_picture_is_not_taken_for_a_smaller_one():
    assert not other_board(BOARD, [studio.boards("plumb_bob")[0][0][:, :400].copy()])


def test_a_scene_is_no_board():
    assert not other_board(BOARD, list(studio.wall("plumb_bob", 1)))


@pytest.mark.parametrize("dictionary", [cv2.aruco.DICT_4X4_50, cv2.aruco.DICT_5X5_1000])
def test_a_charuco_board_is_named(dictionary):
    assert "ChArUco" in other_board(BOARD, [photographed(charuco(dictionary))])


@pytest.mark.parametrize("flat", [circles(False), circles(True), 255 - circles(False)])
def test_a_circle_board_is_named(flat):
    assert "circle board" in other_board(BOARD, [photographed(flat)])


MISPLACED = {
    "one camera is upside down": lambda a, b, _: (a[::-1, ::-1].copy(), b),
    "mirrored left to right": lambda a, b, _: (a, b[:, ::-1].copy()),
    "mirrored top to bottom": lambda a, b, _: (a, b[::-1].copy()),
    "swapped in some of the views": lambda a, b, index: (a, b) if index % 2 else (b, a),
}


@pytest.mark.parametrize("cause", MISPLACED)
def test_a_misplaced_eye_is_named(cause):
    pairs = studio.boards("plumb_bob")[::5]
    shots = shots_of(MISPLACED[cause](*pair, index) for index, pair in enumerate(pairs))
    assert cause in misplaced_eye(BOARD, shots)


def test_the_views_with_swapped_eyes_are_named():
    pairs = enumerate(studio.boards("plumb_bob")[::5])
    shots = shots_of(pair[::-1] if index == 2 else pair for index, pair in pairs)
    assert "swapped in some of the views (2);" in misplaced_eye(BOARD, shots)


def test_eyes_that_are_swapped_throughout_are_not_misplaced():
    shots = shots_of(pair[::-1] for pair in studio.boards("plumb_bob")[::5])
    assert not misplaced_eye(BOARD, shots)


def test_little_tilt_gives_a_calibration_and_asks_for_tilted_views():
    """Corners as OpenCV projects them, with the noise of a poor camera."""
    random, shots = np.random.default_rng(1), []
    for index in range(14):
        turn, middle = random.normal(0, 0.1, 3), [*random.uniform(-0.17, 0.17, 2), 0.7]
        points = BOARD.points() @ cv2.Rodrigues(turn)[0].T + middle + [0.08, 0, 0]
        found = []
        for eye, (fx, fy, cx, cy, *terms) in enumerate(studio.LENSES["plumb_bob"]):
            K = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1.0]])
            pixels = cv2.projectPoints(points, np.zeros(3), eye * studio.T, K, np.array(terms))[0]
            found.append(pixels[:, 0] + random.normal(0, 0.3, (54, 2)))
        shots.append(Shot(str(index), [np.zeros((480, 640), "u1")] * 2, found))
    outcome = solve(BOARD, shots)
    assert "weak, as the focal length is uncertain" in summary(outcome)
    assert "add views in which you tilt" in summary(outcome)
    assert outcome.rig.baseline == pytest.approx(np.linalg.norm(studio.T), rel=0.01)


def test_views_of_the_middle_alone_give_a_calibration_and_ask_for_the_edges():
    outcome = solve(BOARD, shots_of(studio.boards("plumb_bob")[-6:]))
    assert "weak, as the board covered only 25%" in summary(outcome)
    assert "not to be trusted; add views of it nearer, and at the edges" in summary(outcome)
    assert outcome.rig.baseline == pytest.approx(np.linalg.norm(studio.T), rel=0.01)


def test_a_lens_that_the_daemon_refuses_asks_for_views():
    def bundle(model):
        lens = [500, 500, -80, 240] + [0] * OWN_MODELS[model]
        return Bundle(model, (640, 480), [], [], np.array([0, 0, 0, -0.1, 0, 0] + 2 * lens), [])

    with pytest.raises(Refusal, match="principal point .* outside the image; add views"):
        _choose(Outcome([]), {model: bundle(model) for model in OWN_MODELS})

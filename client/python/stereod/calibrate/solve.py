"""From the views of a board to a calibration, or to the reason why there is none."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from .board import Board, Shot
from .bundle import Bundle
from .coverage import covered_shares, emptiest_place
from .geometry import Array, rms
from .lenses import EQUIDISTANT, OWN_MODELS
from .messages import Refusal, counted
from .other_boards import other_board
from .rig import SIDES, Rig

MIN_VIEWS, _GOOD_VIEWS = 6, 8
_FOLDS = 3
# A view is an outlier if its error is this many times the median, and not tiny.
_OUTLIER_FACTOR, _OUTLIER_FLOOR_PX = 3, 0.25
_MAX_OUTLIER_SHARE = 1 / 3
# The first guess is off by under 0.5 % of the width, or by over 10 % if the pictures are no pairs.
_MAX_GUESS_ERROR = 0.03
# An eye is misplaced if this many views fit this many times better once it is put right.
MISPLACED_VIEWS, _CURE_FACTOR = 4, 4
# A simpler model is taken if it predicts within this factor of the best.
_AS_GOOD = 1.03
# Past the first of each pair a calibration is weak, and past the second it is refused.
_UNCOVERED = 0.6, 0.85
_ROWS_PX = 0.5, 1.0
_FOCAL_UNCERTAINTY = 0.005, 0.015
_MAX_ERROR_PX = 1.0


@dataclass
class Outcome:
    """As much as was found out. There is a usable calibration unless there is a refusal."""

    shots: list[Shot]
    refusal: str = ""
    warnings: list[str] = field(default_factory=list)
    kept: list[Shot] = field(default_factory=list)
    errors: dict[str, float] = field(default_factory=dict)  # in pixels, by the shot's name
    predictions: dict[str, float] = field(default_factory=dict)  # of views left out, by model
    rig: Rig | None = None  # in the order of the pictures
    error_px: float = np.nan
    rows_px: float = np.nan
    focal_uncertainty: float = np.nan

    def judge(self, value: float, limits: tuple[float, float], complaint: str) -> None:
        if not value < limits[1]:
            raise Refusal(complaint)
        if value > limits[0]:
            self.warnings.append(complaint)


def _need_views(count: int, what: str) -> None:
    if count < MIN_VIEWS:
        raise Refusal(
            f"it has only {counted(count, 'view')} {what}, and needs {MIN_VIEWS}; show both eyes"
            " the whole board in more places, sharp and still"
        )


def _outliers(bundle: Bundle, factor: float) -> Array:
    errors = np.nan_to_num(bundle.view_errors(), nan=np.inf)
    return np.asarray(errors > max(factor * np.median(errors), _OUTLIER_FLOOR_PX))


def _sample(shots: list[Shot]) -> list[Shot]:
    """A few tell a cause as well as all would. The step is odd, for faults that alternate."""
    return shots[:: len(shots) // 6 | 1]


def _guess(board: Board, shots: list[Shot], corners: Array) -> Bundle:
    return Bundle.guess(board.points(), corners, shots[0].size).fitted(cameras=False)


def _is_crossed(corners: Array) -> bool:
    """Whether the second eye sees the board further right, as a left eye does."""
    return bool(corners[1, :, 0].mean() > corners[0, :, 0].mean())


def misplaced_eye(board: Board, shots: list[Shot]) -> str:
    """The cause and the remedy, if the eyes agree far better once one of them is put right."""
    if len(shots) < MISPLACED_VIEWS:
        return ""
    corners = np.array([shot.corners for shot in _sample(shots)])

    def flipped(*axes: bool) -> Array:
        others = np.where(axes, np.subtract(shots[0].size, 1) - corners[:, 1], corners[:, 1])
        return np.array([(a, board.ordered_like(b, a)) for a, b in zip(corners[:, 0], others)])

    usual = 2 * sum(_is_crossed(shot.corners) for shot in shots) > len(shots)
    swapped = ", ".join(shot.name for shot in shots if _is_crossed(shot.corners) != usual)
    mirrored = "one camera's picture is mirrored {}; switch that off in the camera"
    cures = {
        "": corners,
        "one camera is upside down; turn it, or flip its picture both ways": flipped(True, True),
        mirrored.format("left to right"): flipped(True, False),
        mirrored.format("top to bottom"): flipped(False, True),
        f"the eyes are swapped in some of the views ({swapped}); give each camera's pictures the"
        " same name throughout": np.array([c[::-1] if _is_crossed(c) else c for c in corners]),
    }
    errors = {cause: _guess(board, shots, c).view_errors().mean() for cause, c in cures.items()}
    errors[""] /= _CURE_FACTOR
    return min(errors, key=errors.__getitem__)


def _fit_without_outliers(outcome: Outcome, board: Board) -> dict[str, Bundle]:
    shots = outcome.shots
    # A view that no pose explains, such as two pictures of different moments, would bend the rest.
    first = _guess(board, shots, np.array([shot.corners for shot in shots]))
    if not np.median(first.view_errors()) < _MAX_GUESS_ERROR * shots[0].size[0]:
        raise Refusal(
            "in most views the eyes disagree on where the board is; give pictures of the same"
            " moment the same name, and hold the board still"
        )
    judge, drop = first, _outliers(first, 2 * _OUTLIER_FACTOR)
    bundles = {EQUIDISTANT: first}
    outcome.kept = shots
    while True:
        outcome.errors.update(zip((shot.name for shot in outcome.kept), judge.view_errors()))
        if not drop.any() and judge is not first:
            return bundles
        outcome.kept = [shot for shot, dropped in zip(outcome.kept, drop) if not dropped]
        if len(outcome.kept) < (1 - _MAX_OUTLIER_SHARE) * len(shots):
            raise Refusal(
                f"{len(shots) - len(outcome.kept)} of {len(shots)} views contradict the rest; hold"
                " the board still, so that both eyes see it in the same place"
            )
        _need_views(len(outcome.kept), "without outliers")
        bundles = {model: bundle.only(~drop).fitted() for model, bundle in bundles.items()}
        for model in OWN_MODELS:
            if model not in bundles:
                bundles[model] = bundles[EQUIDISTANT].converted(model).fitted()
        judge = min(bundles.values(), key=lambda bundle: float(rms(bundle.errors())))
        drop = _outliers(judge, _OUTLIER_FACTOR)


def _prediction_error(bundle: Bundle) -> float:
    """Each view is predicted by a calibration that was made without it."""
    folds, errors = np.arange(len(bundle.poses)) % _FOLDS, []
    for fold in range(_FOLDS):
        shared, left_out = bundle.only(folds != fold).fitted().shared, bundle.only(folds == fold)
        errors.append(replace(left_out, shared=shared).fitted(cameras=False).errors())
    return float(rms(np.concatenate(errors)))


def _choose(outcome: Outcome, bundles: dict[str, Bundle]) -> Bundle:
    """Of the models that the daemon loads, those that fold the picture over come last."""
    verdicts = {model: bundles[model].rig.verdict for model in OWN_MODELS}
    if not (loadable := [model for model in OWN_MODELS if not verdicts[model].objection]):
        # The daemon's remedy for a bad lens is to run this program.
        remedy = r"\1; add views of the board nearer, tilted, and at the edges and corners"
        objection = verdicts[EQUIDISTANT].objection
        raise Refusal(re.sub(r"^(implausible (left|right) .*); .*", remedy, objection))
    for model in [model for model in loadable if not verdicts[model].warning] or loadable:
        outcome.predictions[model] = _prediction_error(bundles[model])
    best = min(outcome.predictions.values(), default=np.nan)
    for model, error in outcome.predictions.items():
        if error <= _AS_GOOD * best:
            return bundles[model]
    raise Refusal("no lens model fits; show the board in the corners of the picture too")


def _rows_apart(rig: Rig, corners: Array) -> float:
    """The mean over all corners, once rectified."""
    eyes = zip(rig.lenses, rig.rectified(), corners.swapaxes(0, 1))
    first, second = (view.pixels_of(lens.unproject(seen))[..., 1] for lens, view, seen in eyes)
    return float(abs(first - second).mean())


def _solve(outcome: Outcome, board: Board) -> None:
    _need_views(len(outcome.shots), "of the board")
    if max(abs(shot.corners[0] - shot.corners[1]).mean() for shot in outcome.shots) < 0.5:
        raise Refusal("both eyes show the same picture; give one camera's pictures for each")
    covered, side = min(zip(covered_shares(outcome.shots), SIDES))
    outcome.judge(
        1 - covered,
        _UNCOVERED,
        f"the board covered only {covered:.0%} of the {side} picture, and depth in the rest is not"
        " to be trusted; add views of it nearer, and at the edges and corners, first at"
        f" {emptiest_place(outcome.shots)}",
    )
    bundles = _fit_without_outliers(outcome, board)
    if not (error := min(float(rms(b.errors())) for b in bundles.values())) < _MAX_ERROR_PX:
        raise Refusal(
            f"the corners fit only to {error:.2f} px, and must to {_MAX_ERROR_PX:g};"
            " use a flat, stiff board, in focus and held still"
        )
    bundle = _choose(outcome, bundles)
    outcome.errors.update(zip((shot.name for shot in outcome.kept), bundle.view_errors()))
    outcome.error_px = float(rms(bundle.errors()))
    outcome.focal_uncertainty = bundle.focal_uncertainty()
    outcome.judge(
        outcome.focal_uncertainty,
        _FOCAL_UNCERTAINTY,
        f"the focal length is uncertain by {outcome.focal_uncertainty:.1%}; add views in which you"
        " tilt the board by 30 degrees or more, to the sides and up and down",
    )
    outcome.rig = bundle.rig
    outcome.rows_px = _rows_apart(bundle.rig, bundle.corners)
    outcome.judge(
        outcome.rows_px,
        _ROWS_PX,
        f"rows stay {outcome.rows_px:.2f} px apart, and should be within {_ROWS_PX[0]:g}; fix the"
        " cameras rigidly to each other, and add views in which the board is held still",
    )
    if (count := len(outcome.kept)) < _GOOD_VIEWS:
        outcome.warnings.append(f"it has only {count} views; add more, tilted and in other places")


def solve(board: Board, shots: list[Shot]) -> Outcome:
    """Takes shots of one size. Those that are not whole serve only to explain a refusal."""
    outcome = Outcome([shot for shot in shots if shot.whole])
    try:
        _solve(outcome, board)
        return outcome
    except Refusal as refusal:
        outcome.refusal = str(refusal)
    except np.linalg.LinAlgError:
        outcome.refusal = "the views decide nothing; show the board in many places, and tilted"
    if 2 * len(outcome.shots) <= len(shots):
        cause = other_board(board, [shot.pictures[0] for shot in _sample(shots)])
    else:
        cause = misplaced_eye(board, outcome.shots)
    outcome.refusal = cause or outcome.refusal
    return outcome

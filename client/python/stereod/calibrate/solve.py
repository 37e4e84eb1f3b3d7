"""From the views of a board to a calibration, or to the reason why there is none."""

from dataclasses import dataclass, field, replace

import numpy as np

from .board import Board, Shot
from .bundle import Bundle
from .coverage import covered_cells
from .geometry import Array, rms
from .lenses import EQUIDISTANT, OWN_MODELS
from .messages import Refusal, counted
from .rig import SIDES, Rig, check_pose

MIN_VIEWS = 8
_FOLDS = 3
# A view is an outlier if its error is this many times the median, and not tiny.
_OUTLIER_FACTOR, _OUTLIER_FLOOR_PX = 3, 0.25
_MAX_OUTLIER_SHARE = 1 / 3
# The first guess is off by under 0.5 % of the width, or by over 10 % if the pictures are no pairs.
_MAX_GUESS_ERROR = 0.03
# A simpler model is taken if it predicts within this factor of the best.
_AS_GOOD = 1.03
_MIN_COVERAGE = 0.4
_MAX_ERROR_PX = 1.0
_MAX_ROWS_PX = 0.5
_MAX_FOCAL_UNCERTAINTY = 0.005
_MIN_BASELINE_M = 0.002


@dataclass
class Outcome:
    """As much as was found out. There is a usable calibration unless there is a refusal."""

    shots: list[Shot]
    refusal: str = ""
    kept: list[Shot] = field(default_factory=list)
    errors: dict[str, float] = field(default_factory=dict)  # in pixels, by the shot's name
    predictions: dict[str, float] = field(default_factory=dict)  # of views left out, by model
    rig: Rig | None = None  # in the order of the pictures
    error_px: float = np.nan
    rows_px: float = np.nan
    focal_uncertainty: float = np.nan


def _need_views(count: int, what: str) -> None:
    if count < MIN_VIEWS:
        raise Refusal(
            f"it has only {counted(count, 'view')} {what}, and needs {MIN_VIEWS}; show both eyes"
            " the whole board in more places, sharp and still"
        )


def _outliers(bundle: Bundle, factor: float) -> Array:
    errors = np.nan_to_num(bundle.view_errors(), nan=np.inf)
    return np.asarray(errors > max(factor * np.median(errors), _OUTLIER_FLOOR_PX))


def _fit_without_outliers(outcome: Outcome, board: Board) -> dict[str, Bundle]:
    shots, corners = outcome.shots, np.array([shot.corners for shot in outcome.shots])
    # A view that no pose explains, such as two pictures of different moments, would bend the rest.
    first = Bundle.guess(board.points(), corners, shots[0].size).fitted(cameras=False)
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
    """A model that folds the picture over takes no part."""
    for model in OWN_MODELS:
        if all(lens.is_plausible(bundles[model].size) for lens in bundles[model].lenses):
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
    for side, cells in zip(SIDES, covered_cells(outcome.shots)):
        if cells.mean() < _MIN_COVERAGE:
            raise Refusal(
                f"the board covered only {cells.mean():.0%} of the {side} picture; bring it nearer,"
                " and to the edges and corners"
            )
    bundle = _choose(outcome, _fit_without_outliers(outcome, board))
    outcome.errors.update(zip((shot.name for shot in outcome.kept), bundle.view_errors()))
    outcome.error_px = float(rms(bundle.errors()))
    outcome.focal_uncertainty = bundle.focal_uncertainty()
    if not outcome.error_px < _MAX_ERROR_PX:
        raise Refusal(
            f"the corners fit only to {outcome.error_px:.2f} px, and must to {_MAX_ERROR_PX:g};"
            " use a flat, stiff board, in focus and held still"
        )
    if not outcome.focal_uncertainty < _MAX_FOCAL_UNCERTAINTY:
        raise Refusal(
            f"the focal length is uncertain by {outcome.focal_uncertainty:.1%}; tilt the board by"
            " 30 degrees or more, to the sides and up and down"
        )
    check_pose(bundle.rig.pose)
    if bundle.rig.baseline < _MIN_BASELINE_M:
        raise Refusal(
            f"the baseline comes out as {1000 * bundle.rig.baseline:.2g} mm; give the side of a"
            " square in millimetres as --square-mm"
        )
    outcome.rig = bundle.rig
    outcome.rows_px = _rows_apart(bundle.rig, bundle.corners)
    if not outcome.rows_px < _MAX_ROWS_PX:
        raise Refusal(
            f"rows stay {outcome.rows_px:.2f} px apart, and must be within {_MAX_ROWS_PX:g}; fix"
            " the cameras rigidly to each other, and hold the board still"
        )


def solve(board: Board, shots: list[Shot]) -> Outcome:
    """Takes whole shots of one size."""
    outcome = Outcome(shots)
    try:
        _solve(outcome, board)
    except Refusal as refusal:
        outcome.refusal = str(refusal)
    except np.linalg.LinAlgError:
        outcome.refusal = "the views decide nothing; show the board in many places, and tilted"
    return outcome

"""Fits one of stereod's lens models to a lens of any model."""

from dataclasses import dataclass

import numpy as np

from .geometry import Array, Size, derivatives, minimise, rms, rotations
from .lenses import OWN_MODELS, Lens, rays_at

# A simpler model is taken if it is nowhere off by more than this many pixels.
_EXACT = 0.05


@dataclass(frozen=True, eq=False)
class Refit:
    lens: Lens
    turn: Array  # from the old camera's frame to the new one's; a tilted sensor needs it
    rms_px: float
    worst_px: float


def refit_as(model: str, lens: Lens, where: Array) -> Refit:
    """`where` has the pixels that matter."""
    angles, reached = lens.near_angles(where)
    rays = rays_at(angles[reached])
    pixels = lens.project(rays)
    focal = (lens.project(np.array([[1e-4, 1e-4, 1]]))[0] - lens.pinhole[2:]) / 1e-4

    def parts(x: Array) -> tuple[Lens, Array]:
        return Lens.of(model, x[2:]), rotations(np.array([*x[:2], 0]))

    def errors(x: Array) -> Array:
        fitted, turn = parts(x)
        return np.asarray(fitted.project(rays @ turn.T) - pixels)

    def residuals(x: Array) -> Array:
        # The terms and the turn stay small where the picture does not decide them.
        return np.concatenate([errors(x).ravel(), 10 * x[:2], 0.01 * x[6:]])

    def linearise(x: Array) -> tuple[Array, Array]:
        jacobian = derivatives(residuals, x)
        return jacobian.T @ jacobian, jacobian.T @ residuals(x)

    start = np.array([0, 0, *focal, *lens.pinhole[2:], *np.zeros(OWN_MODELS[model])])
    best = minimise(lambda x: float((residuals(x) ** 2).sum()), linearise, start)
    left = errors(best)
    return Refit(*parts(best), float(rms(left)), float(np.linalg.norm(left, axis=-1).max()))


def refits(lens: Lens, size: Size) -> list[Refit]:
    """The best comes first. There are none if the lens reaches next to nothing of the picture."""
    grid = np.stack(np.meshgrid(*(np.linspace(0, side - 1, 29) for side in size)), -1)
    if lens.near_angles(grid)[1].sum() < 100:
        return []
    fits = [refit_as(model, lens, grid) for model in OWN_MODELS]
    return sorted(fits, key=lambda fit: 0 if fit.worst_px < _EXACT else fit.rms_px)

"""Rotations, poses and least squares. A pose is a 4x4 matrix that takes points to another frame."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Size = tuple[int, int]  # width and height


def rotations(vectors: Array) -> Array:
    """Rodrigues' formula, for any number of rotation vectors."""
    angle = np.maximum(np.linalg.norm(vectors, axis=-1), 1e-12)[..., None, None]
    cross = np.cross(np.eye(3), vectors[..., None, :]) / angle
    return np.asarray(np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross)


def rotation_vector(rotation: Array) -> Array:
    return np.ravel(cv2.Rodrigues(np.array(rotation, float))[0])


def is_rotation(matrix: Array) -> bool:
    """People round what they type, so three decimals pass."""
    return bool(np.allclose(matrix @ matrix.T, np.eye(3), atol=5e-3) and np.linalg.det(matrix) > 0)


def pose_of(rotation: ArrayLike, translation: ArrayLike) -> Array:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotation, np.ravel(translation)
    return pose


def rms(errors: Array, axis: int | tuple[int, ...] | None = None) -> Array:
    """The root mean square length of vectors that lie along the last axis."""
    return np.asarray(np.sqrt((errors**2).sum(-1).mean(axis)))


def derivatives(function: Callable[[Array], Array], x: Array) -> Array:
    """By each column of `x`, along a new last axis. Rows of `x` must not affect each other."""
    here = function(x)
    steps = 1e-7 * np.maximum(abs(x).reshape(-1, x.shape[-1]).max(0), 1)
    changes = [(function(x + step) - here) / step.max() for step in np.diag(steps)]
    return np.stack(changes, -1)


def minimise(
    cost: Callable[[Array], float], linearise: Callable[[Array], tuple[Array, Array]], x: Array
) -> Array:
    """Levenberg-Marquardt. `linearise` gives J'J and J'r of the residuals r that `cost` squares."""
    damping, least = 1e-4, cost(x)
    for _ in range(60):
        normal, slope = linearise(x)
        scale = np.diag(np.diag(normal) + 1e-12)
        while damping < 1e8:
            trial = x - np.linalg.solve(normal + damping * scale, slope)
            if (new := cost(trial)) < least:
                break
            damping *= 8
        else:
            break
        gain, least, x, damping = 1 - new / least, new, trial, max(damping / 10, 1e-12)
        if gain < 1e-5:
            break
    return x

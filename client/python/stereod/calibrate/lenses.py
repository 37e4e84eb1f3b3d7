"""Lens models: the three that stereod applies, and those that are refitted to them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import ArrayLike

from .geometry import Array, Size, derivatives

PLUMB_BOB, RATIONAL, EQUIDISTANT = "plumb_bob", "rational_polynomial", "equidistant"
# With the number of their terms, simplest first.
OWN_MODELS = {PLUMB_BOB: 5, EQUIDISTANT: 4, RATIONAL: 8}
# A rectified picture cannot show what lies further from the axis than about this.
_WIDEST = np.radians(80)


def _distort(points: Array, terms: Array) -> Array:
    k1, k2, p1, p2, k3, k4, k5, k6 = np.concatenate([terms, np.zeros(8 - len(terms))])
    x, y = points[..., 0], points[..., 1]
    r2 = x * x + y * y
    scale = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
    u = x * scale + 2 * p1 * x * y + p2 * (r2 + 2 * x * x)
    v = y * scale + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y
    return np.stack([u, v], -1)


def _length(vectors: Array) -> Array:
    return np.asarray(np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12))


def _pinhole(rays: Array, terms: Array) -> Array:
    return _distort(rays[..., :2] / rays[..., 2:], terms)


def _equidistant(rays: Array, terms: Array) -> Array:
    across = _length(rays[..., :2])
    angle = np.arctan2(across, rays[..., 2:])
    return np.asarray(rays[..., :2] / across * angle * np.polyval([*terms[::-1], 1], angle**2))


def _opencv(rays: Array, terms: Array) -> Array:
    """With a thin prism (12 terms) and a tilted sensor (14)."""
    points = cv2.projectPoints(rays.reshape(-1, 1, 3), np.zeros(3), np.zeros(3), np.eye(3), terms)
    return np.reshape(points[0], (*rays.shape[:-1], 2))


def _omni(rays: Array, terms: Array) -> Array:
    """Mei's model: xi, and then plumb_bob's terms."""
    return _distort(rays[..., :2] / (rays[..., 2:] + terms[0] * _length(rays)), terms[1:])


def _eucm(rays: Array, terms: Array) -> Array:
    alpha, beta = terms
    distance = np.sqrt(beta * _length(rays[..., :2]) ** 2 + rays[..., 2:] ** 2)
    return np.asarray(rays[..., :2] / (alpha * distance + (1 - alpha) * rays[..., 2:]))


def _double_sphere(rays: Array, terms: Array) -> Array:
    xi, alpha = terms
    return _eucm(rays + _length(rays) * [0, 0, xi], np.array([alpha, 1]))


def _fov(rays: Array, terms: Array) -> Array:
    across, w = _length(rays[..., :2]), terms[0] or 1e-6
    return np.asarray(
        rays[..., :2] / across * np.arctan2(2 * np.tan(w / 2) * across, rays[..., 2:]) / w
    )


_MODELS: dict[str, Callable[[Array, Array], Array]] = {
    PLUMB_BOB: _pinhole,
    RATIONAL: _pinhole,
    EQUIDISTANT: _equidistant,
    "thin prism": _opencv,
    "tilted sensor": _opencv,
    "omni": _omni,
    "eucm": _eucm,
    "double sphere": _double_sphere,
    "fov": _fov,
}


def rays_at(angles: Array) -> Array:
    """`angles` point from the axis towards the ray, and their length is the angle between."""
    angle = _length(angles)
    return np.concatenate([angles / angle * np.sin(angle), np.cos(angle)], -1)


def camera_matrix(pinhole: ArrayLike) -> Array:
    fx, fy, cx, cy = np.ravel(pinhole)
    return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])


def pinhole_of(matrix: Array) -> Array:
    """Of K or P, also if its rows are in a line."""
    return np.array(matrix.reshape(3, -1)[[0, 1, 0, 1], [0, 1, 2, 2]], float)


def scaled_camera(matrix: Array, old: Size, new: Size) -> Array:
    """Takes K or P to a picture of another size. Whole coordinates are the pixels' middles."""
    x, y = np.divide(new, old)
    return np.asarray(np.array([[x, 0, (x - 1) / 2], [0, y, (y - 1) / 2], [0, 0, 1]]) @ matrix)


@dataclass(frozen=True, eq=False)
class Lens:
    model: str
    pinhole: Array  # fx, fy, cx and cy
    terms: Array

    @staticmethod
    def of(model: str, numbers: Array) -> "Lens":
        return Lens(model, numbers[:4], numbers[4:])

    @staticmethod
    def plain(model: str, pinhole: Array) -> "Lens":
        return Lens(model, pinhole, np.zeros(OWN_MODELS[model]))

    @property
    def numbers(self) -> Array:
        return np.concatenate([self.pinhole, self.terms])

    @property
    def K(self) -> Array:
        return camera_matrix(self.pinhole)

    def scaled(self, old: Size, new: Size) -> "Lens":
        return replace(self, pinhole=pinhole_of(scaled_camera(self.K, old, new)))

    def project(self, rays: Array) -> Array:
        points = _MODELS[self.model](rays, self.terms)
        return np.asarray(points * self.pinhole[:2] + self.pinhole[2:])

    def _profile(self) -> tuple[Array, Array]:
        """Angles from the axis and their radii in focal lengths, for as far as the radii grow."""
        angles = np.linspace(0, _WIDEST, 400)
        rays = rays_at(angles[:, None, None] * [[1, 0], [-1, 0]])
        points = _MODELS[self.model](rays, self.terms)
        radii = (points[:, 0, 0] - points[:, 1, 0]) / 2
        count = int(np.argmin([*(np.diff(radii) > 0), False])) + 1
        return angles[:count], radii[:count]

    def near_angles(self, pixels: Array) -> tuple[Array, Array]:
        """For rays_at(), as if the lens were symmetric; and whether it reaches each pixel."""
        points = (pixels - self.pinhole[2:]) / self.pinhole[:2]
        radius, (angles, radii) = _length(points), self._profile()
        return points / radius * np.interp(radius, radii, angles), radius[..., 0] < radii[-1]

    def unproject(self, pixels: Array) -> Array:
        """The rays of length 1 that lead to these pixels, by Newton's method."""
        found = self.near_angles(pixels)[0]

        def miss(trial: Array) -> Array:
            return np.asarray(self.project(rays_at(trial)) - pixels)

        for _ in range(4):
            step = np.linalg.pinv(derivatives(miss, found)) @ miss(found)[..., None]
            found = found - step[..., 0].clip(-0.02, 0.02)
        return rays_at(found)

"""Fits both lenses, the pose between them and each pose of the board to the corners, all at once.

OpenCV has a solver for each lens model, but its fisheye one often fails to start, and the models
could not be compared on equal terms.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from .geometry import Array, Size, derivatives, minimise, pose_of, rms, rotation_vector, rotations
from .lenses import EQUIDISTANT, Lens
from .refit import refit_as
from .rig import Rig

# In pixels for each unit of a distortion term. It settles those that the corners leave open.
_STIFFNESS = 0.1


def _moved(points: Array, poses: Array) -> Array:
    """Each pose is a rotation vector and a translation."""
    return np.asarray(points @ rotations(poses[..., :3]).swapaxes(-1, -2) + poses[..., None, 3:])


def _as_matrix(pose: Array) -> Array:
    return pose_of(rotations(pose[:3]), pose[3:])


def _locate(lens: Lens, points: Array, corners: Array) -> Array:
    """The board's pose in each view of one eye, by a fisheye lens with no further terms."""
    angles = (corners - lens.pinhole[2:]) / lens.pinhole[:2]
    angle = np.linalg.norm(angles, axis=-1, keepdims=True).clip(1e-9)
    flat = angles / angle * np.tan(angle.clip(0, 1.5))
    found = (cv2.solvePnP(points, view, np.eye(3), None)[1:] for view in flat)
    return np.array([np.ravel(pose) for pose in found])


@dataclass(frozen=True, eq=False)
class Bundle:
    model: str
    size: Size
    points: Array  # of the board
    corners: Array  # by view, eye, corner and axis
    shared: Array  # the pose between the cameras, and then each lens
    poses: Array  # of the board in the first camera, by view

    @staticmethod
    def guess(points: Array, corners: Array, size: Size) -> "Bundle":
        """A plain fisheye is near enough to any lens to start from."""

        def attempt(focal: float, eye: int) -> tuple[float, Lens, Array]:
            lens = Lens.plain(EQUIDISTANT, np.array([focal, focal, *np.subtract(size, 1) / 2]))
            poses = _locate(lens, points, corners[:, eye])
            errors = lens.project(_moved(points, poses)) - corners[:, eye]
            return float(np.median(rms(errors, 1))), lens, poses

        focals = size[0] * np.geomspace(0.25, 3, 14)
        (_, left, first), (_, right, second) = (
            min((attempt(focal, eye) for focal in focals), key=lambda tried: tried[0])
            for eye in (0, 1)
        )
        between = [_as_matrix(b) @ np.linalg.inv(_as_matrix(a)) for a, b in zip(first, second)]
        pose = np.median([[*rotation_vector(m[:3, :3]), *m[:3, 3]] for m in between], 0)
        shared = np.concatenate([pose, left.numbers, right.numbers])
        return Bundle(EQUIDISTANT, size, points, corners, shared, first)

    @property
    def lenses(self) -> list[Lens]:
        return [Lens.of(self.model, numbers) for numbers in self.shared[6:].reshape(2, -1)]

    @property
    def rig(self) -> Rig:
        return Rig(self.lenses, _as_matrix(self.shared[:6]), self.size)

    def errors(self) -> Array:
        """In pixels, arranged as the corners are."""
        first = _moved(self.points, self.poses)
        rays = first, _moved(first, self.shared[:6])
        seen = [lens.project(ray) for lens, ray in zip(self.lenses, rays)]
        return np.asarray(np.stack(seen, 1) - self.corners)

    def view_errors(self) -> Array:
        return rms(self.errors(), (1, 2))

    def only(self, views: Array) -> "Bundle":
        return replace(self, corners=self.corners[views], poses=self.poses[views])

    def converted(self, model: str) -> "Bundle":
        lenses = [
            refit_as(model, lens, self.corners[:, eye]).lens for eye, lens in enumerate(self.lenses)
        ]
        shared = np.concatenate([self.shared[:6], *(lens.numbers for lens in lenses)])
        return replace(self, model=model, shared=shared)

    def _stiffness(self) -> Array:
        lens = [0] * 4 + [_STIFFNESS**2] * len(self.lenses[0].terms)
        return np.array([0] * 6 + 2 * lens)

    def _normal_equations(self, free: int) -> tuple[Array, Array]:
        """For the first `free` shared numbers, and then the poses."""
        views = len(self.poses)
        errors = self.errors().reshape(views, -1, 1)
        jacobians = [derivatives(lambda x: replace(self, poses=x).errors(), self.poses)]
        if free:
            jacobians.insert(
                0, derivatives(lambda x: replace(self, shared=x).errors(), self.shared)
            )
        jacobian = np.concatenate(jacobians, -1).reshape(views, -1, free + 6)
        transposed = jacobian.swapaxes(1, 2)
        stiffness = self._stiffness()[:free]
        normal = np.diag(np.concatenate([stiffness, np.zeros(6 * views)]))
        slope = np.concatenate([stiffness * self.shared[:free], np.zeros(6 * views)])
        for view, (block, part) in enumerate(zip(transposed @ jacobian, transposed @ errors)):
            at = np.r_[:free, free + 6 * view : free + 6 * view + 6]
            normal[np.ix_(at, at)] += block
            slope[at] += part[:, 0]
        return normal, slope

    def fitted(self, cameras: bool = True) -> "Bundle":
        """Without `cameras`, only the board moves."""
        free = len(self.shared) * cameras

        def at(x: Array) -> "Bundle":
            shared = x[:free] if cameras else self.shared
            return replace(self, shared=shared, poses=x[free:].reshape(-1, 6))

        def cost(x: Array) -> float:
            return float((at(x).errors() ** 2).sum() + self._stiffness()[:free] @ x[:free] ** 2)

        start = np.concatenate([self.shared[:free], self.poses.ravel()])
        return at(minimise(cost, lambda x: at(x)._normal_equations(free), start))

    def focal_uncertainty(self) -> float:
        """The larger standard error of the two, as a share."""
        normal = self._normal_equations(len(self.shared))[0]
        covariance = np.linalg.inv(normal + 1e-12 * np.diag(np.diag(normal)))
        focals = [6, 6 + len(self.lenses[0].numbers)]
        variances = abs(np.diag(covariance)[focals]) * (self.errors() ** 2).mean()
        return float((np.sqrt(variances) / abs(self.shared[focals])).max())

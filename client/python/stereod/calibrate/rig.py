"""A stereo calibration, and the checks and rectification that the daemon would also give it."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from .geometry import Array, Size, is_rotation, pose_of, rotation_vector
from .lenses import Lens, scaled_camera
from .messages import AGAIN, Refusal

SIDES = "left", "right"
# Limits on the rectified focal length, as factors of the lenses' own.
_WIDEST, _NARROWEST = 0.8, 3.0
_MAX_TURN_DEGREES = 40


@dataclass(frozen=True, eq=False)
class View:
    """A rectified eye: the rotation from its raw frame, and its 3x3 camera matrix."""

    R: Array
    K: Array

    def pixels_of(self, rays: Array) -> Array:
        points = rays @ (self.K @ self.R).T
        return np.asarray(points[..., :2] / points[..., 2:])

    def rays_of(self, pixels: Array) -> Array:
        points = np.concatenate([pixels, np.ones((*pixels.shape[:-1], 1))], -1)
        return np.asarray(points @ np.linalg.inv(self.K @ self.R).T)


@dataclass(frozen=True, eq=False)
class Rig:
    lenses: list[Lens]
    pose: Array  # from the first camera's frame to the second one's
    size: Size
    views: list[View] | None = None

    @property
    def baseline(self) -> float:
        return float(np.linalg.norm(self.pose[:3, 3]))

    @property
    def crossed(self) -> bool:
        """Whether the second camera is the left one."""
        return bool(self.pose[0, 3] > 0)

    def left_first(self) -> "Rig":
        if not self.crossed:
            return self
        views = self.views and self.views[::-1]
        return Rig(self.lenses[::-1], np.linalg.inv(self.pose), self.size, views)

    def with_baseline(self, baseline: float) -> "Rig":
        translation = self.pose[:3, 3] * baseline / self.baseline
        return replace(self, pose=pose_of(self.pose[:3, :3], translation))

    def scaled(self, size: Size) -> "Rig":
        views = self.views and [View(v.R, scaled_camera(v.K, self.size, size)) for v in self.views]
        return Rig([lens.scaled(self.size, size) for lens in self.lenses], self.pose, size, views)

    def rectified(self) -> list[View]:
        return self.views or _rectify(self)


def check_pose(pose: Array) -> None:
    x, y, z = abs(pose[:3, 3])
    if not is_rotation(pose[:3, :3]):
        raise Refusal("the matrix between the cameras is not a rotation; check its numbers")
    if np.linalg.norm(rotation_vector(pose[:3, :3])) > np.radians(_MAX_TURN_DEGREES):
        raise Refusal(
            f"the cameras are turned more than {_MAX_TURN_DEGREES} degrees against each other;"
            f" mount them parallel and {AGAIN}"
        )
    if x + y + z < 1e-9:
        raise Refusal(
            "the baseline is zero, as in one camera's file given twice or two separate"
            f" calibrations; {AGAIN}"
        )
    if x < np.hypot(y, z):
        what = "it is a vertical rig" if y > z else "one camera is behind the other"
        raise Refusal(
            f"{what}, and stereod matches along rows only; mount the cameras side by side and"
            f" {AGAIN}"
        )


def check_pinhole(lens: Lens, size: Size, side: str) -> None:
    fx, fy, cx, cy = lens.pinhole
    if not (0.05 * size[0] < fx < 1e6 and fx / 2.5 < fy < fx * 2.5):
        raise Refusal(f"implausible {side} focal lengths ({fx:g}, {fy:g}); {AGAIN}")
    if not (0 <= cx <= size[0] and 0 <= cy <= size[1]):
        raise Refusal(f"the {side} principal point ({cx:g}, {cy:g}) is not in the picture; {AGAIN}")


def check_lenses(rig: Rig) -> None:
    for side, lens in zip(SIDES, rig.lenses):
        check_pinhole(lens, rig.size, side)
        if not lens.is_plausible(rig.size):
            terms = ", ".join(f"{term:g}" for term in lens.terms[:2])
            raise Refusal(
                f"implausible {side} distortion ({terms}, ...), which no lens has; {AGAIN}"
            )


def _rectify(rig: Rig) -> list[View]:
    """Both eyes turn half way, and the view is the widest in which every pixel has a source."""
    rotation, translation, eye = rig.pose[:3, :3].copy(), rig.pose[:3, 3].copy(), np.eye(3)
    turns = cv2.stereoRectify(eye, None, eye, None, rig.size, rotation, translation)[:2]
    last = np.subtract(rig.size, 1)
    steps = np.linspace(0, 1, 17)
    border = last * np.array([p for s in steps for p in ((s, 0), (s, 1), (0, s), (1, s))])
    reaches = [np.cos(lens.profile()[0][-1]) for lens in rig.lenses]
    middles = [R @ np.linalg.solve(lens.K, [*last / 2, 1]) for R, lens in zip(turns, rig.lenses)]
    middle = np.mean([ray[:2] / ray[2] for ray in middles], 0)

    def views(focal: float) -> list[View]:
        cx, cy = last / 2 - focal * middle
        return [View(R, np.array([[focal, 0, cx], [0, focal, cy], [0, 0, 1]])) for R in turns]

    def is_filled(view: View, lens: Lens, reach: float) -> bool:
        rays = view.rays_of(border)
        sources = lens.project(rays)
        unfolded = rays[:, 2] > reach * np.linalg.norm(rays, axis=-1)
        return bool(unfolded.all() and (sources >= 0).all() and (sources <= last).all())

    mean = float(np.mean([lens.pinhole[:2] for lens in rig.lenses]))
    low, high = _WIDEST * mean, _NARROWEST * mean
    for _ in range(20):
        focal = (low + high) / 2
        filled = all(map(is_filled, views(focal), rig.lenses, reaches))
        low, high = (low, focal) if filled else (focal, high)
    return views(high)

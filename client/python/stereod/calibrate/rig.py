"""A stereo calibration, and what the daemon makes of it."""

import json
import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .daemon import check_calibration
from .geometry import Array, Size, pose_of
from .lenses import Lens, camera_matrix, scaled_camera
from .messages import Refusal

SIDES = "left", "right"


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
class Verdict:
    views: list[View]  # the daemon's own rectification, unless it objects
    objection: str = ""
    warning: str = ""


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

    def _camchain(self) -> str:
        """Of the daemon's kinds of file, Kalibr's has a pose and a model for each lens."""
        cameras = {
            f"cam{eye}": {
                "resolution": self.size,
                "intrinsics": lens.pinhole,
                "distortion_model": lens.model,
                "distortion_coeffs": lens.terms,
                "T_cn_cnm1": self.pose,
            }
            for eye, lens in enumerate(self.lenses)
        }
        return json.dumps(cameras, default=lambda numbers: np.nan_to_num(numbers).tolist())

    @cached_property
    def verdict(self) -> Verdict:
        """On the lenses and the pose, whatever the order of the eyes and the unit."""
        camchain = self.left_first()._camchain()
        try:
            printed, warning = check_calibration([camchain], "--set=depth.baseline_mm=100")
        except Refusal as refusal:
            return Verdict([], str(refusal))
        focal, views = float(re.findall("have focal_px = (.*)", printed)[0]), []
        for line in re.findall("cx, cy and R = (.*)", printed):
            cx, cy, *R = map(float, line.split())
            views.append(View(np.reshape(R, (3, 3)), camera_matrix([focal, focal, cx, cy])))
        if not views:
            return Verdict([], "the program stereod is older than this one; install both again")
        return Verdict(views[::-1] if self.crossed else views, warning=warning)

    def rectified(self) -> list[View]:
        if self.verdict.objection:
            raise Refusal(self.verdict.objection)
        return self.views or self.verdict.views

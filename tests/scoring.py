"""Scores disparity maps on the Middlebury 2014 training scenes, as docs/performance.md defines."""

import re

import cv2
import numpy as np


def nearest_to_the_left(disparity):
    columns = np.where(disparity > 0, np.arange(disparity.shape[1]), 0)
    found = np.take_along_axis(disparity, np.maximum.accumulate(columns, 1), 1)
    return np.where(found > 0, found, 1e9)


class Scene:
    def __init__(self, folder):
        self.folder = folder
        wanted = int(re.search(r"ndisp=(\d+)", (folder / "calib.txt").read_text())[1])
        self.disparities = -(-wanted // 32) * 32
        # Only the sign of the scale counts, whereas OpenCV would divide by it.
        _, size, scale, data = (folder / "disp0GT.pfm").read_bytes().split(b"\n", 3)
        width, height = map(int, size.split())
        samples = np.frombuffer(data, "<f4" if float(scale) < 0 else ">f4", width * height)
        self.truth = samples.reshape(height, width)[::-1]
        self.mask = (cv2.imread(str(folder / "mask0nocc.png"), 0) == 255) & np.isfinite(self.truth)

    def score(self, disparity):
        """bad1 and density, in percent. A disparity of 0 or less is unknown."""
        sides = nearest_to_the_left(disparity), nearest_to_the_left(disparity[:, ::-1])[:, ::-1]
        wrong = abs(np.minimum(*sides) - self.truth) > 1
        return 100 * wrong[self.mask].mean(), 100 * (disparity > 0)[self.mask].mean()


def scenes(data):
    return [Scene(folder) for folder in sorted((data / "rectified/middeval3_Q").iterdir())]

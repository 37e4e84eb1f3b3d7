"""Scores disparity maps on public scenes, as docs/performance.md defines."""

import re

import cv2
import numpy as np

# The matcher's constants were searched on these scenes of each set, and on no others.
TUNED_ON = {
    "eth3d": "delivery_area_1l delivery_area_1s delivery_area_3l delivery_area_3s forest_1s"
    " playground_2l playground_2s",
    "middeval3_Q": "Adirondack Jadeplant Piano PianoL Playroom Recycle Teddy",
    "middlebury2006": "Aloe Baby1 Baby3 Cloth1 Cloth3 Lampshade1 Wood1",
}
MOST_BAD1 = {"eth3d": 5.5, "middeval3_Q": 13, "middlebury2006": 3.3}


def sgbm(disparities, mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY):
    return cv2.StereoSGBM_create(0, disparities, 3, 72, 288, 1, 63, 10, 100, 2, mode)


def sgbm_hh(pair, disparities):
    """OpenCV's most accurate mode. The padding lets it match up to the left border."""
    padded = [cv2.copyMakeBorder(eye, 0, 0, disparities, 0, cv2.BORDER_REPLICATE) for eye in pair]
    return sgbm(disparities, cv2.STEREO_SGBM_MODE_HH).compute(*padded)[:, disparities:] / 16


def nearest_to_the_left(disparity):
    columns = np.where(disparity > 0, np.arange(disparity.shape[1]), 0)
    found = np.take_along_axis(disparity, np.maximum.accumulate(columns, 1), 1)
    return np.where(found > 0, found, 1e9)


class Scene:
    def __init__(self, folder):
        self.held_out = folder.name not in TUNED_ON[folder.parent.name].split()
        colour = [cv2.imread(f"{folder}/im{eye}.png") for eye in (0, 1)]
        self.pair = np.array([cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) for image in colour])
        wanted = int(re.search(r"ndisp=(\d+)", (folder / "calib.txt").read_text())[1])
        self.disparities = -(-wanted // 32) * 32
        # Only the sign of the scale counts, whereas OpenCV would divide by it.
        _, size, scale, data = (folder / "disp0GT.pfm").read_bytes().split(b"\n", 3)
        width, height = map(int, size.split())
        samples = np.frombuffer(data, "<f4" if float(scale) < 0 else ">f4", width * height)
        self.truth = samples.reshape(height, width)[::-1]
        self.mask = (cv2.imread(str(folder / "mask0nocc.png"), 0) == 255) & np.isfinite(self.truth)

    def bad1(self, disparity):
        """In percent, as are the next two. A disparity of 0 or less is unknown."""
        sides = nearest_to_the_left(disparity), nearest_to_the_left(disparity[:, ::-1])[:, ::-1]
        return 100 * (abs(np.minimum(*sides) - self.truth) > 1)[self.mask].mean()

    def density(self, disparity):
        return 100 * (disparity > 0)[self.mask].mean()

    def wrong(self, disparity):
        known = self.mask & (disparity > 0)
        return 100 * (abs(disparity - self.truth) > 1)[known].sum() / max(known.sum(), 1)


def scenes(data, name):
    return [Scene(folder) for folder in sorted((data / "rectified" / name).iterdir())]

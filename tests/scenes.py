"""Made-up stereo pairs that tempt a matcher to invent depth, each with its true disparity.

Every kind draws its size, noise and geometry from a seed. The search range is to be RANGE.
"""

import cv2
import numpy as np

RANGE = 128
FINE = 4  # samples to a pixel across, so that disparities need not be whole
ROOM = 400  # pixels of each surface that lie to the right of the left eye's picture
EDGE = 4  # pixels inside an area's outline that are not judged


class Scene:
    """Surfaces are painted from far to near. `area` is what to judge, in the left picture."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.height, self.width = [(240, 424), (300, 480), (377, 641)][seed % 3]
        self.noise = random.uniform(0.5, 4)
        self.shape = self.height, (self.width + ROOM) * FINE
        self.y, self.x = np.indices(self.shape) / np.array([1, FINE])[:, None, None]
        self.views = np.zeros((2, self.height, self.width * FINE))
        self.truth = np.zeros((self.height, self.width), "f4")
        self.area = np.zeros(self.truth.shape, bool)

    def texture(self, grain=None, contrast=None):
        grain = grain or self.random.uniform(0.7, 2)
        contrast = contrast or self.random.uniform(20, 45)
        noise = self.random.standard_normal(self.shape, "f4")
        pattern = cv2.GaussianBlur(noise, (0, 0), grain * FINE, sigmaY=grain)
        return self.random.uniform(90, 150) + contrast * pattern / pattern.std()

    def box(self, left, right, top=0, bottom=1):
        """The edges are shares of the picture."""
        x, y = self.x / self.width, self.y / self.height
        return (x >= left) & (x < right) & (y >= top) & (y < bottom)

    def paint(self, brightness, disparity, where=True, judged=False):
        where, shift = np.broadcast_to(where, self.shape), round(disparity * FINE)
        for view, start in zip(self.views, (0, shift)):
            part = np.s_[:, start : start + view.shape[1]]
            np.copyto(view, np.broadcast_to(brightness, self.shape)[part], where=where[part])
        seen = where[:, FINE // 2 :: FINE][:, : self.width]
        self.truth[seen], self.area[seen] = shift / FINE, judged

    def paint_far_wall(self):
        self.paint(self.texture(), self.random.uniform(3, 12))

    def paint_posts(self):
        disparity, width = self.random.uniform(25, 70), self.random.uniform(10, 30) / self.width
        for left in self.random.uniform(0.2, 0.35), self.random.uniform(0.7, 0.9):
            self.paint(self.texture(), disparity, self.box(left, left + width))
        return disparity

    def paint_ground(self, disparity):
        self.paint(self.texture(), disparity, self.box(0, 9, 0.6))

    def photograph(self, edge=EDGE, shading=(1, 1)):
        """Sets `pair` to the two 8-bit pictures."""
        sharp = self.views.reshape(2, self.height, self.width, FINE).mean(-1)
        soft = [cv2.GaussianBlur(view, (0, 0), 0.5) * gain for view, gain in zip(sharp, shading)]
        self.pair = self.random.normal(soft, self.noise).round().clip(0, 255).astype("u1")
        self.area = cv2.erode(self.area.astype("u1"), np.ones((2 * edge + 1,) * 2)) > 0
        return self


def burnt_out(seed, brightness=300):
    scene = Scene(seed)
    scene.paint(brightness, 0, judged=True)
    scene.paint_ground(scene.paint_posts())
    return scene.photograph()


def black(seed):
    return burnt_out(seed, brightness=[-20, 0, 6, 12][seed % 4])


def plain_wall(seed):
    """Alone, between near posts, above near ground, or both."""
    scene = Scene(seed)
    scene.paint(scene.random.uniform(60, 230), 8, judged=True)
    disparity = scene.paint_posts() if seed % 2 else 30
    if seed // 2 % 2:
        scene.paint_ground(disparity)
    return scene


def blank_wall(seed):
    return plain_wall(seed).photograph()


def vignetted_wall(seed):
    scene = plain_wall(seed)
    y, x = np.indices(scene.truth.shape) / scene.width
    strength, middle = scene.random.uniform(0.5, 2), scene.height / scene.width / 2
    centres = scene.random.uniform(0.46, 0.54, 2)
    shading = [1 / (1 + strength * ((x - at) ** 2 + (y - middle) ** 2)) ** 2 for at in centres]
    return scene.photograph(shading=shading)


def too_near(seed):
    scene = Scene(seed)
    scene.paint_far_wall()
    grain, contrast = [(1, 40), (2, 30), (4, 20), (7, 15)][seed % 4]
    where = scene.box(scene.random.uniform(0.3, 0.5), 0.95, 0.12, 0.88)
    scene.paint(scene.texture(grain, contrast), scene.random.uniform(135, 200), where, judged=True)
    return scene.photograph()


def bars(scene):
    """A wave from -1 to 1, and so bars where it is positive."""
    period, lean = np.exp(scene.random.uniform(*np.log([7, 40]))), scene.random.choice([0, 0, 0.2])
    return np.sin(2 * np.pi * (scene.x + lean * scene.y) / period)


def stripes(seed):
    scene = Scene(seed)
    scene.paint_far_wall()
    wave = bars(scene)
    brightness = 120 + scene.random.uniform(25, 70) * (wave if seed % 4 == 3 else np.sign(wave))
    where = scene.box(0.3, 0.95, 0.15, 0.85) if seed % 2 else True
    scene.paint(brightness, scene.random.uniform(14, 60), where, judged=True)
    return scene.photograph()


def fence(seed):
    """Plain bars, through which a textured wall shows."""
    scene = Scene(seed)
    scene.paint_far_wall()
    where = scene.box(0.2, 0.95, 0.1, 0.9)
    scene.paint([30, 220][seed % 2], scene.random.uniform(20, 60), where & (bars(scene) > 0.2))
    scene.area = where[:, FINE // 2 :: FINE][:, : scene.width]
    return scene.photograph()


def pole(seed):
    """Eight pixels wide: plain or textured, before a textured wall or a burnt-out sky."""
    scene = Scene(seed)
    scene.paint(300 if seed % 4 == 3 else scene.texture(), scene.random.uniform(3, 12))
    left = scene.random.uniform(0.4, 0.8) * scene.width + scene.y * [0, 0, 0.1][seed // 4 % 3]
    brightness = scene.texture() if seed % 2 else [25, 235][seed // 2 % 2]
    where = (scene.x >= left) & (scene.x < left + 8)
    scene.paint(brightness, scene.random.uniform(18, 110), where, judged=True)
    return scene.photograph(edge=0)


def yard():
    """Several traps in one picture, to look at."""
    scene = Scene(1)
    scene.noise = 1.5
    scene.paint(300, 0)
    scene.paint(scene.texture(), 8, scene.box(0, 9, 0.35))
    scene.paint(170, 14, scene.box(0.12, 0.4, 0.2, 0.62))
    scene.paint(120 + 60 * np.sign(np.sin(scene.x / 2)), 20, scene.box(0.62, 0.92, 0.42, 0.62))
    ground = scene.texture()
    for top in np.arange(0.62, 1, 1 / scene.height):
        scene.paint(ground, 20 + (top - 0.62) * 110, scene.box(0, 9, top))
    for left, pixels, disparity in (0.3, 22, 45), (0.52, 8, 34), (0.8, 26, 55):
        bottom = 0.62 + (disparity - 20) / 110
        where = scene.box(left, left + pixels / scene.width, 0, bottom)
        scene.paint(scene.texture(), disparity, where)
    return scene.photograph()


def wrong_share(scene, disparity):
    """Of the area, in percent. A disparity of 0 is unknown."""
    return 100 * ((disparity > 0) & (abs(disparity - scene.truth) > 1))[scene.area].mean()


def rows_kept(scene, disparity):
    """In which at least a quarter of the area has its true disparity, in percent."""
    right = scene.area & (abs(disparity - scene.truth) <= 1)
    return 100 * (4 * right.sum(1) >= scene.area.sum(1)).mean()


# The most of each kind's area that may get a wrong depth, in percent.
TRAPS = {burnt_out: 2, black: 2, blank_wall: 2, vignetted_wall: 2, too_near: 2}
TRAPS |= {stripes: 10, fence: 10}

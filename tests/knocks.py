"""A still, rectified camera whose right eye can be knocked while the daemon runs."""

import cv2
import numpy as np
import stereod
from harness import PATIENCE, pack_y12i, wait_for, widen


class StillCamera:
    """`pair` has 8 bits. The focal length is the width, and `rect` has a reader throughout."""

    def __init__(self, world, pair, name="default", pitch=0, roll=0, **keys):
        self.pair, self.name, self.path = np.array(pair, "u1"), name, world.dir / f"{name}.raw"
        height, width = self.pair.shape[1:]
        self.K = np.array([[width, 0, (width - 1) / 2], [0, width, (height - 1) / 2], [0, 0, 1]])
        self.path.write_bytes(b"")
        self.knock(pitch, roll)
        self.keys = {"source": f"file:{self.path}", "width": width, "height": height, "fps": 10}
        self.keys.update(depth__focal_px=width, depth__baseline_mm=100, **keys)
        self.daemon = world.daemon(world.config(**self.keys), name=name)
        self.reader = stereod.Reader(name, "rect")

    def knock(self, pitch, roll):
        """Lowers the right eye's rows by `pitch` in the middle, and `roll` more at the right."""
        focal, (left, right) = self.K[0, 0], self.pair
        self.turn = cv2.Rodrigues(np.array([-pitch / focal, 0, 2 * roll / focal]))[0]
        homography = self.K @ self.turn @ np.linalg.inv(self.K)
        options = {"flags": cv2.INTER_LANCZOS4, "borderMode": cv2.BORDER_REFLECT}
        right = cv2.warpPerspective(right, homography, right.shape[::-1], **options)
        # In place, since the daemon reads the open file anew for each frame.
        with self.path.open("r+b") as file:
            file.write(pack_y12i(*widen(np.array([left, right]), 8) >> 4))

    def align(self):
        return self.daemon.status()["align"]

    def wait(self, condition):
        """Returns the first `align` of the status for which `condition` holds."""
        return wait_for(lambda: condition(align := self.align()) and align, "align", 0.02)

    def measured(self):
        return self.wait(lambda align: align["rows_px"] is not None)

    def mended(self):
        return self.wait(is_mended)

    def disparity(self):
        with stereod.Reader(self.name, "depth") as reader, reader.next(PATIENCE) as frame:
            return frame.disparity


def has_moved(align):
    return bool(align["pitch_px"] or align["roll_px"])


def is_mended(align):
    return has_moved(align) and align["rows_px"] is not None and align["rows_px"] < 0.5

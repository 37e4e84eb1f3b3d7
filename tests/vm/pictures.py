"""Makes the pictures for the virtual machine outside it, where OpenCV loads in under a minute."""

import sys
from pathlib import Path

import cv2
import numpy as np

SIZE = np.array([1280, 800])
WALL_M = 1.5
# The unit in camera/table.h: each eye's lens, and the rotation vector that leads into its frame.
LENSES = [
    [0.497071, 0.794316, 0.501616, 0.487021, -0.0580017, 0.0679893, -7.29303e-4, 0.00167767],
    [0.499367, 0.797897, 0.506448, 0.493027, -0.0576264, 0.0666865, -3.95015e-4, 0.00167579],
]
K3 = -0.021691, -0.0213581
TURNS = [-9.26246e-4, 1.335025e-3, -4.38278e-4], [9.26246e-4, -1.747775e-3, -1.2702e-5]
BASELINE_M = 0.0500648


def raw_wall(eye):
    """What that eye sees of a textured wall straight ahead, in 10 bits."""
    (fx, fy), (cx, cy) = np.reshape(LENSES[eye][:4], (2, 2)) * SIZE
    K, D = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]]), np.array([*LENSES[eye][4:], K3[eye]])
    pixels = np.indices(SIZE[::-1], "f4")[::-1].reshape(2, -1).T[:, None].copy()
    from_raw = cv2.Rodrigues(np.array(TURNS[eye]))[0].T
    rays = cv2.undistortPoints(pixels, K, D, R=from_raw).reshape(*SIZE[::-1], 2)
    on_wall = (rays * WALL_M + (eye * BASELINE_M, 0)) * 400 + 750
    texture = cv2.GaussianBlur(np.random.default_rng(1).standard_normal((1500, 1500)), (0, 0), 1.3)
    seen = cv2.remap(texture / texture.std(), on_wall.astype("f4"), None, cv2.INTER_CUBIC)
    return (512 + 130 * seen).clip(0, 1023).astype("u2")


out, data = map(Path, sys.argv[1:])
np.save(out / "wall.npy", [raw_wall(0), raw_wall(1)])
for name, width in ("both", 128), ("one", 64):
    blurred = cv2.resize(
        np.random.default_rng(width).integers(40, 216, (4, 8, 3), "u1"), (width, 48)
    )
    encoded = cv2.imencode(".jpg", blurred)[1]
    (out / f"{name}.jpg").write_bytes(encoded)
    decoded = (
        cv2.imdecode(encoded, cv2.IMREAD_GRAYSCALE),
        cv2.imdecode(encoded, cv2.IMREAD_COLOR)[..., ::-1],
    )
    np.save(out / f"{name}.npy", np.dstack(decoded))
if data.is_dir():
    names = (f"{data}/realsense/d435_simsense/{side}1.png" for side in ("left", "right"))
    np.save(out / "d435.npy", [cv2.imread(name, 0) for name in names])

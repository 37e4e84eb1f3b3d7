"""Read a stereod camera's frames as NumPy arrays, without a copy.

    import stereod

    for frame in stereod.Reader():
        with frame:
            print(frame.sequence, frame.left.mean())
"""

from ._daemon import Control, cameras, controls, set_control, status
from ._frame import Calibration, Eye, Frame, FrameSet, Sensor
from ._library import StaleFrameError
from ._reader import Group, Reader, State

__all__ = [
    "Calibration",
    "Control",
    "Eye",
    "Frame",
    "FrameSet",
    "Group",
    "Reader",
    "Sensor",
    "StaleFrameError",
    "State",
    "cameras",
    "controls",
    "set_control",
    "status",
]

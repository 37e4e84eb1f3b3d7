"""Frames, their arrays and their calibration."""

import ctypes
import errno
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._interrupts import Cleanup
from ._library import DISPARITY_SCALE, CEye, CFrame, CSensor, check, lib

Plane = NDArray[np.uint16]
HeldT = TypeVar("HeldT", bound="Held")

# A later daemon may send values that are not listed here.
_UNKNOWN = "unknown"
_CLOCKS = {0: "monotonic", 1: "realtime", 2: "foreign"}
_PATTERNS = {0: None, 1: "BGGR", 2: "GBRG", 3: "GRBG", 4: "RGGB"}
_MODELS = {0: ("plumb_bob", 5), 1: ("rational_polynomial", 8), 2: ("equidistant", 4)}


@dataclass(frozen=True, eq=False)
class Eye:
    """As in ROS's CameraInfo: K and D describe the raw image, R and P lead to the rectified."""

    model: str
    K: NDArray[np.float64]
    D: NDArray[np.float64]
    R: NDArray[np.float64]
    P: NDArray[np.float64]


def _eye(eye: CEye) -> Eye:
    model, terms = _MODELS.get(eye.model, (_UNKNOWN, len(eye.D)))
    K, R, P = (np.array(matrix).reshape(3, -1) for matrix in (eye.K, eye.R, eye.P))
    return Eye(model, K, np.array(eye.D[:terms]), R, P)


@dataclass(frozen=True, eq=False)
class Calibration:
    left: Eye
    right: Eye
    baseline_m: float

    def points(self, depth_mm: Plane) -> NDArray[np.float32]:
        """For each pixel, x (right), y (down) and z (forward) in metres; NaN where unknown."""
        P = self.left.P
        z = np.where(depth_mm > 0, depth_mm / 1000, np.nan)
        y, x = np.indices(depth_mm.shape)
        parts = ((x - P[0, 2]) * z / P[0, 0], (y - P[1, 2]) * z / P[1, 1], z)
        return np.asarray(np.stack(parts, axis=-1), np.float32)


@dataclass(frozen=True)
class Sensor:
    """What the camera says of a frame; None where that is not known. Times are monotonic."""

    exposure_us: int | None
    gain: int | None
    emitter: int | None
    frame_counter: int | None
    pts_ns: int | None
    mid_exposure_ns: int | None


class Hold:
    """The daemon's promise to leave some frames alone. It also ends when nothing refers to it."""

    def __init__(self, source: object, camera: str, *release: Any) -> None:
        """`release` is a C function and its arguments."""
        self._cleanup = Cleanup(release)
        self._camera = camera
        self._source = source  # which would close if nothing referred to it

    @property
    def active(self) -> bool:
        return self._cleanup.pending

    def end(self) -> None:
        result = self._cleanup.run() or 0
        # A reader that has been closed has let go of the frames, so nothing vouches for them.
        check(-errno.ESTALE if result == -errno.EINVAL else result, self._camera)

    def abandon(self) -> None:
        """Ends the hold where nobody has asked whether the frames were whole."""
        self._cleanup.run()


class Held:
    """Something to release, by hand or through `with`."""

    _hold: Hold

    def release(self) -> None:
        """Ends the hold. Raises StaleFrameError unless the pixels were whole throughout."""
        self._hold.end()

    def __enter__(self: HeldT) -> HeldT:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        # Ctrl-C is not to be turned into another exception.
        if error is None or isinstance(error, Exception):
            self.release()
        else:
            self._hold.abandon()


class _Pixels:
    """The base of an array. It keeps the pixels addressable, so an old array is stale but safe."""

    def __init__(self, frame: "Frame", interface: dict[str, Any]) -> None:
        self._frame = frame
        self.__array_interface__ = interface


class Frame(Held):
    """One frame. Its arrays are read-only views: copy() what must outlast the release."""

    def __init__(self, address: int, hold: Hold, stream: str = "raw") -> None:
        frame = CFrame.from_address(address)
        planes = frame.planes[: frame.plane_count]
        self._hold, self._stream = hold, stream
        mapping = ctypes.c_void_p()
        self._unref = Cleanup((lib.stereod_mapping_unref, mapping))
        # mapping.value = stereod_mapping_ref(address), with no bytecode in between.
        list(map(setattr, [mapping], ["value"], map(lib.stereod_mapping_ref, [address])))
        self._interfaces = [
            {
                "version": 3,
                "typestr": np.dtype(np.uint16).str,
                "data": (plane.data, True),
                "shape": (plane.height, plane.width),
                "strides": (plane.stride, 2),
            }
            for plane in planes
        ]
        self._calibration = None
        if frame.calibration:
            original = frame.calibration.contents
            self._calibration = type(original).from_buffer_copy(original)
        self._sensor = CSensor.from_buffer_copy(frame.sensor)
        self.sequence: int = frame.sequence
        self.epoch: int = frame.epoch
        self.skipped: int = frame.skipped
        self.dropped: int = frame.dropped
        self.timestamp_ns: int = frame.timestamp_ns
        self.clock: str = _CLOCKS.get(frame.clock, _UNKNOWN)
        self.received_ns: int = frame.received_ns
        self.published_ns: int = frame.published_ns
        self.wall_time_ns: int = lib.stereod_wall_time_ns(ctypes.c_void_p(address))
        self.interval_ns: int = frame.interval_ns
        self.skew_ns: int = frame.skew_ns
        self.bits: int = frame.bits
        self.disparities: int = frame.disparities
        self.patterns: tuple[str | None, ...] = tuple(
            _PATTERNS.get(plane.pattern, _UNKNOWN) for plane in planes
        )

    def _plane(self, index: int, *streams: str) -> Plane:
        """`streams` are those in which the plane means what the caller takes it for."""
        if self._stream not in streams:
            wanted = " or ".join(f'"{stream}"' for stream in streams)
            raise ValueError(f'this frame is of "{self._stream}"; read the stream {wanted}')
        if not self._hold.active:
            raise ValueError("the frame has been released; take its arrays before that")
        if index >= len(self._interfaces):
            raise ValueError("the camera gives only one eye; see camera.layout")
        return np.asarray(_Pixels(self, self._interfaces[index]))

    @property
    def planes(self) -> tuple[Plane, ...]:
        return tuple(self._plane(index, self._stream) for index in range(len(self._interfaces)))

    @property
    def left(self) -> Plane:
        return self._plane(0, "raw", "rect")

    @property
    def right(self) -> Plane:
        return self._plane(1, "raw", "rect")

    @property
    def depth(self) -> Plane:
        """In the depth stream: millimetres, 0 where unknown."""
        return self._plane(0, "depth")

    @property
    def disparity(self) -> NDArray[np.float32]:
        """In the depth stream: pixels, 0 where unknown. This one is a copy."""
        return (self._plane(1, "depth") / DISPARITY_SCALE).astype(np.float32)

    @property
    def confidence(self) -> Plane:
        """In the confidence stream: up to 255, higher is surer, 0 where there is no match."""
        return self._plane(0, "confidence")

    @property
    def color(self) -> Plane:
        """In the color stream: rows of pixels, each red, green and blue. This one is a copy."""
        if self._stream != "color":
            raise ValueError('this frame has no colour; read the stream "color"')
        return np.stack(self.planes, axis=-1)

    @property
    def sensor(self) -> Sensor:
        known, *values = (getattr(self._sensor, field[0]) for field in CSensor._fields_)
        return Sensor(*(value if known >> bit & 1 else None for bit, value in enumerate(values)))

    @property
    def calibration(self) -> Calibration | None:
        if self._calibration is None:
            return None
        left, right = self._calibration.eyes
        return Calibration(_eye(left), _eye(right), self._calibration.baseline_m)


class FrameSet(Held):
    """A frame for each member of a group. They are held and released together."""

    def __init__(self, frames: list[Frame], hold: Hold) -> None:
        self._hold = hold
        self._frames = frames

    def __len__(self) -> int:
        return len(self._frames)

    def __getitem__(self, index: int) -> Frame:
        return self._frames[index]

    def __iter__(self) -> Iterator[Frame]:
        return iter(self._frames)

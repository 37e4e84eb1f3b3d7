"""stereod.h, as ctypes sees it."""

import ctypes as c
import errno
import os
from pathlib import Path

EVERY = 0x1
WAIT = 0x2
BY_SEQUENCE = -1
DISPARITY_SCALE = 16


class CEye(c.Structure):
    _fields_ = [
        ("K", c.c_double * 9),
        ("D", c.c_double * 8),
        ("R", c.c_double * 9),
        ("P", c.c_double * 12),
        ("model", c.c_uint32),
        ("reserved", c.c_uint32),
    ]


class CCalibration(c.Structure):
    _fields_ = [("eyes", CEye * 2), ("baseline_m", c.c_double)]


class CPlane(c.Structure):
    _fields_ = [
        ("data", c.c_void_p),
        ("width", c.c_uint32),
        ("height", c.c_uint32),
        ("stride", c.c_uint32),
        ("pattern", c.c_uint32),
        ("reserved", c.c_uint32 * 2),
    ]


class CSensor(c.Structure):
    """After `known`, in the order of its bits."""

    _fields_ = [
        ("known", c.c_uint32),
        ("exposure_us", c.c_uint32),
        ("gain", c.c_uint32),
        ("emitter", c.c_uint32),
        ("frame_counter", c.c_uint64),
        ("pts_ns", c.c_uint64),
        ("mid_exposure_ns", c.c_uint64),
    ]


class CFrame(c.Structure):
    _fields_ = [
        ("sequence", c.c_uint64),
        ("epoch", c.c_uint64),
        ("skipped", c.c_uint64),
        ("dropped", c.c_uint64),
        ("timestamp_ns", c.c_uint64),
        ("received_ns", c.c_uint64),
        ("published_ns", c.c_uint64),
        ("interval_ns", c.c_uint64),
        ("skew_ns", c.c_int64),
        ("clock", c.c_uint32),
        ("bits", c.c_uint32),
        ("plane_count", c.c_uint32),
        ("reserved", c.c_uint32),
        ("planes", CPlane * 4),
        ("calibration", c.POINTER(CCalibration)),
        ("sensor", CSensor),
        ("disparities", c.c_uint32),
    ]


class CMember(c.Structure):
    _fields_ = [("camera", c.c_char_p), ("stream", c.c_char_p)]


def _load(kind: type[c.CDLL]) -> c.CDLL:
    bundled = sorted(Path(__file__).parent.glob("libstereod*.so"))
    try:
        library = kind(str(bundled[0]) if bundled else "libstereod.so.1")
    except OSError as error:
        raise ImportError(
            f"{error}; install libstereod, or install this package with pip, which builds it"
        ) from None
    pointer, text = c.c_void_p, c.c_char_p
    for name, result, *arguments in (
        ("open", c.c_int, text, text, c.c_uint, pointer),
        ("fd", c.c_int, pointer),
        ("next", c.c_int, pointer, c.c_int, pointer),
        ("release", c.c_int, pointer, pointer),
        ("state", c.c_int, pointer),
        ("close", None, pointer),
        ("wall_time_ns", c.c_int64, pointer),
        ("group_open", c.c_int, pointer, c.c_uint, c.c_int64, c.c_uint, pointer),
        ("group_fd", c.c_int, pointer),
        ("group_next", c.c_int, pointer, c.c_int, pointer),
        ("group_release", c.c_int, pointer, pointer),
        ("group_state", c.c_int, pointer),
        ("group_discarded", c.c_uint64, pointer),
        ("group_close", None, pointer),
        ("list", c.c_int, pointer),
        ("status", c.c_int, text, pointer),
        ("control", c.c_int, text, text, text, pointer),
        ("explain", text, text, c.c_int, text, c.c_size_t),
        ("mapping_ref", pointer, pointer),
        ("mapping_unref", None, pointer),
    ):
        function = getattr(library, f"stereod_{name}")
        function.restype = result
        function.argtypes = arguments
    return library


# Calls through `lib` never wait. They keep the GIL, so any thread can end a hold without a lock.
lib = _load(c.PyDLL)
waiting_lib = _load(c.CDLL)
free = c.CDLL(None).free
free.argtypes = [c.c_void_p]
free.restype = None


class StaleFrameError(OSError):
    """The daemon took the frame back while it was held: discard what came of it."""


def encode(text: str) -> bytes:
    if "\0" in text:
        raise ValueError("a name cannot hold a zero character")
    return os.fsencode(text)


def check(result: int, camera: str) -> None:
    """Raises the OSError for a negative result, in the library's words."""
    if result < 0:
        buffer = c.create_string_buffer(512)
        message = lib.stereod_explain(encode(camera), result, buffer, len(buffer))
        kind = StaleFrameError if result == -errno.ESTALE else OSError
        raise kind(-result, message.decode(errors="replace"))

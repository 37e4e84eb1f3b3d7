"""The daemon's kernels, called in this process."""

import ctypes
import itertools

import numpy as np
from harness import BUILD

kernels = ctypes.CDLL(str(BUILD / "pic/kernels.so"))
kernels.level_name.restype = ctypes.c_char_p
kernels.match_open.restype = kernels.remap_open.restype = ctypes.c_void_p
kernels.color_open.restype = ctypes.c_void_p
LEVELS = [name.decode() for name in itertools.takewhile(bool, map(kernels.level_name, range(9)))]
DEFAULT_CONFIDENCE = ctypes.c_int.in_dll(kernels, "default_confidence").value


def runner(function, handle, planes):
    size = planes.shape[:0:-1]
    return lambda: function(ctypes.c_void_p(handle), planes.ctypes.data_as(ctypes.c_void_p), *size)


def open_matcher(pair, disparities, downscale, least, threads, level):
    planes = np.array([*pair, *pair, pair[0]], "u2")
    settings = disparities, downscale, least, threads, LEVELS.index(level)
    return planes, kernels.match_open(*planes.shape[:0:-1], 8, *settings)


def matcher(pair, disparities, downscale=1, least=DEFAULT_CONFIDENCE, threads=1, level=LEVELS[-1]):
    """For 8-bit pictures. Returns the planes as kernels.c lists them, and what fills them."""
    planes, handle = open_matcher(pair, disparities, downscale, least, threads, level)
    return planes, runner(kernels.match_run, handle, planes)


def match_once(pair, disparities, least=DEFAULT_CONFIDENCE):
    """The disparity in pixels, and the confidence."""
    planes, handle = open_matcher(pair, disparities, 1, least, 1, LEVELS[-1])
    runner(kernels.match_run, handle, planes)()
    kernels.matcher_free(ctypes.c_void_p(handle))
    return planes[3] / 16, planes[4]

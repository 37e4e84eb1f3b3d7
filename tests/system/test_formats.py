"""Every format and layout through the daemon, against encoders written from the V4L2 documents."""

import cv2
import numpy as np
import pytest
import stereod
from harness import PATIENCE, ctl, pack_y12i, widen

BAYER = {
    "BGGR": ("BG10", "BG12", "BYR2", "BA81", "pBAA", "pBCC"),
    "GBRG": ("GB10", "GB12", "GB16", "GBRG", "pGAA", "pGCC"),
    "GRBG": ("BA10", "BA12", "GR16", "GRBG", "pgAA", "pgCC"),
    "RGGB": ("RG10", "RG12", "RG16", "RGGB", "pRAA", "pRCC"),
}


def noise(bits, *shape):
    return np.random.default_rng(bits).integers(0, 1 << bits, shape, "u2")


def words(samples):
    return samples.astype("<u2").view("u1")


def mipi10(samples):
    groups = np.pad(samples, [(0, 0), (0, -samples.shape[1] % 4)]).reshape(len(samples), -1, 4)
    low = ((groups & 3) << [0, 2, 4, 6]).sum(-1, keepdims=True)
    return np.concatenate([groups >> 2, low], -1).astype("u1").reshape(len(samples), -1)


def mipi12(samples):
    pairs = np.pad(samples, [(0, 0), (0, samples.shape[1] % 2)]).reshape(len(samples), -1, 2)
    low = ((pairs & 15) << [0, 4]).sum(-1, keepdims=True)
    return np.concatenate([pairs >> 4, low], -1).astype("u1").reshape(len(samples), -1)


def octets(samples):
    return samples.astype("u1")


def interleave(dtype, *samples):
    return np.stack(samples, -1).astype(dtype).reshape(len(samples[0]), -1).view("u1")


def y12i(left, right):
    return np.frombuffer(pack_y12i(left, right), "u1").reshape(len(left), -1)


def y12i_padded(left, right):
    pixels = y12i(left, right).reshape(*left.shape, 3)
    return np.pad(pixels, [(0, 0), (0, 0), (0, 1)], constant_values=0xFF).reshape(len(left), -1)


MOSAICS = (10, words), (12, words), (16, words), (8, octets), (10, mipi10), (12, mipi12)
SINGLE = {
    "GREY": (8, octets, None),
    "UYVY": (8, lambda samples: interleave("u1", 255 - samples, samples), None),
    "Y12P": (12, mipi12, None),
    "YUYV": (8, lambda samples: interleave("u1", samples, 255 - samples), None),
    "Y10P": (10, mipi10, None),
    "y10 ": (10, words, None),
    "Y12": (12, words, None),
    "Y16 ": (16, words, None),
    **{f: (*how, p) for p, fourccs in BAYER.items() for f, how in zip(fourccs, MOSAICS)},
}


def first_frame(world, rows, padding=0, **keys):
    rows = np.pad(rows, [(0, 0), (0, padding)], constant_values=0xA5)
    (world.dir / "frame.raw").write_bytes(rows.tobytes())
    stride = {"stride": rows.shape[1]} if padding else {}
    world.daemon(source=f"file:{world.dir}/frame.raw", height=len(rows), **{**stride, **keys})
    return stereod.Reader().next(PATIENCE)


@pytest.mark.parametrize("layout", ["side-by-side", "top-bottom", "mono"])
@pytest.mark.parametrize("fourcc", SINGLE)
def test_formats_with_one_sample_a_pixel(world, fourcc, layout):
    bits, encode, pattern = SINGLE[fourcc]
    eyes = noise(bits, 1 if layout == "mono" else 2, 7, 53)
    image = np.hstack(eyes) if layout == "side-by-side" else np.vstack(eyes)
    frame = first_frame(world, encode(image), 5, format=fourcc, width=image.shape[1], layout=layout)
    assert np.array_equal(frame.planes, eyes) and frame.bits == bits
    if pattern:
        mosaic = np.tile(np.reshape(list(pattern), (2, 2)), (60, 60))
        x, y = {"side-by-side": (53, 0), "top-bottom": (0, 7), "mono": (0, 0)}[layout]
        assert frame.patterns[0] == pattern
        assert frame.patterns[-1] == "".join(mosaic[y : y + 2, x : x + 2].flat)


@pytest.mark.parametrize("eyes", ["normal", "swapped"])
@pytest.mark.parametrize(
    "bits, encode, keys",
    [
        (12, y12i, {"format": "Y12I"}),
        (12, y12i, {"format": "y12i", "padding": 7}),
        (12, y12i_padded, {"format": "Y12I", "stride": 4 * 53}),
        (8, lambda a, b: interleave("u1", a, b), {"format": "Y8I"}),
        (8, lambda a, b: interleave("u1", a, b), {"format": "Y16", "layout": "interleaved"}),
        (8, lambda a, b: interleave("u1", a, b), {"format": "YUYV", "layout": "interleaved"}),
        (16, lambda a, b: interleave("<u2", a, b), {"format": "Y16I"}),
    ],
)
def test_interleaved_formats(world, bits, encode, keys, eyes):
    pair = noise(bits, 2, 7, 53)
    frame = first_frame(world, encode(*pair), width=53, eyes=eyes, **keys)
    assert np.array_equal(frame.planes, pair[::-1] if eyes == "swapped" else pair)
    assert frame.bits == bits


@pytest.mark.parametrize("fourcc", ["Y10", "Y16"])
def test_a_jetsons_shift(world, fourcc):
    image = noise(10, 4, 40)
    frame = first_frame(world, words(image << 6 | image >> 4), width=40, format=fourcc, shift=6)
    assert np.array_equal(frame.planes, np.hsplit(image, 2)) and frame.bits == 10


def test_snap_widens_grey(world):
    pair = noise(10, 2, 7, 53)
    first_frame(world, y12i(*pair), width=53, bits=10)
    ctl("snap", world.dir / "a/b")
    for name, eye in zip(("left", "right"), pair):
        assert np.array_equal(cv2.imread(f"{world.dir}/a/b/{name}.png", -1), widen(eye, 10))


@pytest.mark.parametrize("pattern", BAYER)
def test_snap_shows_bayer_in_colour(world, pattern):
    colour = {"R": 4000, "G": 2000, "B": 500}
    mosaic = np.tile(np.reshape([colour[c] for c in pattern], (2, 2)), (3, 21))
    first_frame(world, words(mosaic), format=BAYER[pattern][1], width=42)
    ctl("snap", world.dir)
    for name in "left", "right":
        assert (cv2.imread(f"{world.dir}/{name}.png", -1) == widen([500, 2000, 4000], 12)).all()

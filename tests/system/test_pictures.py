"""Picture files as a source: their kinds, and pictures that hold both eyes."""

import struct

import cv2
import numpy as np
import pytest
import stereod
from harness import PATIENCE, ctl, need_data, run, settings, widen


def noise(bits, *shape):
    return np.random.default_rng(1).integers(0, 1 << bits, shape, "u2")


def pgm(samples, top, plain=False):
    head = f"P{2 if plain else 5}\r\n# a comment\n{samples.shape[1]} {len(samples)}\n{top}\n"
    text = " ".join(map(str, samples.flat)).encode()
    binary = samples.astype(">u2" if top > 255 else "u1").tobytes()
    return head.encode() + (text if plain else binary)


def encoded(extension, samples, *options):
    return cv2.imencode(extension, samples, options)[1].tobytes()


def png(samples):
    return encoded(".png", samples)


@pytest.mark.parametrize(
    "bits, encode",
    [
        (8, lambda image: png(image.astype("u1"))),
        (8, lambda image: png(np.dstack([image] * 3 + [image // 2]).astype("u1"))),
        (16, png),
        (16, lambda image: encoded(".ppm", np.dstack([image] * 3))),
        (8, lambda image: encoded(".bmp", image.astype("u1"))),
        (8, lambda image: pgm(image, 255)),
        (10, lambda image: pgm(image, 1023, plain=True)),
        (12, lambda image: pgm(image, 4095)),
    ],
)
def test_pictures_become_twelve_bits(world, bits, encode):
    pair = noise(bits, 2, 9, 31)
    for name, eye in zip("lr", pair):
        (world.dir / name).write_bytes(encode(eye))
    world.daemon(source=f"images:{world.dir}/l, {world.dir}/r")
    assert np.array_equal(stereod.Reader().next(PATIENCE).planes, widen(pair, bits) >> 4)


@pytest.mark.parametrize(
    "bits, encode",
    [
        (8, lambda image: png(image.astype("u1"))),
        (10, png),
        (12, png),
        (16, png),
        (10, lambda image: png(image << 6)),
        (12, lambda image: png(widen(image, 12))),
        (10, lambda image: pgm(image, 1023)),
        (10, lambda image: pgm(image, 4095)),
        (14, lambda image: pgm(image, 16383)),
        (14, lambda image: pgm(image, 65535)),
    ],
)
def test_camera_bits_gives_the_samples_as_they_were_taken(world, bits, encode):
    pair = noise(bits, 2, 9, 31)
    for name, eye in zip("lr", pair):
        (world.dir / name).write_bytes(encode(eye))
    daemon = world.daemon(source=f"images:{world.dir}/l,{world.dir}/r", bits=bits)
    frame = stereod.Reader().next(PATIENCE)
    assert frame.bits == bits and np.array_equal(frame.planes, pair) and "lose" not in daemon.log()


@pytest.mark.parametrize("dark, bits, shift", [(0, 10, 0), (7, 16, 6)])
def test_a_dark_first_picture_does_not_decide_the_bits(world, dark, bits, shift):
    bright = noise(bits, 4, 20)
    (world.dir / "1.png").write_bytes(png(np.full_like(bright, dark)))
    (world.dir / "2.png").write_bytes(png(bright))
    world.daemon(source=f"images:{world.dir}", bits=10, loop="no", fps=500)
    frames = [np.hstack(frame.planes) for frame in stereod.Reader(every=True)]
    assert np.array_equal(frames[1], bright >> shift)


@pytest.mark.parametrize(
    "content, words",
    [
        (png(noise(10, 9, 31)), "4 lowest bits; to keep all, set camera.bits"),
        (png(noise(10, 9, 31)), "at least 10"),
        (pgm(noise(14, 9, 31), 16383), "2 lowest bits"),
        (pgm(noise(13, 9, 31), 10000), "camera.bits"),
    ],
    ids=["png", "its depth", "pgm", "odd range"],
)
def test_bits_that_are_lost_are_reported(world, content, words):
    (world.dir / "a").write_bytes(content)
    keys = settings(source=f"images:{world.dir}/a,{world.dir}/a")
    assert words in run("stereod", "--check", *keys).stderr


def test_folders_play_once_in_natural_order(world):
    for side, offset in ("l", 0), ("r", 100):
        (world.dir / side).mkdir()
        (world.dir / side / "notes.txt").write_text("not a picture")
        for number in 1, 2, 10:
            image = np.full((4, 4), number + offset)
            (world.dir / side / f"{number}.PGM").write_bytes(pgm(image, 4095))
    world.daemon(source=f"images:{world.dir}/l,{world.dir}/r", loop="off", fps=500)
    seen = [(f.left[0, 0], f.right[0, 0]) for f in stereod.Reader(every=True)]
    assert seen == [(1, 101), (2, 102), (10, 110)]


@pytest.mark.parametrize(
    "right, message",
    [
        (png(np.zeros((5, 4), "u1")), "it is 4x5 where 4x4 is expected"),
        (png(noise(8, 4, 4))[:60], "the PNG is damaged"),
        (pgm(noise(8, 4, 4), 255)[:-3], "cut short"),
        (encoded(".jpg", noise(8, 4, 4).astype("u1"))[:-12], "the JPEG is cut short"),
        (encoded(".bmp", noise(8, 4, 4).astype("u1"))[:-3], "the BMP is cut short"),
        (b"GIF89a", "no PNG, JPEG, PGM, PPM or BMP picture"),
    ],
)
def test_bad_pictures_are_named(world, right, message):
    (world.dir / "l").write_bytes(png(np.zeros((4, 4), "u1")))
    (world.dir / "r").write_bytes(right)
    source = settings(source=f"images:{world.dir}/l,{world.dir}/r")
    complaint = run("stereod", "--check", *source, status=78).stderr
    assert f"{world.dir}/r: " in complaint and message in complaint


def test_a_photograph_arrives_bit_for_bit_in_several_processes(world):
    paths = [need_data() / f"realsense/d435_simsense/{side}1.png" for side in ("left", "right")]
    pair = widen(np.array([cv2.imread(str(path), -1) for path in paths]), 8) >> 4
    world.daemon(source=f"images:{paths[0]},{paths[1]}")
    for _ in range(2):
        assert ctl("cat", "--count", 2, text=False).stdout == pair.astype("<u2").tobytes() * 2


def as_replayed(world, content):
    """The left eye's grey and colour in 8 bits, and what OpenCV reads for them."""
    for name in "lr":
        (world.dir / name).write_bytes(content)
    world.daemon(source=f"images:{world.dir}/l,{world.dir}/r")
    ours = stereod.Reader().next(PATIENCE).left, stereod.Reader(stream="color").next(PATIENCE).color
    grey, bgr = (cv2.imread(f"{world.dir}/l", how).astype(int) for how in (0, 1))
    return ours[0] >> 4, ours[1] >> 4, grey, bgr[..., ::-1]


@pytest.mark.parametrize(
    "extension, options",
    [
        (".jpg", []),
        (".jpg", [cv2.IMWRITE_JPEG_PROGRESSIVE, 1]),
        (".ppm", []),
        (".ppm", [cv2.IMWRITE_PXM_BINARY, 0]),
        (".bmp", []),
    ],
)
def test_colour_pictures_read_as_in_opencv(world, extension, options):
    content = encoded(extension, noise(8, 21, 35, 3).astype("u1"), *options)
    grey, rgb, expected_grey, expected_rgb = as_replayed(world, content)
    assert np.array_equal(rgb, expected_rgb) and abs(grey - expected_grey).max() <= 1


@pytest.mark.parametrize("orientation", range(2, 9))
def test_a_jpeg_is_turned_as_its_exif_data_says(world, orientation):
    order, mark = (("<", b"II"), (">", b"MM"))[orientation % 2]
    tiff = mark + struct.pack(order + "HIHHHIH6x", 42, 8, 1, 0x112, 3, 1, orientation)
    # As in a phone's pictures, the size comes after many KiB of other things.
    exif = b"Exif\0\0" + tiff + bytes(9000)
    plain = encoded(".jpg", noise(8, 21, 35, 3).astype("u1"))
    content = plain[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + plain[2:]
    grey, rgb, expected_grey, expected_rgb = as_replayed(world, content)
    assert grey.shape == ((21, 35) if orientation < 5 else (35, 21))
    assert np.array_equal(rgb, expected_rgb) and np.array_equal(grey, expected_grey)


@pytest.mark.parametrize(
    "join, keys",
    [
        (np.hstack, {}),
        (np.hstack, {"eyes": "swapped", "width": 24, "height": 8}),
        (np.vstack, {"layout": "top-bottom"}),
    ],
)
@pytest.mark.parametrize("path", ["1.png", "", "*.png"])
def test_one_picture_can_hold_both_eyes(world, join, keys, path):
    eyes = noise(8, 2, 8, 12, 3).astype("u1")
    for name in "1.png", "2.png":
        (world.dir / name).write_bytes(png(join(eyes)))
    world.daemon(source=f"images:{world.dir}/{path}", loop="no", **keys)
    eyes = eyes[::-1] if "eyes" in keys else eyes
    colours = [frame.color >> 4 for frame in stereod.Reader(stream="color", every=True)]
    assert colours and np.array_equal(colours[0], eyes[0, ..., ::-1])
    world.daemon(name="again", source=f"images:{world.dir}/{path}", **keys)
    grey = [cv2.cvtColor(eye, cv2.COLOR_BGR2GRAY).astype(int) for eye in eyes]
    assert abs((np.array(stereod.Reader("again").next(PATIENCE).planes) >> 4) - grey).max() <= 1


@pytest.mark.parametrize("name, width", [("a.png", 16), ("left.png", 40), ("image_0/1.png", 40)])
def test_one_eye_alone_is_not_cut_in_two(world, name, width):
    (world.dir / "image_0").mkdir()
    (world.dir / name).write_bytes(png(noise(16, 12, width)))
    source = f"images:{world.dir}/{name}"
    complaint = run("stereod", "--check", *settings(source=source), status=78).stderr
    assert "seems to show one eye" in complaint and "camera.layout = side-by-side" in complaint
    world.daemon(source=source, layout="side-by-side")
    assert stereod.Reader().next(PATIENCE).right.shape == (12, width // 2)

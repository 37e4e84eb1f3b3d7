"""The color stream, with OpenCV and the published filters as references."""

import bags
import cv2
import numpy as np
import pytest
import rigs
import stereod
from harness import PATIENCE, SANITIZED, ctl, wait_for, widen

CHANNELS = {"R": 0, "G": 1, "B": 2}
FOURCCS = {"BGGR": "BG12", "GBRG": "GB12", "GRBG": "BA12", "RGGB": "RG12"}


def serve(world, data, width, height, **keys):
    (world.dir / "frame.raw").write_bytes(data.tobytes())
    return world.daemon(source=f"file:{world.dir}/frame.raw", width=width, height=height, **keys)


def color():
    return stereod.Reader(stream="color").next(PATIENCE)


@pytest.mark.parametrize("eyes", ["normal", "swapped"])
@pytest.mark.parametrize(
    "fourcc, shape", [("YUYV", (12, 72, 2)), ("UYVY", (12, 72, 2)), ("NV12", (18, 72))]
)
def test_yuv(world, fourcc, shape, eyes):
    wire = np.random.default_rng(1).integers(0, 256, shape, "u1")
    serve(world, wire, 72, 12, format=fourcc, eyes=eyes)
    left = np.s_[:, 36:] if eyes == "swapped" else np.s_[:, :36]
    expected = cv2.cvtColor(wire, getattr(cv2, f"COLOR_YUV2RGB_{fourcc}"))[left]
    frame = color()
    assert frame.bits == 8 and abs(frame.color - expected.astype(int)).max() <= 1
    luma = cv2.cvtColor(wire, getattr(cv2, f"COLOR_YUV2GRAY_{fourcc}"))
    assert np.array_equal(stereod.Reader().next(PATIENCE).left, luma[left])


def test_an_eye_of_odd_width_keeps_cb_and_cr_apart(world):
    wire = np.tile(np.array([120, 60, 120, 200], "u1"), (4, 21)).reshape(4, 42, 2)
    serve(world, wire, 42, 4, format="YUYV", eyes="swapped")
    assert (
        abs(color().color - cv2.cvtColor(wire, cv2.COLOR_YUV2RGB_YUYV)[0, 0].astype(int)).max() <= 1
    )


def colours_of(pattern, shape):
    return np.tile(
        np.reshape([CHANNELS[c] for c in pattern], (2, 2)), (shape[0] // 2, shape[1] // 2)
    )


def mosaic_of(rgb, pattern):
    return np.take_along_axis(rgb, colours_of(pattern, rgb.shape)[..., None], 2)[..., 0]


def malvar(mosaic, pattern):
    """Figure 2 of Malvar, He and Cutler, 2004."""

    def through(*rows):
        kernel = np.array([*rows, *rows[1::-1]]) / 8
        return cv2.filter2D(mosaic.astype(float), -1, kernel), cv2.filter2D(
            mosaic.astype(float), -1, kernel.T
        )

    green = through([0, 0, -1, 0, 0], [0, 0, 2, 0, 0], [-1, 2, 4, 2, -1])[0]
    in_row, in_column = through([0, 0, 0.5, 0, 0], [0, -1, 0, -1, 0], [-1, 4, 5, 4, -1])
    opposite = through([0, 0, -1.5, 0, 0], [0, 2, 0, 2, 0], [-1.5, 0, 6, 0, -1.5])[0]
    own = colours_of(pattern, mosaic.shape)
    beside = np.roll(own, 1, 1)
    red, blue = (
        np.select([own == c, own != 1, beside == c], [mosaic, opposite, in_row], in_column)
        for c in (0, 2)
    )
    return np.dstack([red, np.where(own == 1, mosaic, green), blue]).clip(0, 4095)


@pytest.mark.parametrize("pattern", FOURCCS)
def test_bayer_is_interpolated_with_the_gradient_corrected(world, pattern):
    """Each 2x2 cell has its mirror image about 2000, so all colours have that mean."""
    half = np.random.default_rng(1).integers(300, 3700, (10, 38))
    mosaic = np.vstack([half, 4000 - half]).astype("<u2")
    serve(world, mosaic, 38, 20, format=FOURCCS[pattern], layout="mono")
    frame = color()
    assert frame.bits == 12 and frame.patterns == (None,) * 3
    assert abs(frame.color - malvar(mosaic, pattern)).max() <= 0.5


def test_white_balance_makes_grey_grey_and_leaves_burnt_out_white(world):
    scene = np.full((40, 120, 3), 2000.0)
    scene[:, :20], scene[:, 20:40], scene[:, 100:] = (3000, 2000, 1000), (1000, 2000, 3000), 1e5
    seen = (scene * (0.5, 1, 0.7)).clip(0, 4095)
    serve(world, mosaic_of(seen, "GRBG").astype("<u2"), 120, 40, format="BA12", layout="mono")
    row = color().color[20, [10, 30, 70, 110]]
    assert row == pytest.approx(scene[20, [10, 30, 70, 110]].clip(0, 4095), abs=8)


def colour_pair(world, **keys):
    """A wall of coloured blotches, with a lens that bends it."""
    noise = np.random.default_rng(1).integers(0, 256, (94, 176, 3), "u1")
    wall = cv2.resize(noise, None, fx=4, fy=4, interpolation=cv2.INTER_CUBIC)
    for name, start in ("l.png", 0), ("r.png", 24):
        cv2.imwrite(str(world.dir / name), wall[:, start : start + 672, ::-1])
    return world.daemon(source=f"images:{world.dir}/l.png,{world.dir}/r.png", **keys), wall


@pytest.mark.threads
def test_it_lies_pixel_for_pixel_as_rect(world):
    wall = colour_pair(world, depth__calibration=rigs.save(world, rigs.ros()))[1]
    members = [("default", "color"), ("default", "rect")]
    frame, rect = stereod.Group(members).next(PATIENCE)
    eye = frame.calibration.left
    maps = cv2.initUndistortRectifyMap(eye.K, eye.D, eye.R, eye.P, rigs.SIZE, cv2.CV_32F)
    expected = cv2.remap(widen(wall[:, :672], 8).astype("f4") / 16, *maps, cv2.INTER_LINEAR)
    assert np.percentile(abs(frame.color - expected), 99) < 25
    assert abs(frame.color @ [0.299, 0.587, 0.114] - rect.left).max() < 3


def test_snap_the_cloud_and_a_recording_have_it(world):
    keys = {"depth__focal_px": 500, "depth__baseline_mm": 48, "depth__downscale": 2}
    wall = colour_pair(world, **keys, fps=10)[1]
    ctl("snap", "--stream", "color", world.dir)
    assert np.array_equal(cv2.imread(f"{world.dir}/color.png")[..., ::-1], wall[:, :672])

    ctl("snap", "--stream", "depth", world.dir)
    head, body = (world.dir / "cloud.ply").read_bytes().split(b"property uchar blue\nend_header\n")
    cloud = np.frombuffer(body, [("xyz", "<f4", 3), ("rgb", "u1", 3)])
    x, y = (
        (500 * cloud["xyz"][:, :2] / cloud["xyz"][:, 2:] + (335.5, 187.5) + 0.5)
        .round()
        .astype(int)
        .T
    )
    assert len(cloud) > 40000 and np.array_equal(cloud["rgb"], wall[y, x])

    ctl("record", world.dir / "a.mcap", "--stream", "raw,color", "--count", 1)
    assert wall[:, :672].tobytes() in (world.dir / "a.mcap").read_bytes()
    assert (
        b" W672 H376 "
        in ctl("cat", "--stream", "color", "--y4m", "--count", 1, text=False).stdout[:40]
    )


@pytest.mark.parametrize(
    "encoding, pixel",
    [
        ("rgb8", b"\xc8\x64\x0a"),
        ("bgr8", b"\x0a\x64\xc8"),
        ("rgba8", b"\xc8\x64\x0a\xff"),
        ("bgra8", b"\x0a\x64\xc8\xff"),
    ],
)
def test_a_colour_bag_plays_whole_in_colour(world, encoding, pixel):
    pictures = [
        (eye, n * 10**7, [0] * len(pixel) if eye else list(pixel))
        for n in range(5)
        for eye in (0, 1)
    ]
    (world.dir / "a.mcap").write_bytes(bags.stereo_bag(pictures, encoding))
    daemon = world.daemon(source=f"mcap:{world.dir}/a.mcap", loop="no", fps=20)
    frames = [(frame.sequence, frame.color) for frame in stereod.Reader(stream="color", every=True)]
    assert frames[-1][0] == 4 and all((rgb == (200, 100, 10)).all() for _, rgb in frames)
    daemon.end()
    world.daemon(source=f"mcap:{world.dir}/a.mcap")
    assert (stereod.Reader().next(PATIENCE).left == round(0.299 * 200 + 58.7 + 1.14)).all()


def test_unread_it_takes_no_memory_and_makes_no_frames(world):
    daemon = serve(world, np.zeros((720, 2560, 2), "u1"), 2560, 720, format="YUYV", fps=100)
    daemon.advance(3)
    before = daemon.figure("RssAnon")
    with stereod.Reader(stream="color") as reader:
        for _ in range(6):
            reader.next(PATIENCE).release()
        assert daemon.figure("RssAnon") > before + 4000
    wait_for(lambda: daemon.status()["streams"]["color"]["ring"] is None)
    # A sanitizer keeps its shadow of the memory that has been freed.
    if not SANITIZED:
        wait_for(lambda: daemon.figure("RssAnon") < before + 2000, "the memory to be given back")
    published = daemon.status()["streams"]["color"]["published"]
    daemon.advance(3)
    assert daemon.status()["streams"]["color"]["published"] == published


def test_a_grey_camera_refuses_it_with_the_reason(world):
    world.daemon(source="sim", width=64, height=48)
    assert "the frames are grey" in ctl("snap", "--stream", "color", world.dir, status=1).stderr
    with pytest.raises(OSError, match="a camera that is not grey"):
        stereod.Reader(stream="color")
    ctl("snap", "--stream", "depth", world.dir)
    assert b"uchar" not in (world.dir / "cloud.ply").read_bytes()[:300]

"""ROS's image_geometry finds our points from our CameraInfo, in the bridge and in recordings."""

import cv2
import image_geometry
import numpy as np
import pytest
import reference
import rigs
import ros
import stereod
import yaml
from harness import PATIENCE, ctl

INFOS = "left/camera_info", "right/camera_info", "depth/camera_info"
WALL_M = 0.5
# A quarter of the rig's own size, since larger clouds overflow a default socket buffer.
SIZE, SCALE = (168, 94), np.diag([0.25, 0.25, 1])

pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass")


def wall_daemon(world, cx_offset=0, **keys):
    """A wall as the distorting lenses of rigs.py see it."""
    texture = cv2.resize(np.random.default_rng(1).integers(0, 256, (100, 200), "u1"), (400, 200))
    pixels = np.dstack(np.indices(SIZE[::-1])[::-1]).astype("f4").reshape(-1, 1, 2)
    files = []
    for eye, (text, R, P) in enumerate(zip(rigs.ros(), (rigs.R1, rigs.R2), (rigs.P1, rigs.P2))):
        K, P = SCALE @ rigs.K[eye], SCALE @ P
        seen = cv2.undistortPoints(pixels, K, rigs.D[eye], R=R, P=P)
        on_wall = seen.reshape(*SIZE[::-1], 2) + np.float32([100 - P[0, 3] / WALL_M, 50])
        cv2.imwrite(f"{world.dir}/{eye}.png", cv2.remap(texture, on_wall, None, cv2.INTER_LINEAR))
        P[0, 2] += eye * cx_offset
        changes = {"camera_matrix": rigs.matrix(K), "projection_matrix": rigs.matrix(P)}
        changes |= {"image_width": SIZE[0], "image_height": SIZE[1]}
        files += [rigs.dump(yaml.safe_load(text) | changes)]
    source = f"images:{world.dir}/0.png,{world.dir}/1.png"
    world.daemon(
        source=source, fps=4, depth__calibration=rigs.save(world, files), depth__align="off", **keys
    )


def known_pixels(depth_mm):
    rows, columns = np.nonzero(depth_mm)
    assert len(rows) > 0.5 * depth_mm.size
    assert np.median(depth_mm[rows, columns]) == pytest.approx(1000 * WALL_M, rel=0.01)
    return list(zip(columns.tolist(), rows.tolist()))[:: len(rows) // 200]


def check_depth_info(message, depth_mm, points):
    """Some users of a depth image go by P, and others by K and D."""
    model = image_geometry.PinholeCameraModel()
    model.fromCameraInfo(ros.camera_info(message))
    assert model.fullResolution() == depth_mm.shape[::-1]
    for u, v in known_pixels(depth_mm):
        ray = np.array(model.projectPixelTo3dRay((u, v)))
        assert np.allclose(ray / ray[2] * depth_mm[v, u] / 1000, points[v, u], atol=1e-5)
        assert np.allclose(model.rectifyPoint((u, v)), (u, v))
        assert np.allclose(model.intrinsicMatrix() @ ray / ray[2], (u, v, 1))


def check_pair(messages, disparity, depth_mm, points):
    model = image_geometry.StereoCameraModel()
    model.fromCameraInfo(*(ros.camera_info(messages[topic]) for topic in INFOS[:2]))
    assert model.right.tfFrame() == model.tfFrame() == "default_left_optical_frame"
    for u, v in known_pixels(depth_mm):
        assert np.allclose(model.projectPixelTo3d((u, v), disparity[v, u]), points[v, u], atol=1e-3)


def published(world):
    host = ros.two_hosts(world)[0]
    ros.start_bridge(world, host)
    got = ros.Listener(world, host, *INFOS, "depth/image_rect_raw", "disparity", "points").capture()
    depth_mm = reference.pixels(got["depth/image_rect_raw"])
    points = reference.pixels(got["points"], "<f4").reshape(*depth_mm.shape, 3)
    assert np.array_equal(np.isnan(points[..., 2]), depth_mm == 0)
    return got, depth_mm, points, reference.pixels(got["disparity"]["image"], "<f4")


def test_the_bridge(world):
    wall_daemon(world)
    got, depth_mm, points, disparity = published(world)
    check_depth_info(got["depth/camera_info"], depth_mm, points)
    check_pair(got, disparity, depth_mm, points)


@pytest.mark.parametrize("cx_offset, downscale", [(-12.5, 1), (24, 1), (0, 2)])
def test_depth_is_f_t_over_the_disparity(world, cx_offset, downscale):
    wall_daemon(world, cx_offset, depth__downscale=downscale, depth__disparities=96)
    got, depth_mm, points, disparity = published(world)
    check_depth_info(got["depth/camera_info"], depth_mm, points)
    message, known = got["disparity"], depth_mm > 0
    assert message["image"]["encoding"] == "32FC1" and message["delta_d"] == 1 / 16
    assert (message["min_disparity"], message["max_disparity"]) == (0, 96 / downscale)
    assert np.allclose(
        message["f"] * message["t"] / disparity[known], depth_mm[known] / 1000, atol=1e-3
    )
    assert (disparity[~known] < 0).all()


def test_a_recording(world):
    wall_daemon(world)
    ctl("record", world.dir / "a.mcap", "--stream", "raw,depth", "--count", 1)
    bag = reference.call("read", world.dir / "a.mcap")
    got = {item["topic"].removeprefix("/stereod/default/"): item["own"] for item in bag["messages"]}
    frame = stereod.Reader(stream="depth").next(PATIENCE)
    depth_mm, points = reference.pixels(got["depth/image_rect_raw"]), frame.calibration.points(
        frame.depth
    )
    check_depth_info(got["depth/camera_info"], depth_mm, points)
    check_pair(got, frame.disparity, depth_mm, points)

    reference.check_transforms(got["/tf_static"], np.linalg.norm(rigs.T))
    (channel,) = (channel for channel in bag["channels"] if channel["topic"] == "/tf_static")
    (qos,) = yaml.safe_load(channel["metadata"]["offered_qos_profiles"])
    # rmw's numbers for keep last, reliable and transient local.
    assert [qos[name] for name in ("history", "reliability", "durability")] == [1, 1, 1]

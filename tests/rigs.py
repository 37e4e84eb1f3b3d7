"""Calibration files of every kind for one made-up rig, written with PyYAML and OpenCV."""

import cv2
import numpy as np
import yaml

SIZE = (672, 376)
K = [np.array([[350.0, 0, 340], [0, 352, 185], [0, 0, 1]])]
K.append(np.array([[347.0, 0, 329], [0, 348, 192], [0, 0, 1]]))
TURN = np.array([0.006, -0.012, 0.004])
R = cv2.Rodrigues(TURN)[0]
T = np.array([-0.12, 0.002, -0.003])
DISTORTIONS = {
    "plumb_bob": [[-0.17, 0.03, 0.001, -0.0005, 0.0], [-0.16, 0.025, -0.0007, 0.0003, 0.0]],
    "rational_polynomial": [[0.5, 0.1, 0.001, 0.0002, 0.01, 0.7, 0.15, 0.02]] * 2,
    "equidistant": [[-0.02, -0.007, 0.002, -0.001], [-0.019, -0.005, -0.001, 0.0004]],
}
D = np.array(DISTORTIONS["plumb_bob"])
R1, R2, P1, P2 = cv2.stereoRectify(K[0], D[0], K[1], D[1], SIZE, R, T[:, None], alpha=0.3)[:4]


def pose(rotation, translation):
    return np.vstack([np.column_stack([rotation, translation]), [0, 0, 0, 1]])


LEFT_TO_BODY = pose(cv2.Rodrigues(np.array([1.2, -1.2, 1.2]))[0], [0.3, 0.1, -0.2])
TO_BODY = [LEFT_TO_BODY, LEFT_TO_BODY @ np.linalg.inv(pose(R, T))]


def matrix(values):
    values = np.atleast_2d(values)
    return {"rows": len(values), "cols": values.shape[1], "data": values.ravel().tolist()}


def dump(document):
    return yaml.dump(document, default_flow_style=None)


def ros(model="plumb_bob"):
    return [
        dump(
            {
                "image_width": SIZE[0],
                "image_height": SIZE[1],
                "camera_matrix": matrix(K[eye]),
                "distortion_model": model,
                "distortion_coefficients": matrix(DISTORTIONS[model][eye]),
                "rectification_matrix": matrix((R1, R2)[eye]),
                "projection_matrix": matrix((P1, P2)[eye]),
            }
        )
        for eye in (0, 1)
    ]


def pinhole(eye, size):
    intrinsics = K[eye][[0, 1, 0, 1], [0, 1, 2, 2]].tolist()
    return {"camera_model": "pinhole", "intrinsics": intrinsics, "resolution": size}


def kalibr(key="T_cn_cnm1", model="plumb_bob"):
    poses = {
        "T_cn_cnm1": [np.eye(4), pose(R, T)],
        "T_imu_cam": TO_BODY,
        "T_cam_imu": np.linalg.inv(TO_BODY),
    }
    size = list(SIZE)  # used twice, which PyYAML writes as an anchor and an alias
    cameras = {
        f"cam{eye}": {
            **pinhole(eye, size),
            "distortion_model": model.replace("plumb_bob", "radtan"),
            "distortion_coeffs": DISTORTIONS[model][eye][:4],
            key: poses[key][eye].tolist(),
        }
        for eye in (0, 1)
    }
    return [dump(cameras)]


def kalibr_with_colour(key="T_cn_cnm1"):
    """Three cameras, of which the first is a colour camera beside the pair."""
    left, right = yaml.safe_load(kalibr(key)[0]).values()
    beside = pose(np.eye(3), [-0.015, 0, 0]).tolist()
    colour = {**left, "intrinsics": [480.0, 480.0, 336.0, 188.0], key: beside}
    left = {**left, key: beside} if key == "T_cn_cnm1" else left
    return [dump({"cam0": colour, "cam1": left, "cam2": right})]


def euroc():
    return [
        "%YAML:1.0\n"
        + dump(
            {
                **pinhole(eye, list(SIZE)),
                "distortion_model": "radial-tangential",
                "distortion_coefficients": D[eye, :4].tolist(),
                "T_BS": matrix(TO_BODY[eye]),
            }
        )
        for eye in (0, 1)
    ]


def file_storage(suffix=".yml", **matrices):
    storage = cv2.FileStorage(suffix, cv2.FILE_STORAGE_WRITE | cv2.FILE_STORAGE_MEMORY)
    for name, values in matrices.items():
        storage.write(name, values)
    return storage.releaseAndGetString()


def opencv(translation=T, **more):
    intrinsics = file_storage(M1=K[0], D1=D[0], M2=K[1], D2=D[1], **more)
    return [intrinsics, file_storage(R=R, T=translation)]


def zed(mode="VGA", model="plumb_bob"):
    """Stereolabs' own writer gives T as (-Baseline, TY, TZ)."""

    def section(title, names, values):
        return f"[{title}]\n" + "".join(f"{n}={v}\n" for n, v in zip(names.split(), values))

    text = ""
    for eye, side in enumerate(("LEFT", "RIGHT")):
        fisheye = model == "equidistant"
        names = "fx fy cx cy k1 k2 " + ("k3 k4" if fisheye else "p1 p2 k3")
        terms = DISTORTIONS[model][eye] if fisheye else D[eye]
        text += section(f"{side}_CAM_{mode}", names, [*pinhole(eye, SIZE)["intrinsics"], *terms])
        if model == "rational_polynomial":
            text += section(f"{side}_DISTO", "k1 k2 p1 p2 k3 k4 k5 k6", DISTORTIONS[model][eye])
    names = f"Baseline TY TZ RX_{mode} CV_{mode} RZ_{mode}"
    return [text + section("STEREO", names, [*T * (-1e3, 1e3, 1e3), *TURN])]


def save(world, texts, encoding="utf-8", newline="\n"):
    """Returns the value for depth.calibration."""
    paths = [world.dir / f"calibration{index}" for index in range(len(texts))]
    for path, text in zip(paths, texts):
        path.write_text(text, encoding=encoding, newline=newline)
    return ",".join(map(str, paths))

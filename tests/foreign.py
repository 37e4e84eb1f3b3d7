"""The rig of rigs.py, as the programs that only `stereod-calibrate import` reads would save it."""

import io
import json
import tarfile

import cv2
import numpy as np
import yaml
from rigs import D, K, P1, P2, R, R1, R2, SIZE, T, TO_BODY, dump, file_storage, matrix, pose, ros

PINHOLES = [K[eye][[0, 1, 0, 1], [0, 1, 2, 2]] for eye in (0, 1)]
SIZED = {"image_width": SIZE[0], "image_height": SIZE[1]}


def to_json(**values):
    return json.dumps(values, default=np.ndarray.tolist, indent=1)


def named(names, *more):
    """OpenCV's six results under these names."""
    return dict(zip(names.split(), [K[0], D[:1], K[1], D[1:], R, T[:, None], *more]))


def npz(**arrays):
    np.savez_compressed(data := io.BytesIO(), **arrays)
    return data.getvalue()


def npy(array):
    np.save(data := io.BytesIO(), array)
    return data.getvalue()


def words(values):
    return " ".join(f"{value:.12e}" for value in np.ravel(values))


def rows(values):
    return "\n".join(map(words, np.atleast_2d(values)))


def ost():
    return "".join(
        f"# oST version 5.0 parameters\n\n[image]\n\nwidth\n{SIZE[0]}\n\nheight\n{SIZE[1]}\n\n"
        f"[narrow_stereo/{side}]\n\ncamera matrix\n{rows(K[eye])}\n\ndistortion\n{rows(D[eye])}\n\n"
        f"rectification\n{rows((R1, R2)[eye])}\n\nprojection\n{rows((P1, P2)[eye])}\n\n"
        for eye, side in enumerate(("left", "right"))
    )


def ros_archive():
    members = {
        "left-0000.png": "\x89PNG",
        "left.yaml": ros()[0],
        "right.yaml": ros()[1],
        "ost.txt": ost(),
    }
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        for name, text in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(text.encode())
            archive.addfile(member, io.BytesIO(text.encode()))
    return data.getvalue()


def echo(eye):
    """Of ROS 2, with a warning before it and cut off by Ctrl-C."""
    lists = {"d": D[eye], "k": K[eye], "r": (R1, R2)[eye], "p": (P1, P2)[eye]}
    message = {"header": {"frame_id": "left"}, "height": SIZE[1], "width": SIZE[0]}
    message.update(
        distortion_model="plumb_bob", **{k: m.ravel().tolist() for k, m in lists.items()}
    )
    message.update(binning_x=0, binning_y=0, roi={"height": 0, "width": 0})
    text = yaml.dump(message, sort_keys=False) + "---\n"
    return "WARNING: topic does not appear to be published yet\n" + (30 * text)[:-99]


def scalars(prefix, names, values):
    return "".join(f"{prefix}{name}: {value}\n" for name, value in zip(names.split(), values))


def orb_slam_2():
    matrices = {}
    for eye, side in enumerate(("LEFT", "RIGHT")):
        own = K[eye], D[eye : eye + 1], (R1, R2)[eye], (P1, P2)[eye]
        matrices.update({f"{side}_{name}": m for name, m in zip("KDRP", own)})
    text = file_storage(**matrices).replace("T_", "T.").replace("data: [", "data:[")
    sizes = scalars("LEFT.", "width height", SIZE) + scalars("RIGHT.", "width height", SIZE)
    return text + sizes + scalars("Camera.", "fx fy cx cy bf", [400, 400, 336, 188, 48])


def orb_slam_3():
    text = file_storage(Stereo_T_c1_c2=np.linalg.inv(pose(R, T))).replace("o_T", "o.T")
    for eye in 0, 1:
        text += scalars(f"Camera{eye + 1}.", "fx fy cx cy k1 k2 p1 p2", [*PINHOLES[eye], *D[eye]])
    return text + 'Camera.type: "PinHole"\n' + scalars("Camera.", "width height", SIZE)


def vins():
    config = file_storage(
        cam0_calib="a.yaml", cam1_calib="b.yaml", body_T_cam0=TO_BODY[0], body_T_cam1=TO_BODY[1]
    )
    cameras = {
        name: "%YAML:1.0\n---\nmodel_type: PINHOLE\n"
        + scalars("image_", "width height", SIZE)
        + "distortion_parameters:\n"
        + scalars("   ", "k1 k2 p1 p2", D[eye])
        + "projection_parameters:\n"
        + scalars("   ", "fx fy cx cy", PINHOLES[eye])
        for eye, name in enumerate(("a.yaml", "b.yaml"))
    }
    return {"vins.yaml": config, **cameras}


def kitti_raw():
    text = "calib_time: 09-Jan-2012 13:57:47\n"
    for eye in 0, 1:
        values = {"S": SIZE, "K": K[eye], "D": D[eye], "R": (np.eye(3), R)[eye], "T": eye * T}
        values.update(S_rect=(600, 280), R_rect=(R1, R2)[eye], P_rect=(P1, P2)[eye])
        text += "".join(f"{name}_0{eye}: {words(value)}\n" for name, value in values.items())
    return text


def depthai():
    """Both cameras have their pose to a third one."""

    def camera(eye, to_colour):
        translation = dict(zip("xyz", 100 * to_colour[:3, 3]))
        extrinsics = {
            "rotationMatrix": to_colour[:3, :3],
            "translation": translation,
            "toCameraSocket": 0,
        }
        lens = {"intrinsicMatrix": K[eye], "distortionCoeff": [*D[eye], *[0] * 9], "cameraType": 0}
        return {**lens, "width": SIZE[0], "height": SIZE[1], "extrinsics": extrinsics}

    colour = {
        "width": 1920,
        "height": 1080,
        "extrinsics": {"rotationMatrix": [], "toCameraSocket": -1},
    }
    cameras = [[2, camera(1, TO_BODY[1])], [0, colour], [1, camera(0, TO_BODY[0])]]
    return to_json(
        cameraData=cameras, stereoRectificationData={"leftCameraSocket": 1, "rightCameraSocket": 2}
    )


def basalt():
    poses, lenses = [], []
    for eye in 0, 1:
        vector = cv2.Rodrigues(TO_BODY[eye][:3, :3])[0].ravel()
        half = np.linalg.norm(vector) / 2
        numbers = [*TO_BODY[eye][:3, 3], *vector / (2 * half) * np.sin(half), np.cos(half)]
        poses.append(dict(zip("px py pz qx qy qz qw".split(), numbers)))
        terms = dict(
            zip("fx fy cx cy k1 k2 p1 p2 k3 k4 k5 k6".split(), [*PINHOLES[eye], *D[eye], 0, 0, 0])
        )
        lenses.append({"camera_type": "pinhole-radtan8", "intrinsics": terms})
    return to_json(value0={"T_imu_cam": poses, "intrinsics": lenses, "resolution": [SIZE, SIZE]})


def realsense_listing():
    text = "Device info: \n    Name : \tIntel RealSense\n\nIntrinsic Parameters:\n"
    for eye in 0, 1:
        text += (
            f' Intrinsic of "Infrared {eye + 1}" / 1280x800 / {{Y16}}\nIntrinsic NOT available!\n\n'
        )
        text += f' Intrinsic of "Infrared {eye + 1}" / 672x376 / {{Y8}}\n'
        text += scalars("  ", "Width Height Fx Fy PPX PPY", [*SIZE, *PINHOLES[eye]])
        text += (
            f"  Distortion: \tBrown Conrady\n  Coeffs: \t{words(D[eye])}\n  FOV (deg): 87 x 56\n\n"
        )
    text += "Motion Intrinsic Parameters:\n"
    for index, sensor in enumerate(("Gyro", "Accel")):
        text += f'Motion Intrinsic of "{sensor}"\t  MOTION_XYZ32F\nBias Variances: \t{index} 0 0\n'
    return text + (
        'Extrinsic from "Infrared 1"\t  To\t  "Infrared 2" :\n'
        f" Rotation Matrix:\n{rows(R)}\n\n Translation Vector: {words(T)}\n"
    )


def matlab():
    """jsonencode(toStruct(stereoParams)): transposed, in millimetres, and counting from 1."""
    cameras = {
        f"CameraParameters{eye + 1}": {
            "RadialDistortion": D[eye, :2],
            "TangentialDistortion": D[eye, 2:4],
            "ImageSize": SIZE[::-1],
            "IntrinsicMatrix": (K[eye] + [[0, 0, 1], [0, 0, 1], [0, 0, 0]]).T,
            "RotationVectors": np.ones((9, 3)),
            "TranslationVectors": np.ones((9, 3)),
        }
        for eye in (0, 1)
    }
    return to_json(**cameras, RotationOfCamera2=R.T, TranslationOfCamera2=1000 * T)


def numbered(poses, name="camera{}_rot_trans.dat"):
    """As python_stereo_camera_calibrate saves it. `poses` are by camera, in metres."""
    files = {
        f"camera{eye}_intrinsics.dat": f"intrinsic:\n{rows(K[eye])}\ndistortion:\n{rows(D[eye])}\n"
        for eye in (0, 1)
    }
    for eye, m in poses.items():
        files[name.format(eye)] = f"R:\n{rows(m[:3, :3])}\nT:\n{rows(1000 * m[:3, 3:])}\n"
    return files


FROM_FIRST = numbered({0: np.eye(4), 1: pose(R, T)})
FROM_WORLD = numbered(dict(enumerate(np.linalg.inv(TO_BODY))), "world_to_camera{}_rot_trans.dat")


def spelled_out(eye):
    return {
        "intrinsics": dict(zip("fx fy cx cy".split(), PINHOLES[eye].tolist())),
        "distortion": dict(zip("k1 k2 p1 p2 k3".split(), D[eye].tolist())),
        "resolution": list(SIZE),
    }


TABLE = np.arange(SIZE[0] * SIZE[1], dtype="f4").reshape(SIZE[::-1])
TRANSPOSED = {
    name: m.T.copy() if name[0] in "MR" else m for name, m in named("M1 D1 M2 D2 R T").items()
}
PRINTED = "".join(f"{name}:\n{m}\n\n" for name, m in named("K1 D1 K2 D2 R T").items())

# What the daemon is to call it, and the files: the first are for the user to name.
FILES = {
    "xml": (
        "OpenCV XML",
        {"c.xml": file_storage(".xml", **named("M1 D1 M2 D2 R T"), **SIZED, map=TABLE)},
    ),
    "npz": (
        ".npz",
        {"c.npz": npz(**named("mtxL distL mtxR distR R T"), size=SIZE[::-1], map=TABLE)},
    ),
    "other names": (
        "other key names",
        {"c.yml": file_storage(**named("mtx_l dist_l mtx_r dist_r Rot Trans"))},
    ),
    "new matrices": (
        "other key names",
        {
            "c.json": to_json(
                newK1=P1[:, :3], newK2=P2[:, :3], **named("CM1 dc1 CM2 dc2 rotation translation")
            )
        },
    ),
    "nested": (
        "other key names",
        {
            "c.json": to_json(
                left_camera={"matrix": K[0], "distortion": D[0]},
                right_camera={"matrix": K[1], "distortion": D[1]},
                stereo={"rvec": cv2.Rodrigues(R)[0], "tvec": 1000 * T, "E": np.ones((3, 3))},
                board_size=(29, 17),
            )
        },
    ),
    "spelled out": (
        "other key names",
        {
            "c.yaml": dump(
                {
                    "cam_0": spelled_out(0),
                    "cam_1": spelled_out(1),
                    "T_left_right": np.linalg.inv(pose(R, T)).tolist(),
                }
            )
        },
    ),
    "a file each": (
        "other key names",
        {
            "right.json": to_json(camera_matrix=K[1], dist=D[1], R=R, T=T),
            "left.json": to_json(camera_matrix=K[0], dist=D[0]),
        },
    ),
    "transposed": ("MATLAB", {"c.yml": file_storage(**TRANSPOSED)}),
    "matlab": ("MATLAB", {"c.json": matlab()}),
    "ost": ("oST", {"ost.txt": ost()}),
    "archive": ("calibrationdata.tar.gz", {"calibrationdata.tar.gz": ros_archive()}),
    "echo": ("topic echo", {"a.txt": echo(0), "b.txt": echo(1)}),
    "pasted": ("two ROS", {"c.yaml": "".join(ros())}),
    "orb-slam 2": ("ORB-SLAM", {"c.yaml": orb_slam_2()}),
    "orb-slam 3": ("ORB-SLAM", {"c.yaml": orb_slam_3()}),
    "vins": ("VINS", vins()),
    "kitti": ("KITTI", {"calib_cam_to_cam.txt": kitti_raw()}),
    "depthai": ("DepthAI", {"c.json": depthai()}),
    "basalt": ("Basalt", {"c.json": basalt()}),
    "realsense": ("RealSense", {"c.txt": realsense_listing()}),
}
# These are more than depth.calibration can name, or too loose for the daemon to tell.
MORE_FILES = {
    "npy": {
        f"{name}.npy": npy(np.asfortranarray(m)) for name, m in named("K1 D1 K2 D2 R T").items()
    },
    "savetxt": {f"{name}.txt": rows(m) for name, m in named("K_l D_l K_r D_r R T").items()},
    "printed": {"c.txt": PRINTED},
    "opencv 5": {
        "c.yml": "%YAML 1.2\n---\n"
        + dump({name: matrix(m) for name, m in named("M1 D1 M2 D2 R").items()})
        + f"T: !!opencv-nd-matrix\n   sizes: [ 3 ]\n   dt: d\n   data: {T.tolist()}\n"
    },
    "numbered": {**FROM_WORLD, **FROM_FIRST},
    "numbered, one pose": numbered({1: pose(R, T)}),
    "numbered, from the world": FROM_WORLD,
}

BASELINE = np.linalg.norm(T)
Q = cv2.stereoRectify(K[0], D[0], K[1], D[1], SIZE, R, T[:, None], alpha=0.3, flags=0)
# For pictures that are rectified already, each with its P1 and P2.
RECTIFIED = {
    "kitti odometry": ("".join(f"P{n}: {words((P1, P2)[n % 2])}\n" for n in range(4)), P1, P2),
    "a row each": (rows([P1.ravel(), P2.ravel()]), P1, P2),
    "named rows": (f"Right\n{words(P2)}\n\nLeft\n{words(P1)}\n", P1, P2),
    "four bare matrices": ("# left, right\n" + rows(np.vstack([P1, P2, P1, 2 * P2 - P1])), P1, P2),
    "Q": (file_storage(Q=Q[4]), *Q[2:4]),
    "middlebury": (
        "".join(f"cam{n}=[{rows(Q[2 + n][:, :3])}]".replace("\n", "; ") + "\n" for n in (0, 1))
        + f"doffs=0\nbaseline={1000 * BASELINE}\nwidth={SIZE[0]}\nheight={SIZE[1]}\n",
        *Q[2:4],
    ),
    "orb-slam": (
        scalars("Camera.", "fx fy cx cy k1 bf", [*P1[[0, 1, 0, 1], [0, 1, 2, 2]], 0, -P2[0, 3]]),
        P1,
        P2,
    ),
    "realsense viewer": (
        to_json(
            baseline=str(-1000 * BASELINE),
            **{
                f"rectified.0.{name}": str(value)
                for name, value in zip(
                    "fx fy ppx ppy width height".split(), [*P1[[0, 1, 0, 1], [0, 1, 2, 2]], *SIZE]
                )
            },
        ),
        P1,
        P2,
    ),
}


def save(world, files):
    """Returns the paths that a user would name."""
    for name, content in files.items():
        (world.dir / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [world.dir / name for name in files][: 1 if "vins.yaml" in files else None]

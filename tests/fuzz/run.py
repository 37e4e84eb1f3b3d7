"""run.py SECONDS TARGET...: seeds each fuzzer with valid inputs, and runs them side by side."""

import contextlib
import os
import re
import struct
import subprocess
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import rigs
import wire
from harness import BUILD, ROOT, World, ctl, wait_for


def without_crc(recording):
    """So that changes reach the records inside the first chunk."""
    chunk = 8 + 9 + struct.unpack_from("<Q", recording, 9)[0]
    return recording[: chunk + 33] + bytes(4) + recording[chunk + 37 :]


def seeds(world):
    world.daemon(source="sim", width=8, height=4, fps=500, ring__slots=4)
    recordings = []
    for flags in [], ["--zstd"]:
        ctl("record", "--force", "--count", 3, *flags, world.dir / "a.mcap")
        recordings.append(without_crc((world.dir / "a.mcap").read_bytes()))
    with contextlib.closing(wire.Client()) as client:
        ring = wait_for(client.head) and bytes(client.ring)
    body = bytes(144) + struct.pack("<f92x64f", -50, *[427, 427, 424, 240] * 16)
    kinds = rigs.ros(), rigs.kalibr(), rigs.kalibr("T_imu_cam"), rigs.euroc(), rigs.opencv()
    configs = [path.read_text() for path in (*ROOT.glob("conf/*"), ROOT / "tests/abi/keys.conf")]
    return {
        "calibration": ["\0".join(texts).encode() for texts in (*kinds, rigs.zed())],
        "camera": [
            cv2.imencode(".jpg", np.ones((8, 16, 3), "u1"))[1].tobytes(),
            struct.pack("<QHBBIIH4I24x", 10**9, 0, 52, 0x8E, 1, 2, 0, 0x80000001, 40, 1, 63)
            + b"1",
        ],
        "config": [*map(str.encode, configs), configs[-1].encode("utf-16")],
        "mcap": recordings,
        "messages": [
            wire.message(wire.OPEN, b"raw"),
            struct.pack("<HHIII", 2, 0x19, 496, 0, zlib.crc32(body)) + body,
        ],
        "picture": [
            b"P5 2 1 1023\n\0\1\2\3",
            b"P2 2 1 9\n#\n3 4",
            *(
                cv2.imencode(kind, np.ones(shape, "u1"))[1].tobytes()
                for kind in (".png", ".jpg", ".bmp", ".pnm")
                for shape in ((3, 3, 3), (3, 3))
            ),
        ],
        "ring": [ring],
    }


def fuzz(target, inputs, seconds):
    corpus = BUILD / "fuzz/corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    for index, content in enumerate(inputs):
        (corpus / f"seed{index}").write_bytes(content)
    flags = f"-seed=1 -max_total_time={seconds} -max_len=16384 -timeout=20".split()
    command = [BUILD / f"fuzz/tests/fuzz_{target}", *flags, f"-artifact_prefix={corpus}-", corpus]
    result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    done = re.search(r"#\d+\sDONE +cov: \d+", result.stderr)
    print(f"{target}: {result.stderr[-4000:] if result.returncode else done[0]}")
    return result.returncode == 0


def main():
    with contextlib.closing(World()) as world:
        inputs = seeds(world)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda name: fuzz(name, inputs[name], sys.argv[1]), sys.argv[2:]))
    print(f"fuzz: {sum(results)} passed, {results.count(False)} failed")
    sys.exit(not all(results))


main()

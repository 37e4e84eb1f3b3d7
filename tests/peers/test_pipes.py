import subprocess

import numpy as np
import pytest
from harness import ctl, pattern


def decode(video, pixel_format):
    command = ["ffmpeg", "-v", "error", "-i", "-", "-f", "rawvideo", "-pix_fmt", pixel_format, "-"]
    return np.frombuffer(subprocess.check_output(command, input=video), "u1")


@pytest.mark.parametrize("width, height", [(64, 48), (33, 7)])
def test_ffmpeg_reads_y4m_with_no_flags(world, width, height):
    world.pattern_daemon(width, height, loop="no", ring__slots=64)
    video = ctl("cat", "--y4m", text=False).stdout
    expected = [np.hstack(pattern(index, width, height) >> 4) for index in range(61)]
    assert np.array_equal(decode(video, "gray"), np.ravel(expected))
    probe = ["ffprobe", "-v", "error", "-show_entries", "stream=r_frame_rate", "-of", "csv", "-"]
    assert subprocess.check_output(probe, input=video).strip() == b"stream,200/1"


def test_bayer_comes_out_in_colour(world):
    (world.dir / "a.raw").write_bytes(np.tile([[800, 400], [400, 100]], (4, 16)).astype("<u2"))
    world.daemon(source=f"file:{world.dir}/a.raw", format="RG10", width=32, height=8)
    colours = decode(ctl("cat", "--y4m", "--count", 1, text=False).stdout, "rgb24").reshape(-1, 3)
    assert abs(colours - [200, 100, 25]).max() <= 3


def test_depth_comes_out_as_one_picture(world):
    world.daemon(source="sim", width=161, height=101)
    video = ctl("cat", "--y4m", "--stream", "depth", "--count", 2, text=False).stdout
    frames = decode(video, "rgb24").reshape(2, 101, 161, 3)
    assert (np.ptp(frames, axis=-1) > 50).mean() > 0.8

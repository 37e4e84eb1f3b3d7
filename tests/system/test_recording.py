"""Recording and replay. tests/peers checks the files against the reference implementation."""

import re
import signal
import subprocess

import bags
import cv2
import numpy as np
import pytest
import rigs
import stereod
from harness import BUILD, PATIENCE, SANITIZED, ctl, pack_y12i, pattern, run, settings, wait_for
from harness import widen

ONCE = {"loop": "no", "ring__slots": 64}


def replay(world, path, stream="raw", **keys):
    world.daemon(name="replay", source=f"mcap:{path}", **ONCE, **keys)
    return stereod.Reader("replay", stream, every=True)


@pytest.mark.threads
@pytest.mark.parametrize("flags, bits", [([], 12), (["--zstd"], 12), ([], 7)])
def test_a_replay_is_bit_for_bit_even_if_bits_was_wrong(world, flags, bits):
    world.pattern_daemon(**ONCE, bits=bits)
    assert "raw 61 frames, 0 missed" in ctl("record", world.dir / "a.mcap", *flags).stderr
    frames = [(f.bits, np.array(f.planes)) for f in replay(world, world.dir / "a.mcap")]
    assert len(frames) == 61
    for index, frame in enumerate(frames):
        assert frame[0] == bits and np.array_equal(frame[1], pattern(index, 64, 48))


@pytest.mark.parametrize("mounting", [{"eyes": "swapped"}, {"rotate": 180}])
def test_a_replay_with_the_cameras_own_settings_is_not_turned_again(world, mounting):
    world.pattern_daemon(**ONCE, **mounting)
    ctl("record", world.dir / "a.mcap", "--count", 1)
    step = -1 if "rotate" in mounting else 1
    frame = replay(world, world.dir / "a.mcap", **mounting).next(PATIENCE)
    assert np.array_equal(frame.planes, pattern(0, 64, 48)[::-1, ::step, ::step])


@pytest.mark.parametrize("shift", [0, 2])
def test_a_recording_says_by_how_much_its_samples_were_shifted(world, shift):
    world.pattern_daemon(shift=shift, bits=12 - shift)
    ctl("record", world.dir / "a.mcap", "--count", 1)
    found = re.findall(rb"stereod\.shift\x01\0\0\0(.)", (world.dir / "a.mcap").read_bytes())
    assert set(found) == ({b"2"} if shift else set())


def test_the_file_holds_widened_pixels(world):
    world.pattern_daemon(**ONCE)
    ctl("record", world.dir / "a.mcap", "--count", 1)
    assert widen(pattern(0, 64, 48)[1], 12).tobytes() in (world.dir / "a.mcap").read_bytes()


def numbers_of(calibration):
    eyes = calibration.left, calibration.right
    return [(eye.model, *(list(m.flat) for m in (eye.K, eye.D, eye.R, eye.P))) for eye in eyes]


def still_daemon(world, **keys):
    """Sends one textured pair again and again, so that all frames of a stream are equal."""
    noise = np.random.default_rng(1).random((rigs.SIZE[1] // 4, rigs.SIZE[0] // 4 + 5))
    texture = (4000 * np.kron(noise, np.ones((4, 4)))).astype("u2")
    (world.dir / "still.raw").write_bytes(pack_y12i(texture[:, :-20], texture[:, 20:]))
    size = dict(zip(("width", "height"), rigs.SIZE))
    return world.daemon(source=f"file:{world.dir}/still.raw", **size, **keys)


@pytest.mark.parametrize(
    "streams", ["depth,raw,confidence,rect", "rect,raw", "raw,depth", "depth,rect"]
)
def test_a_replay_in_any_order_of_streams_gives_the_same_depth(world, streams):
    calibration = rigs.save(world, rigs.kalibr(model="equidistant"))
    still_daemon(world, fps=200, depth__calibration=calibration, depth__min_confidence=0)
    ctl("record", world.dir / "a.mcap", "--stream", streams, "--count", 10, "--zstd")
    original = stereod.Reader(stream="depth").next(PATIENCE)
    copy = replay(world, world.dir / "a.mcap", "depth", depth__min_confidence=0).next(PATIENCE)
    if "raw" in streams:
        assert numbers_of(copy.calibration) == numbers_of(original.calibration)
    assert (original.depth > 0).mean() > 0.05 and np.array_equal(copy.planes, original.planes)
    wait_for(lambda: "the end" in (stereod.status("replay")["reason"] or ""))
    assert stereod.status("replay")["published"] == 10


def test_a_baseline_that_no_file_may_state_still_replays(world):
    world.pattern_daemon(depth__focal_px=50, depth__baseline_mm=3000)
    ctl("record", world.dir / "a.mcap", "--count", 1)
    assert replay(world, world.dir / "a.mcap").next(PATIENCE).calibration.baseline_m == 3


def test_depth_alone_is_recorded_with_a_warning_and_every_capture_is_counted(world):
    world.daemon(source="sim", width=640, height=400, fps=2000, depth__threads=1)
    path = world.dir / "a.mcap"
    said = ctl("record", path, "--stream", "depth", "--count", 5).stderr
    sequences = bags.sequences(path.read_bytes())
    missed = max(sequences) - min(sequences) + 1 - 5
    assert missed > 0 and f"depth 5 frames, {missed} missed" in said
    assert said.count("cannot compute it for every capture") == 1 and "add raw" in said
    refusal = run("stereod", *settings(source=f"mcap:{path}"), status=78).stderr
    assert "only depth" in refusal and "add raw to the --stream" in refusal


@pytest.mark.threads
def test_a_rectified_recording_is_not_rectified_again(world):
    calibration = rigs.save(world, rigs.ros())
    still_daemon(world, depth__calibration=calibration, depth__downscale=2)
    ctl("record", world.dir / "a.mcap", "--stream", "depth,rect", "--count", 2)
    copy = replay(world, world.dir / "a.mcap", "rect").next(PATIENCE)
    eye = copy.calibration.right
    assert np.array_equal(copy.planes, stereod.Reader(stream="rect").next(PATIENCE).planes)
    assert np.allclose(eye.P, rigs.P2) and np.allclose(eye.K, rigs.P2[:, :3]) and not eye.D.any()


@pytest.mark.parametrize(
    "layout, patterns", [("top-bottom", ("RGGB", "GBRG")), ("mono", ("RGGB",))]
)
@pytest.mark.threads
def test_bayer_and_mono_come_back_as_they_were(world, layout, patterns):
    (world.dir / "a.raw").write_bytes(np.arange(48, dtype="<u2").tobytes())
    world.daemon(source=f"file:{world.dir}/a.raw", format="RG10", width=8, height=6, layout=layout)
    ctl("record", world.dir / "a.mcap", "--count", 1)
    frame = replay(world, world.dir / "a.mcap").next(PATIENCE)
    assert frame.patterns == patterns and list(np.ravel(frame.planes)) == list(range(48))


def test_an_existing_file_needs_force(world):
    world.pattern_daemon()
    (world.dir / "a.mcap").write_text("precious")
    assert "--force" in ctl("record", world.dir / "a.mcap", "--count", 1, status=1).stderr
    assert (world.dir / "a.mcap").read_text() == "precious"
    (world.dir / "a.mcap").write_bytes(bytes(50 << 20))
    ctl("record", world.dir / "a.mcap", "--seconds", 0.2, "--force")
    assert (world.dir / "a.mcap").read_bytes().endswith(b"MCAP0\r\n")
    assert replay(world, world.dir / "a.mcap").next(PATIENCE).bits == 12


def start_recording(world, path, *prefix):
    recorder = world.start(*prefix, BUILD / "stereoctl", "record", path, stderr=subprocess.PIPE)
    wait_for(lambda: path.exists() and path.stat().st_size > 100000)
    return recorder


@pytest.mark.threads
def test_a_hang_up_finishes_the_file_though_nobody_reads_the_messages(world):
    world.pattern_daemon(fps=2000)
    recorder = start_recording(world, world.dir / "a.mcap", "env", "--default-signal=HUP")
    recorder.stderr.close()
    assert recorder.end(signal.SIGHUP) == 0
    assert (world.dir / "a.mcap").read_bytes().endswith(b"MCAP0\r\n")


def test_under_nohup_a_hang_up_does_not_end_the_recording(world):
    world.pattern_daemon(fps=2000)
    path = world.dir / "a.mcap"
    recorder = start_recording(world, path, "nohup")
    recorder.send_signal(signal.SIGHUP)
    size = path.stat().st_size
    wait_for(lambda: recorder.poll() is not None or path.stat().st_size > size + 5e6)
    assert recorder.poll() is None and recorder.end() == 0


def play_with_a_spoilt_frame(world, place):
    frames = [cv2.imencode(".jpg", np.zeros((16, 64), "u1"))[1].tobytes()] * 3
    frames[place] = frames[place][:-6]
    (world.dir / "a.mjpg").write_bytes(b"".join(frames))
    world.daemon(source=f"file:{world.dir}/a.mjpg", format="MJPG", width=64, height=16, **ONCE)


@pytest.mark.parametrize("place", range(3))
def test_a_frame_that_the_source_drops_is_missed_wherever_it_is(world, place):
    play_with_a_spoilt_frame(world, place)
    assert "raw 2 frames, 1 missed" in ctl("record", world.dir / "a.mcap").stderr


@pytest.mark.parametrize("place", range(3))
def test_cat_reports_a_frame_that_the_source_drops(world, place):
    play_with_a_spoilt_frame(world, place)
    said = ctl("cat", stdout=subprocess.DEVNULL).stderr
    assert f"raw: missed 1 frame at frame {place}: the camera dropped it" in said


def test_each_capture_of_a_file_is_either_recorded_or_missed(world):
    world.pattern_daemon(320, 200, fps=5000, depth__focal_px=50, depth__baseline_mm=100, **ONCE)
    said = ctl("record", world.dir / "a.mcap", "--stream", "depth").stderr
    assert sum(map(int, re.findall(r"(\d+) frames, (\d+) missed", said)[-1])) == 61


@pytest.mark.parametrize("command", ["record", "cat", "watch", "snap"])
def test_a_source_that_fails_ends_a_command_with_its_cause(world, command):
    keys = world.pattern_keys()
    world.daemon(**keys, fps=500, **ONCE)
    with open(keys["source"].removeprefix("file:"), "r+b") as file:
        file.truncate(0 if command == "snap" else 5 * 64 * 48 * 3)
    if command == "snap":
        list(stereod.Reader(every=True))
    words = [world.dir / "out"] if command in ("record", "snap") else []
    result = ctl(command, *words, status=1, text=False)
    assert b"it has shrunk" in result.stderr
    if command == "record":
        assert len(list(replay(world, world.dir / "out"))) == 5
    if command == "cat":
        assert len(result.stdout) == 5 * 64 * 48 * 4


@pytest.mark.parametrize("command", ["record", "cat"])
def test_a_command_ends_with_the_source_though_its_stream_is_unavailable(world, command):
    K, messages = np.array([[100, 0, 79.5], [0, 100, 47.5], [0, 0, 1]]), []
    for index, eye in np.ndindex(6, 2):
        ns = bags.EPOCH_NS + index * 10**8
        P = np.c_[K, [-5 * eye if index < 3 else 0, 0, 0]]  # the baseline vanishes
        info = bags.camera_info((160, 96), K, [0] * 5, np.eye(3), P, ns=ns)
        messages.append((bags.TOPICS[eye].replace("image_raw", "camera_info"), info))
        messages.append((bags.TOPICS[eye], bags.image(ns, np.zeros((96, 160), "u1"))))
    (world.dir / "a.mcap").write_bytes(bags.bag(messages))
    world.daemon(source=f"mcap:{world.dir}/a.mcap", **ONCE)
    words = [world.dir / "out"] if command == "record" else []
    result = ctl(command, *words, "--stream", "rect", status=1, text=False)
    assert b"the source has ended without rect: calibration" in result.stderr


@pytest.mark.threads
def test_missed_frames_are_reported_and_their_gap_is_replayed(world):
    daemon = world.pattern_daemon(fps=50, ring__slots=4)
    recorder = start_recording(world, world.dir / "a.mcap")
    recorder.pause()
    daemon.advance(20)
    recorder.resume()
    wait_for(lambda: daemon.status()["readers"][0]["lag"] == 0)
    assert recorder.end(signal.SIGINT) == 0
    assert b"raw: missed" in recorder.stderr.read()
    seen = [(f.left[0, 0] // 67, f.timestamp_ns) for f in replay(world, world.dir / "a.mcap")]
    steps, gaps = np.diff(np.array(seen, "i8"), axis=0).T
    assert (steps % 61).max() > 10 and gaps.max() > 10 * 20e6
    assert np.median(gaps) == pytest.approx(20e6, abs=1e5)


@pytest.mark.skipif(SANITIZED, reason="a sanitizer keeps freed memory")
def test_memory_does_not_grow_with_the_length(world):
    world.pattern_daemon(fps=2000, ring__slots=64)
    path = world.dir / "a.mcap"
    recorder = start_recording(world, path)
    wait_for(lambda: path.stat().st_size > 40e6)
    # What it has is the backlog of the disk's longest pause, and some 100 bytes for each chunk.
    assert recorder.figure("RssAnon") < 20000 and recorder.end() == 0
    daemon = world.daemon(name="replay", source=f"mcap:{path}", fps=10000)
    daemon.advance(3000)
    assert daemon.figure("RssAnon") < 8000


@pytest.mark.threads
def test_a_change_of_size_ends_the_recording_properly(world):
    daemon = world.daemon(world.config(**world.pattern_keys(), fps=100))
    recorder = start_recording(world, world.dir / "a.mcap")
    world.config(**world.pattern_keys(80))
    daemon.reload()
    assert recorder.wait(PATIENCE) == 1 and b"has changed" in recorder.stderr.read()
    assert (world.dir / "a.mcap").read_bytes().endswith(b"MCAP0\r\n")


@pytest.mark.threads
@pytest.mark.parametrize("how", ["killed", "disk full"])
def test_a_file_cut_short_replays_up_to_its_last_whole_chunk(world, how):
    world.pattern_daemon(320, 200, fps=50, ring__slots=64)
    path = world.dir / "a.mcap"
    if how == "killed":
        recorder = start_recording(world, path)
        wait_for(lambda: path.stat().st_size > 3_000_000)
        recorder.end(signal.SIGKILL)
    else:
        limit = ["prlimit", "--fsize=3000000"]
        assert "last whole chunk" in ctl("record", path, prefix=limit, status=1).stderr
    frames = [np.array(frame.planes) for frame in replay(world, path)]
    # A chunk ends with the frame that takes it past 1 MiB, which here is the fifth.
    assert len(frames) * 256000 > path.stat().st_size - 6 * 256000
    first = frames[0][0, 0, 0] // 67
    assert all(np.array_equal(f, pattern(first + i, 320, 200)) for i, f in enumerate(frames))


@pytest.mark.parametrize(
    "damage, words",
    [
        (lambda data: b"SQLite format 3\0", "convert it"),
        (lambda data: data[8:], "not an MCAP file"),
        (lambda data: data[:5000], "needs whole chunks"),
        (lambda data: data[:5000] + b"x" + data[5001:], "wrong CRC"),
    ],
)
@pytest.mark.threads
def test_a_bad_recording_is_refused_with_its_cause(world, damage, words):
    world.pattern_daemon()
    path = world.dir / "a.mcap"
    ctl("record", path, "--count", 2)
    path.write_bytes(damage(path.read_bytes()))
    assert words in run("stereod", "--check", *settings(source=f"mcap:{path}"), status=78).stderr

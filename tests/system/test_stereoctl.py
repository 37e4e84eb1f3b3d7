"""The command line, used rightly and wrongly."""

import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import BUILD, PATIENCE, ROOT, ctl, pattern, run, settings, wait_for

COMMANDS = "list devices status watch cat snap check control record view".split()
FRAME_SIZE = 64 * 48 * 4


def frames_in(data):
    frames = np.frombuffer(data, "<u2").reshape(-1, 2, 48, 64)
    assert all(np.array_equal(frame, pattern(frame[0, 0, 0] // 67, 64, 48)) for frame in frames)
    return frames[:, 0, 0, 0] // 67


def test_cat_writes_every_frame_and_ends_with_the_input(world):
    world.pattern_daemon(loop="no", ring__slots=64)
    assert list(frames_in(ctl("cat", text=False).stdout)) == list(range(61))


def test_cat_into_a_slow_pipe_reports_its_losses_and_stays_whole(world):
    daemon = world.pattern_daemon(fps=1000, ring__slots=4)
    cat = world.start(BUILD / "stereoctl", "cat", stderr=subprocess.PIPE)
    wait_for(lambda: [r for r in daemon.status()["readers"] if r["lag"] > 50])
    data = b""
    while len(data) < 20 * FRAME_SIZE:
        data += cat.stdout.read(5000)
    cat.send_signal(signal.SIGTERM)
    rest, complaints = cat.communicate(timeout=PATIENCE)
    assert len(frames_in(data + rest)) >= 20 and b"missed" in complaints and cat.returncode == 0


def test_cat_to_a_terminal_a_closed_pipe_and_a_full_disk(world):
    world.pattern_daemon()
    master, terminal = pty.openpty()
    assert "to a terminal; redirect" in ctl("cat", stdout=terminal, status=2).stderr
    reading, writing = os.pipe()
    os.close(reading)
    assert "closed the pipe" in ctl("cat", stdout=writing).stderr
    assert "closed the pipe" in ctl("cat", "--count=5", stdout=writing, status=1).stderr
    with open("/dev/full", "w") as full:
        for command in "cat", "status":
            assert "No space left" in ctl(command, stdout=full, status=1).stderr
    for fd in master, terminal, writing:
        os.close(fd)


def test_list_status_and_watch(world):
    world.pattern_daemon(name="front")
    rear = world.daemon(name="rear", source="/dev/absent")
    rear.notified("absent")
    front, back = ctl("list").stdout.splitlines()
    assert front.split()[:4] == ["front", "streaming", "Y12I", "64x48"] and "is absent" in back
    assert "bits         12" in ctl("--camera", "front", "status").stdout
    assert "waiting: /dev/absent" in ctl("status", "-c", "rear").stdout
    assert re.search(r"raw +[\d.]+ fps +latency", ctl("watch", "-c", "front", "-n", 5).stdout)
    assert "waiting for raw: /dev/absent" in ctl("watch", "-c", "rear", "-t", 0.1).stderr
    assert "the camera is not open" in ctl("control", "-c", "rear", status=1).stderr
    assert "--camera: front rear" in ctl("status", status=1).stderr


def test_devices_needs_no_daemon(world):
    assert re.search("/dev/video|no video capture device", ctl("devices").stdout)


@pytest.mark.parametrize("command", COMMANDS[2:])
def test_with_no_daemon_each_command_says_how_to_start_one(world, command):
    words = [world.dir / "out"] if command in ("snap", "record") else []
    complaint = ctl(command, *words, status=1).stderr
    assert 'no daemon serves camera "default"' in complaint and "systemctl start" in complaint
    assert not (world.dir / "out").exists()


@pytest.mark.parametrize(
    "line, words",
    [
        ("stereoctl", 'missing argument "COMMAND"'),
        ("stereoctl stats", 'unknown command "stats"'),
        ("stereoctl cat --cuont 3", 'unknown option "--cuont"; see "stereoctl cat --help"'),
        ("stereoctl cat --count", 'a value is missing after "--count"'),
        ("stereoctl cat --count -1", "--count needs a whole number"),
        ("stereoctl watch --seconds 1s", "--seconds needs a number"),
        ("stereoctl cat --stream left", "are raw, rect, depth, confidence and color"),
        ("stereoctl cat --stream raw,depth", "reads one stream"),
        ("stereoctl status --zstd", 'no option "--zstd"'),
        ("stereoctl status front", 'unexpected argument "front"'),
        ("stereoctl snap", 'missing argument "DIR"'),
        ("stereoctl record -", "give --force /dev/stdout"),
        ("stereoctl status --camera a/b", "a camera's name is"),
        ("stereoctl view --listen 99999", "--listen takes"),
        ("stereod --chek", 'unknown option "--chek"'),
        ("stereod sim", 'unexpected argument "sim"'),
        ("stereod --name ../x", "bad name"),
        ("stereod-ros2 --namespace /1", "bad namespace"),
        ("stereod-ros2 --camra x", 'unknown option "--camra"'),
    ],
)
def test_misuse_names_the_cause(world, line, words):
    assert words in run(*line.split(), status=2).stderr


@pytest.mark.parametrize(
    "line", ["stereod", "stereod-ros2", "stereoctl", *(f"stereoctl {c}" for c in COMMANDS)]
)
def test_help_and_version_work_everywhere(line):
    version = re.search(r"\((.*)\)", (ROOT / "debian/changelog").read_text())[1]
    usage = run(*line.split(), "--help").stdout
    assert usage.startswith(f"Usage: {line}")
    assert run(*line.split(), "--version").stdout == f"{line.split()[0]} {version}\n"
    assert f'version = "{version}"' in (ROOT / "client/python/pyproject.toml").read_text()
    manual = next(ROOT.glob(f"docs/man/{line.split()[0]}.?.scd")).read_text()
    flags = set(re.findall(r"--[\w-]+", usage)) - {"--help", "--version"}
    assert [flag for flag in flags if flag not in manual] == []


def test_depth_with_no_calibration_names_the_settings(world):
    world.pattern_daemon()
    assert "set depth.calibration" in ctl("watch", "--stream", "depth", status=1).stderr


def test_snap_into_a_file_fails_clearly(world):
    world.pattern_daemon()
    assert "choose another folder" in ctl("snap", "/dev/null/x", status=1).stderr


@pytest.mark.parametrize(
    "line, expected",
    [
        ("stereoctl s", "status snap"),
        ("stereoctl record --z", "--zstd"),
        ("stereoctl cat --stream r", "raw rect"),
        ("stereoctl cat --camera f", "front"),
        ("stereod --set ring.", "ring.slots= ring.holds="),
    ],
)
def test_bash_completion(world, line, expected):
    world.pattern_daemon(name="front")
    words = line.split()
    script = f"""PATH={BUILD}:$PATH; . {ROOT}/client/stereoctl/completion.bash
        COMP_WORDS=({line}); COMP_CWORD={len(words) - 1}
        _stereod_complete {words[0]} {words[-1]} {words[-2]}; echo "${{COMPREPLY[@]}}" """
    assert subprocess.check_output(["bash", "-c", script], text=True).strip() == expected


def own_daemons_folder(process):
    (supervisor,) = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    (daemon,) = Path(f"/proc/{supervisor}/task/{supervisor}/children").read_text().split()
    variables = Path(f"/proc/{daemon}/environ").read_text()
    return Path(re.search(r"STEREOD_DIR=([^\0]*)", variables)[1]), Path(f"/proc/{daemon}")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_commands_own_daemon_ends_with_it(world, how):
    other = world.pattern_daemon()
    watcher = world.start(
        BUILD / "stereoctl", "watch", *settings(source="sim", width=64, height=48)
    )
    watcher.line()
    folder, daemon = own_daemons_folder(watcher)
    assert (folder / "default.sock").exists() and not other.status()["readers"]
    watcher.end(how)
    wait_for(lambda: not folder.exists() and not daemon.exists())


def test_a_commands_own_daemon_says_what_is_wrong_with_its_settings(world):
    complaint = ctl("snap", world.dir, *settings(source="images:absent.png"), status=1).stderr
    assert complaint.startswith("stereod: cannot read absent.png") and complaint.count("\n") == 1

"""The daemon's life: readiness, reloads, names and sockets."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys

import pytest
import stereod
from harness import BUILD, PATIENCE, ROOT, ctl, run, settings, wait_for, with_small_shm

pytestmark = pytest.mark.threads


def test_it_notifies_feeds_the_watchdog_and_exits_cleanly(world):
    daemon = world.daemon(source="/dev/absent", env={"WATCHDOG_USEC": "40000"})
    assert "/dev/absent is absent" in daemon.notified("STATUS=waiting: /dev")
    for _ in range(3):
        daemon.notified("WATCHDOG=1")
    assert daemon.end() == 0
    wait_for(lambda: "STOPPING=1" in daemon.notices.messages)
    assert not (world.dir / "default.sock").exists()


def test_journal_lines_carry_their_priority(world):
    with (world.dir / "journal").open("w+") as journal:
        about = os.fstat(journal.fileno())
        environment = {**os.environ, "JOURNAL_STREAM": f"{about.st_dev}:{about.st_ino}"}
        run("stereod", "--set=a.b=c", status=78, stderr=journal, env=environment)
    assert (world.dir / "journal").read_text().startswith("<3>--set a.b=c: unknown key")


def test_readers_can_tell_no_camera_from_no_daemon(world):
    with pytest.raises(FileNotFoundError, match="no daemon serves"):
        stereod.Reader()
    reader = stereod.Reader(wait=True)
    assert reader.state == stereod.State.NO_DAEMON
    daemon = world.daemon(source="/dev/null")
    wait_for(lambda: reader.state == stereod.State.NO_CAMERA)
    wait_for(lambda: "not a video capture node" in daemon.status()["reason"])
    assert daemon.status()["state"] == "waiting"
    with pytest.raises(TimeoutError):
        reader.next(0.01)


def test_a_second_daemon_is_refused_but_a_stale_socket_is_replaced(world):
    first = world.pattern_daemon()
    assert "already running" in run("stereod", *settings(source="sim"), status=1).stderr
    first.advance(1)
    first.end(signal.SIGKILL)
    assert (world.dir / "default.sock").is_socket() and stereod.cameras() == []
    world.pattern_daemon().advance(1)
    assert (world.dir / "default.sock").stat().st_mode & 0o777 == 0o660


ACTIVATE = """
import os, sys
os.dup2(int(sys.argv[1]), 3)
os.environ.update(LISTEN_FDS="1", LISTEN_PID=str(os.getpid()))
os.execv(sys.argv[2], sys.argv[2:])
"""


def test_socket_activation(world):
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as held:
        held.bind(str(world.dir / "default.sock"))
        held.listen()
        early = world.start(BUILD / "stereoctl", "cat", "--count", 1)
        assert "already running" in run("stereod", *settings(source="sim"), status=1).stderr
        command = [BUILD / "stereod", *settings(**world.pattern_keys())]
        fd = held.fileno()
        daemon = world.start(sys.executable, "-c", ACTIVATE, fd, *command, pass_fds=[fd])
        assert len(early.communicate(timeout=PATIENCE)[0]) == 64 * 48 * 4
        assert daemon.end() == 0 and (world.dir / "default.sock").exists()


@pytest.mark.parametrize("bad", [{"widht": 1}, {"source": "sim", "ring__slots": 64}])
def test_under_socket_activation_a_bad_config_waits_for_a_reload(world, bad):
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as held:
        held.bind(str(world.dir / "default.sock"))
        held.listen()
        fd, command = held.fileno(), [BUILD / "stereod", world.config(**bad)]
        activate = [*with_small_shm("64m"), sys.executable, "-c", ACTIVATE, fd]
        daemon = world.start(*activate, *command, pass_fds=[fd])
        reader = stereod.Reader(wait=True)
        wait_for(lambda: reader.state == stereod.State.NO_CAMERA)
        assert ("widht" if "widht" in bad else "ring.slots") in stereod.status()["reason"]
        world.config(**world.pattern_keys())
        daemon.send_signal(signal.SIGHUP)
        assert reader.next(PATIENCE).left.shape == (48, 64) and daemon.end() == 0


def test_a_reload_keeps_the_readers(world):
    common = {"fps": 50, "ring__slots": 64}
    daemon = world.daemon(world.config(**world.pattern_keys(), **common))
    probes = [world.probe("every"), world.probe("epoll")]
    for width in 80, 33, 64:
        world.config(**world.pattern_keys(width), **common)
        daemon.reload()
        assert [probe.line() for probe in probes] == [f"ring {width}"] * 2
    assert len(daemon.status()["readers"]) == 2
    for probe in probes:
        probe.finish()


@pytest.mark.parametrize("bad", [{"widht": 1}, {"depth__calibration": "/absent.yaml"}])
def test_an_invalid_reload_changes_nothing(world, bad):
    daemon = world.daemon(world.config(**world.pattern_keys(), fps=50, ring__slots=64))
    probe = world.probe("every")
    world.config(**world.pattern_keys(80), **bad)
    daemon.reload()
    daemon.advance(3)
    assert "keeping the old settings" in daemon.log() and daemon.status()["mode"]["width"] == 64
    probe.finish(lossless=True)


def test_a_reload_can_bring_and_take_a_calibration(world):
    daemon = world.daemon(world.config(**world.pattern_keys()))
    reader = stereod.Reader(stream="depth", wait=True)
    assert reader.state == stereod.State.NO_CALIBRATION
    for focal in 100, 200:
        world.config(**world.pattern_keys(), depth__focal_px=focal, depth__baseline_mm=50)
        daemon.reload()
        wait_for(lambda: reader.next(PATIENCE).calibration.left.P[0, 0] == focal)
    world.config(**world.pattern_keys())
    daemon.reload()
    assert reader.state == stereod.State.NO_CALIBRATION


def test_a_file_that_shrinks_is_a_reason_and_no_crash(world):
    daemon = world.pattern_daemon()
    os.truncate(world.dir / "pattern64x48.raw", 100)
    assert "it has shrunk" in wait_for(lambda: daemon.status()["reason"])


def test_a_log_that_nobody_drains_stops_nothing(world):
    reading, writing = os.pipe()
    os.write(writing, bytes(65536))
    world.start(BUILD / "stereod", *settings(**world.pattern_keys()), stderr=writing)
    assert stereod.Reader(wait=True).next(PATIENCE).bits == 12
    os.close(reading)
    os.close(writing)


def test_a_readers_name_stays_text(world):
    world.pattern_daemon()
    program = os.fsencode(world.dir) + b'/"\\\x1b[2J\xff'
    shutil.copy(os.fsencode(BUILD / "tests/probe"), program)
    probe = world.probe(program=os.fsdecode(program))
    (reader,) = json.loads(ctl("status", "--json").stdout)["readers"]
    assert (reader["pid"], reader["name"]) == (probe.pid, '"\\?[2J?')
    assert "\x1b" not in ctl("status").stdout


def test_the_unit_is_hardened(world):
    unit = (ROOT / "systemd/stereod@.service.in").read_text()
    (world.dir / "stereod@.service").write_text(unit.replace("@BINDIR@", str(BUILD)))
    command = ["systemd-analyze", "security", "--offline=true", world.dir / "stereod@.service"]
    verdict = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()[-1]
    assert float(verdict.split(":")[1].split()[0]) <= 1.5

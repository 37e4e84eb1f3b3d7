"""The installed packages under systemd. The tests build on each other, in order."""

import os
import re
import signal
import time
from pathlib import Path

import pytest
import stereod
from csi.boards import Board, is_pattern
from emulated import PROGRAMS, pattern_mode, plug, shell, until
from harness import PATIENCE, Probe

UNIT = "stereod@default.service"
OUTSIDER = "setpriv --reuid=nobody --regid=nogroup --clear-groups"
MEMBER = "setpriv --reuid=nobody --regid=nogroup --groups=stereod"
CONFIG = Path("/etc/stereod/default.conf")


@pytest.fixture(autouse=True)
def system_sockets(world):
    del os.environ["STEREOD_DIR"]


def show(name):
    return shell(f"systemctl show --value -P {name} {UNIT}")


def journal():
    return shell(f"journalctl --sync; journalctl -o cat -u {UNIT}")


def reason():
    return stereod.status()["reason"] or ""


def is_epoll(link):
    return os.path.exists(link) and "eventpoll" in os.readlink(link)


def footprint(pid):
    maps = Path(f"/proc/{pid}/maps").read_text()
    return len(os.listdir(f"/proc/{pid}/fd")), maps.count("/dev/"), maps.count("stereod-")


def test_the_package_starts_a_sandboxed_service():
    assert (show("ActiveState"), show("UnitFileState")) == ("active", "enabled")
    assert Path(f"/proc/{show('MainPID')}").owner() == "stereod"
    until(lambda: "no stereo camera is present" in show("StatusText"))
    shell(f"systemd-analyze security --threshold=15 {UNIT}")


def test_only_the_group_may_read():
    assert "waiting" in shell(f"{MEMBER} stereoctl status")
    assert 'members of group "stereod"' in shell(f"{OUTSIDER} stereoctl status", check=False)
    assert "already running" in shell("stereod --set camera.source=sim", check=False)


def test_one_unprivileged_reader_survives_everything(world):
    probe = world.start(*MEMBER.split(), PROGRAMS / "probe", "camera", kind=Probe)

    def frames_flow():
        goal = probe.report()["frames"] + 3
        until(lambda: probe.report()["frames"] >= goal, "frames")

    until(lambda: stereod.status()["readers"])
    modes = pattern_mode(world), pattern_mode(world, 80, 60)
    CONFIG.write_text("[camera]\nwidth = 64\nheight = 48\n")
    shell(f"systemctl reload {UNIT}")
    until(lambda: "reloaded" in journal())

    # A late plug, and replugs. With udev's events the daemon does not wait for its 30 s retry.
    pid, footprints = show("MainPID"), set()
    for _ in range(4):
        until(lambda: "no stereo camera is present" in reason())
        camera = plug(world, *modes)
        plugged = time.monotonic()
        frames_flow()
        assert time.monotonic() - plugged < 20
        footprints.add((footprint(pid), footprint(probe.pid)))
        camera.unplug()
    assert len(footprints) == 1
    camera = plug(world, *modes)
    frames_flow()

    camera.tell("m")
    until(lambda: "is silent" in reason())
    camera.tell("u")
    frames_flow()
    assert show("MainPID") == pid and journal().count("is silent") == 1

    os.kill(int(pid), signal.SIGKILL)
    until(lambda: show("MainPID") not in (pid, "0"))
    frames_flow()

    pid = show("MainPID")
    os.kill(int(pid), signal.SIGSTOP)
    until(lambda: show("MainPID") not in (pid, "0"), "the watchdog")
    frames_flow()
    assert "Watchdog timeout" in journal()

    pid = show("MainPID")
    CONFIG.write_text("[camera]\nwidht = 80\n")
    assert "failed" in shell(f"systemctl reload {UNIT}", check=False)
    frames_flow()
    CONFIG.write_text("[camera]\nwidth = 80\nheight = 60\n")
    shell(f"systemctl reload {UNIT}")
    while probe.line() != "ring 80":
        pass
    frames_flow()
    assert show("MainPID") == pid
    probe.finish()


def test_a_bad_config_and_a_waiting_reader_make_no_restart_loop():
    CONFIG.write_text("[camera]\nwidht = 80\n")
    shell(f"systemctl stop {UNIT}")
    starts = journal().count("Starting")
    with stereod.Reader(wait=True) as reader:
        until(lambda: reader.state == stereod.State.NO_CAMERA)
        until(lambda: 'unknown key "camera.widht"' in show("StatusText"))
        pid = show("MainPID")
        CONFIG.write_text("[camera]\nsource = sim\nwidth = 64\nheight = 48\nfps = 5\n")
        shell(f"systemctl reload {UNIT}")
        assert reader.next(PATIENCE).left.shape == (48, 64)
        # The sandbox leaves the daemon able to make a doorbell: the reader's own epoll, and it.
        assert len([fd for fd in os.scandir("/proc/self/fd") if is_epoll(fd)]) == 2
    assert show("MainPID") == pid and journal().count("Starting") == starts + 1


def test_the_sandbox_lets_bare_sensors_be_set_up_and_steered():
    CONFIG.write_text("[camera]\nwidth = 64\nheight = 48\n")
    shell(f"systemctl reload {UNIT}")
    until(lambda: "no stereo camera is present" in reason())
    with Board("pi5", "imx219", "imx219", phase_us=9000, pattern=1):
        try:
            until(lambda: (stereod.status()["sync"] or {}).get("state") == "locked")
            with stereod.Reader() as reader, reader.next(PATIENCE) as frame:
                assert is_pattern(frame.right, 1, 10)
        finally:
            shell(f"systemctl stop {UNIT}")
    shell(f"systemctl start {UNIT}")


def test_socket_activation_and_real_time_priority():
    CONFIG.write_text("[camera]\nsource = sim\nwidth = 64\nheight = 48\nfps = 5\n")
    folder = Path(f"/etc/systemd/system/{UNIT}.d")
    folder.mkdir()
    manual = Path("/usr/share/doc/stereod/deployment.md").read_text()
    (folder / "override.conf").write_text(
        re.search(r"```ini\n(\[Service\].*?)```", manual, re.S)[1]
    )
    shell(f"systemctl stop {UNIT}; systemctl daemon-reload")
    assert show("ActiveState") == "inactive"
    with stereod.Reader(stream="depth", wait=True) as reader:
        assert reader.next(PATIENCE).depth.shape == (48, 64)
    pid = int(show("MainPID"))
    tasks = {
        (task / "comm").read_text().strip(): int(task.name)
        for task in Path(f"/proc/{pid}/task").iterdir()
    }
    assert os.sched_getscheduler(pid) & 0xFF == os.SCHED_FIFO and os.sched_getaffinity(pid) == {1}
    assert os.sched_getscheduler(tasks["depth"]) == os.SCHED_BATCH
    assert os.getpriority(os.PRIO_PROCESS, tasks["depth"]) == 3


def test_the_ros2_unit_starts():
    shell("systemctl start stereod-ros2@default")
    until(lambda: "publishing under" in shell("journalctl -u stereod-ros2@default"))
    assert shell("systemctl is-active stereod-ros2@default") == "active"


def test_removing_the_packages_stops_everything():
    shell("dpkg --no-triggers --purge stereod-ros2 stereod")
    assert stereod.cameras() == [] and show("ActiveState") == "inactive"
    assert not list(Path("/etc/systemd/system").glob("*.wants/stereod*"))

"""Readers under fork() and Ctrl-C, and against a daemon of a later release."""

import ctypes
import os
import signal
import subprocess
import sys

import pytest
import stereod
from harness import PATIENCE, wait_for
from stereod._library import CCalibration, CFrame

PRELUDE = """
import errno, gc, os, random, select, signal, sys, time
import numpy, stereod
signal.signal(signal.SIGINT, signal.default_int_handler)
"""


def python(world, script, *arguments):
    command = sys.executable, "-uc", PRELUDE + script, *arguments
    return world.start(*command, stdin=subprocess.PIPE, stderr=subprocess.PIPE)


def finished(process):
    errors = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 0, errors.decode()


CHILD_LIVES_ON = """
reader = stereod.Reader()
frame = reader.next()
expected = frame.left.copy()
if not os.fork():
    os.write(1, b"forked\\n")
    sys.stdin.read()
    print(numpy.array_equal(frame.left, expected))
    os._exit(0)
signal.signal(signal.SIGTERM, lambda *_: reader.close())
os.write(1, b"ready\\n")
while True:
    signal.pause()
"""


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_child_keeps_neither_its_parents_holds_nor_its_ring(world, how):
    inside, shm = world.small_shm("8m")
    daemon = world.pattern_daemon(prefix=inside)
    parent = python(world, CHILD_LIVES_ON)
    with parent.stdin:
        assert {parent.line(), parent.line()} == {"forked", "ready"}
        assert daemon.status()["readers"][0]["holds"] == 1
        parent.send_signal(how)
        wait_for(lambda: not daemon.status()["readers"])
        daemon.advance(80)
        daemon.end()
        wait_for(lambda: os.statvfs(shm).f_bfree == os.statvfs(shm).f_blocks)
    assert parent.line() == "True"


CHILD_CLOSES = """
source = eval(sys.argv[1])
held = source.next()
if not os.fork():
    try:
        source.next(0)
    except OSError as error:
        held.release()
        source.close()
        os._exit(error.errno != errno.EBADF)
    os._exit(1)
assert os.wait()[1] == 0
assert [reader["holds"] for reader in stereod.status()["readers"]] == [1]
held.release()
assert sum(1 for _ in source) > 0
assert not select.select([source._closed_fd], [], [], 0)[0]
# A last wake-up may come after the end, but the descriptor must not stay readable.
for _ in range(10):
    if not select.select([source], [], [], 0)[0]:
        break
    assert not list(source)
else:
    sys.exit("the descriptor stays readable")
"""


@pytest.mark.parametrize(
    "source", ["Reader(every=True)", "Group([('default', 'raw')], every=True)"]
)
def test_a_child_that_releases_and_closes_leaves_its_parent_alone(world, source):
    world.pattern_daemon(loop="no", ring__slots=64)
    finished(python(world, CHILD_CLOSES, f"stereod.{source}"))


INTERRUPTED = """
source, choose, lost, armed = eval(sys.argv[1]), random.Random(1), [], False
sys.unraisablehook = lost.append

def press(*_):
    global armed
    if armed:
        armed = False
        raise KeyboardInterrupt

# In a function: Python 3.13 lets an interrupt in a loop's own test escape an enclosing try.
def read():
    while armed:
        with source.next(5):
            pass
        source.next(5)

signal.signal(signal.SIGALRM, press)
for turn in range(3000):
    try:
        armed = True
        signal.setitimer(signal.ITIMER_REAL, choose.uniform(1e-6, 4e-4))
        read()
    except KeyboardInterrupt:
        pass
assert not lost, lost[0]
with source.next(5), source.next(5):
    pass
"""


@pytest.mark.parametrize("source", ["Reader()", "Group([('default', 'raw')] * 2)"])
def test_ctrl_c_at_any_moment_is_not_lost_and_leaks_no_hold(world, source):
    world.pattern_daemon(fps=10000)
    finished(python(world, INTERRUPTED, f"stereod.{source}"))


WAITING = """
print()
try:
    {}
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize(
    "call",
    [
        "list(stereod.Reader('other', wait=True))",
        "list(stereod.Group([('other', 'raw')], wait=True))",
        "stereod.Group([('default', 'raw')] * 16, wait=True)",
        "stereod.set_control('gain', 1)",
    ],
)
def test_ctrl_c_ends_every_wait(world, call):
    world.pattern_daemon().pause()
    process = python(world, WAITING.format(call))
    process.line()
    wait_for(lambda: any("poll" in place for place in process.sleeps_in()))
    process.send_signal(signal.SIGINT)
    # The calls that ask the stopped daemon would take a minute or more by themselves.
    assert process.wait(PATIENCE / 2) == 0 and process.line() == "interrupted"


def test_values_of_a_later_release_are_unknown_and_no_error(world):
    world.pattern_daemon()
    with stereod.Reader() as reader, reader.next(PATIENCE) as frame:
        address = ctypes.c_void_p()
        stereod._library.lib.stereod_next(reader._handle, 60000, ctypes.byref(address))
        later, calibration = CFrame.from_address(address.value), CCalibration()
        later.clock = later.planes[0].pattern = calibration.eyes[0].model = 99
        later.calibration = ctypes.pointer(calibration)
        odd = stereod.Frame(address.value, frame._hold)
    assert (odd.clock, odd.patterns) == ("unknown", ("unknown", None))
    assert odd.calibration.left.model == "unknown" and len(odd.calibration.left.D) == 8
    assert stereod.State(99) == 99 and stereod.State(99).name == "UNKNOWN"

"""Removes the mechanism behind each promise in a copy of the tree; the promise's test must fail."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest
from harness import BUILD, ROOT

RING, STREAM, SHM = (f"daemon/ring/{name}.c" for name in ("ring", "stream", "shm"))
SERVER, READER = "daemon/server/server.c", "client/lib/reader.c"
MUTANTS = {
    "held_frame_stays_intact": (STREAM, "held |= ring_held_by", "(void)ring_held_by"),
    "crowded_ring": (READER, "intact ? 0 : -ESTALE", "0"),
    "taken_back_says_so": (RING, "> ring->format.slots / 2", ">= ring->format.slots"),
    "dead_readers_holds_end": (
        SERVER,
        "\tif (error) {",
        "\tif (error == -ECONNRESET) {\n} else if (error) {",
    ),
    "never_reads_its_socket": (
        STREAM,
        "message_send(each->socket_fd, PROTO_WAKE, 0, -1);",
        "while (!message_send(each->socket_fd, PROTO_WAKE, 0, -1));",
    ),
    "lingering_socket": ("daemon/server/peer.c", "on ? INTERRUPT_US : 0", "0"),
    "neither_write_the_ring": (SHM, "O_RDONLY", "O_RDWR"),
    "nor_resize_its_page": (SHM, "F_SEAL_SHRINK | F_SEAL_GROW | ", ""),
    "requeues_the_shared_futex": (READER, "= DISTRUSTED_WAITS", "= 0"),
    "costs_no_system_call": (STREAM, "== asleep", "!= 0"),
    "100_kills": ("client/lib/view.c", "munmap((void *)view->base", "(void)(view->base"),
    "nothing_leaks": (SHM, "shm_unlink(name);", ""),
    "costs_the_others_nothing and slow": (
        RING,
        "(pixels + plane->offset)",
        "(pixels + plane->offset - (slot % 2 & i) * ring->layout.pixels_stride)",
    ),
    "idle_readers": (
        READER,
        "error = wait_readable(reader->link.epoll_fd, deadline);",
        "usleep(1000);",
    ),
    "small_shm": (SHM, "reserve(fd, size, error)", "ftruncate(fd, (off_t)size)"),
    "past_the_limit": (SERVER, ">= server->max_readers", ">= 100000"),
    "damaged_header": ("client/lib/view.c", "return count > 0 &&", "return true ||"),
    "while_it_is_being_matched": ("daemon/stage/stage.c", "input->pinned |=", "input->pinned &="),
}


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """With its times, so that make rebuilds only what a mutant changes."""
    copy = tmp_path_factory.mktemp("mutants")
    skipped = shutil.ignore_patterns(".git", "build")
    shutil.copytree(ROOT, copy, dirs_exist_ok=True, ignore=skipped)
    for folder in "obj", "gen":
        shutil.copytree(BUILD / folder, copy / "build" / folder)
    return copy


@pytest.mark.parametrize("test", MUTANTS)
def test_the_promise_fails_without_its_mechanism(copy, test):
    name, old, new = MUTANTS[test]
    original = (copy / name).read_text()
    mutant, count = re.subn(r"\s+".join(map(re.escape, old.split())), new, original)
    assert count
    environment = {
        **os.environ,
        "MAKEFLAGS": "",
        "TMPDIR": str(copy),
        "STEREOD_BUILD": str(copy / "build"),
        "STEREOD_PATIENCE": "2",
        "LD_LIBRARY_PATH": str(copy / "build"),
    }
    run = {"cwd": copy, "env": environment, "stdout": subprocess.PIPE, "text": True}
    try:
        (copy / name).write_text(mutant)
        targets = "stereod", "libstereod.so", "tests/probe", "examples/blocking"
        subprocess.run(["make", "-j2", *(f"build/{t}" for t in targets)], check=True, **run)
    finally:
        (copy / name).write_text(original)
    files = [ROOT / f"tests/system/test_{part}.py" for part in ("ring", "depth")]
    command = [sys.executable, "-m", "pytest", "-xq", "-k", test, *files]
    # A mutant can crash pytest before it has ended its daemon, so it gets a process group.
    with subprocess.Popen(command, start_new_session=True, **run) as tests:
        output = tests.communicate()[0]
    with contextlib.suppress(ProcessLookupError):
        os.killpg(tests.pid, signal.SIGKILL)
    if " skipped" in output:
        pytest.skip("the promise's own test cannot run here")
    assert "1 failed" in output or tests.returncode == -signal.SIGSEGV, output

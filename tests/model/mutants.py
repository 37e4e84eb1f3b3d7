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

PARTS = "ring", "waking", "room", "changes", "processes", "depth"
PATIENCE = 4
RING, STREAM, SHM = (f"daemon/ring/{name}.c" for name in ("ring", "stream", "shm"))
READER, SLEEP, VIEW, LINK = (f"client/lib/{name}.c" for name in ("reader", "sleep", "view", "link"))
SERVER, DOORBELL, GROUP = "daemon/server/server.c", "daemon/ring/doorbell.c", "client/lib/group.c"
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
    "requeues_the_shared_futex": (SLEEP, "= DISTRUSTED_WAITS", "= 0"),
    "costs_no_system_call": (STREAM, "== wake;", "!= 0;"),
    "100_kills": (VIEW, "munmap((void *)view->base", "(void)(view->base"),
    "nothing_leaks": (SHM, "shm_unlink(name);", ""),
    "costs_the_others_nothing and slow": (
        RING,
        "(pixels + plane->offset)",
        "(pixels + plane->offset - (slot % 2 & i) * ring->layout.pixels_stride)",
    ),
    "idle_readers": (
        SLEEP,
        "return wait_readable(link->epoll_fd, deadline);",
        "return usleep(1000);",
    ),
    "small_shm_is_a_clear": (SHM, "reserve(fd, size, error)", "ftruncate(fd, (off_t)size)"),
    "past_the_limit": (SERVER, ">= server->max_readers", ">= 100000"),
    "damaged_header": (VIEW, "return count > 0 &&", "return true ||"),
    "while_it_is_being_matched": ("daemon/stage/stage.c", "input->pinned |=", "input->pinned &="),
    "woken_from_its_futex": (STREAM, "ring_wake_futex(stream->ring);", ";"),
    "one_write_wakes_all": (STREAM, "doorbell_ring(&stream->doorbell);", ";"),
    "pipe_never_fills": (DOORBELL, "doorbell->unread >= DRAIN_AT", "false"),
    "nest_their_descriptors": (
        DOORBELL,
        "open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC)",
        "dup(doorbell->read_fd)",
    ),
    "epoll_instance_locked": (
        DOORBELL,
        "worker_submit(listener->pool->closer, &listener->job, run_close, on_closed);",
        "run_close(&listener->job), on_closed(&listener->job);",
    ),
    "whole_and_pins_nothing": (VIEW, "make_private(view);", ";"),
    "lets_go_of_the_others_ring and True": (
        GROUP,
        "stereod__link_abandon_finished_ring(&reader->link);",
        ";",
    ),
    "before_a_change and raw-kill": (READER, "\tconfirm_current(link);", ""),
    "before_a_change and raw-unplug": (STREAM, "ring_set_outdated(stream->ring, index);", ";"),
    "end_comes_after_the_last": (READER, "state == STEREOD_ENDED &&", "false &&"),
    "keeps_neither and 9": (LINK, "enter(link, LINK_INHERITED);", ""),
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


def build(copy):
    targets = "stereod", "libstereod.so", "tests/probe", "examples/blocking"
    command = ["make", "-s", "-j2", *(f"build/{target}" for target in targets)]
    subprocess.run(command, check=True, cwd=copy, env={**os.environ, "MAKEFLAGS": ""})


def run_tests(copy, expression):
    """Returns pytest's exit status and output."""
    environment = {
        **os.environ,
        "TMPDIR": str(copy),
        "STEREOD_BUILD": str(copy / "build"),
        "STEREOD_PATIENCE": str(PATIENCE),
        "LD_LIBRARY_PATH": str(copy / "build"),
    }
    files = [ROOT / f"tests/system/test_{part}.py" for part in PARTS]
    command = [sys.executable, "-m", "pytest", "-xq", "-k", expression, *files]
    options = {"cwd": copy, "env": environment, "stdout": subprocess.PIPE, "text": True}
    # A mutant can crash pytest before it has ended its daemon, so it gets a process group.
    with subprocess.Popen(command, start_new_session=True, **options) as tests:
        output = tests.communicate()[0]
    with contextlib.suppress(ProcessLookupError):
        os.killpg(tests.pid, signal.SIGKILL)
    return tests.returncode, output


def test_without_a_mutation_they_all_pass(copy):
    """The control: neither the copy nor the short patience is what fails the others."""
    build(copy)
    status, output = run_tests(copy, " or ".join(f"({test})" for test in MUTANTS))
    assert status == 0, output


@pytest.mark.parametrize("test", MUTANTS)
def test_the_promise_fails_without_its_mechanism(copy, test):
    name, old, new = MUTANTS[test]
    original = (copy / name).read_text()
    mutant, count = re.subn(r"\s+".join(map(re.escape, old.split())), new, original)
    assert count
    try:
        (copy / name).write_text(mutant)
        build(copy)
    finally:
        (copy / name).write_text(original)
    status, output = run_tests(copy, test)
    if " skipped" in output:
        pytest.skip("the promise's own test cannot run here")
    assert "1 failed" in output or status == -signal.SIGSEGV, output

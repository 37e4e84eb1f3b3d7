"""The ways of waking a reader, and what a rude one can do to them."""

import contextlib
import ctypes
import fcntl
import mmap
import os
import platform
import re
import resource
import select
import struct
import termios
import threading

import numpy as np
import pytest
import stereod
import wire
from harness import BUILD, PATIENCE, ROOMY, wait_for

x86_64_only = pytest.mark.skipif(platform.machine() != "x86_64", reason="uses system call numbers")


def test_a_blocking_reader_is_woken_from_its_futex(world):
    world.pattern_daemon(**ROOMY)
    # Without the wake-up the frames would still come, but each wait would end in ETIMEDOUT.
    _, trace = world.trace(world.probe("every"), "futex")
    wait_for(lambda: len(re.findall(r"FUTEX_WAIT,.*= 0", trace())) > 5, "wake-ups")


def test_one_write_wakes_all_that_poll(world):
    daemon = world.pattern_daemon(**ROOMY)
    probes = [world.probe("epoll") for _ in range(4)]
    tracer, trace = world.trace(daemon, "sendmsg,write,timerfd_settime")
    wait_for(lambda: trace().count("timerfd_settime") > 30)
    tracer.end()
    frames, writes = trace().count("timerfd_settime"), len(re.findall(r"write\(\d+<pipe", trace()))
    assert "sendmsg" not in trace() and 10 < writes <= frames + 1
    for probe in probes:
        assert probe.finish(lossless=True)["frames"] > 20


def test_the_doorbell_rings_on_and_its_pipe_never_fills(world):
    """Before Linux 5.5, a write to a full pipe wakes nobody."""
    daemon = world.pattern_daemon(4, 2, fps=100000)
    with contextlib.closing(wire.Client(wire.WANTS_DOORBELL)) as client:
        doorbell = select.epoll.fromfd(os.dup(client.fds[wire.DOORBELL]))

        def rung():
            client.ask_to_be_woken(wire.DOORBELL_SLEEP)
            return doorbell.poll(0)

        for ring in range(5000):
            wait_for(rung, f"ring {ring}", 0)
        unread = []
        for link in os.scandir(f"/proc/{daemon.pid}/fd"):
            if int(link.name) > 2 and "pipe" in os.readlink(link):
                with open(os.open(link, os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
                    unread += struct.unpack("i", fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)))
    assert 0 < max(unread) < 4096


def test_without_descriptors_for_a_doorbell_the_socket_wakes(world):
    daemon = world.pattern_daemon(**ROOMY, prefix=["prlimit", "--nofile=100"])
    with contextlib.closing(wire.Client(wire.WANTS_DOORBELL)) as client:
        assert wire.DOORBELL not in client.fds
    probe = world.probe("epoll")
    daemon.advance(20)
    assert probe.finish(lossless=True)["frames"] > 10


def test_many_readers_can_nest_their_descriptors_deeply(world):
    """Linux allows only ten paths to one file through five epoll instances."""
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    world.pattern_daemon()
    groups = [stereod.Group([("default", "raw")]) for _ in range(30)]
    with select.epoll() as inner, select.epoll() as outer:
        outer.register(inner)
        for group in groups:
            inner.register(group, select.EPOLLIN)
            group.next(PATIENCE)
        assert outer.poll(PATIENCE)


@x86_64_only
def test_a_reader_that_keeps_its_epoll_instance_locked_stalls_nothing(world):
    libc, page = ctypes.CDLL(None), mmap.mmap(-1, 4096, mmap.MAP_PRIVATE)
    address = np.frombuffer(page, "u1").ctypes.data
    faults = libc.syscall(323, os.O_NONBLOCK)  # userfaultfd
    if faults < 0:
        pytest.skip("this system does not let a user delay the kernel's page faults")
    daemon = world.pattern_daemon()
    with contextlib.closing(wire.Client(wire.WANTS_DOORBELL)) as client:
        fcntl.ioctl(faults, 0xC018AA3F, struct.pack("3Q", 0xAA, 0, 0))  # UFFDIO_API
        fcntl.ioctl(faults, 0xC020AA00, struct.pack("4Q", address, 4096, 1, 0))  # UFFDIO_REGISTER
        arguments = client.fds[wire.DOORBELL], ctypes.c_void_p(address), 1, 0
        stuck = threading.Thread(target=libc.epoll_wait, args=arguments)
        stuck.start()
        try:
            assert select.select([faults], [], [], PATIENCE)[0]
            probe = world.probe("epoll")
            client.socket.close()
            wait_for(lambda: len(daemon.status()["readers"]) == 1)
            daemon.advance(20)
            assert probe.finish()["frames"] > 5
        finally:
            os.close(faults)
            stuck.join()


@x86_64_only
def test_a_reader_that_requeues_the_shared_futex_cannot_keep_others_asleep(world):
    daemon = world.pattern_daemon(**ROOMY)
    probe = world.probe("every")
    with contextlib.closing(wire.Client()) as client:
        word = ctypes.c_void_p(np.frombuffer(client.ring, "u1").ctypes.data + client.live + 8)
        elsewhere, requeue = ctypes.c_int(), 3
        call = ctypes.CDLL(None).syscall
        stolen, goal = 0, client.head() + (100 << 8)
        while client.head() < goal or not stolen:
            stolen += call(202, word, requeue, 0, ctypes.c_long(99), ctypes.byref(elsewhere))
    daemon.advance(1)
    # Having been robbed, it sleeps on its socket instead.
    assert stolen < 15
    probe.finish(lossless=True)


def test_a_stopped_reader_costs_no_system_call(world):
    daemon = world.pattern_daemon()
    for mode in "every", "epoll":
        world.probe(mode).pause()
    daemon.advance(3)
    tracer, trace = world.trace(daemon, "futex,sendmsg,write,timerfd_settime")
    wait_for(lambda: trace().count("timerfd_settime") > 30)
    tracer.end()
    assert not re.search(r"FUTEX_WAKE,|sendmsg|write\(\d+<pipe", trace())


def test_idle_readers_and_daemon_sleep(world):
    daemon = world.pattern_daemon(loop="no", fps=2000)
    clock = world.pattern_daemon(name="clock")
    sleeper = world.start(BUILD / "examples/blocking", "default", 1000)
    wait_for(lambda: daemon.status()["published"] == 61)

    def all_slept():
        before = [process.figure("voluntary_ctxt_switches") for process in (daemon, sleeper)]
        clock.advance(250)
        return before == [p.figure("voluntary_ctxt_switches") for p in (daemon, sleeper)]

    assert all_slept() or all_slept()

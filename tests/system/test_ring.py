"""The promises of docs/ring.md, against the real daemon."""

import contextlib
import ctypes
import errno
import mmap
import os
import random
import resource
import signal
import socket
import struct
import sys
import threading

import faults
import numpy as np
import pytest
import stereod
import wire
from harness import PATIENCE, ROOMY, SANITIZED, pattern, unshare, wait_for


def footprint(daemon):
    return daemon.descriptors(), daemon.mappings("stereod-")


@pytest.mark.parametrize("fault", faults.ALL)
def test_a_faulty_reader_costs_the_others_nothing(world, fault):
    daemon = world.pattern_daemon(**ROOMY)
    good = [world.probe("every"), world.probe("epoll")]
    before, memory = footprint(daemon), daemon.figure("RssAnon")
    fault(world, daemon, random.Random(1))
    daemon.advance(3)
    wait_for(lambda: footprint(daemon) == before, "descriptors and mappings to be as before")
    assert SANITIZED or daemon.figure("RssAnon") - memory < 512
    wait_for(lambda: all(reader["lag"] < 2 for reader in daemon.status()["readers"]))
    for probe in good:
        probe.finish(lossless=True)


def test_a_held_frame_stays_intact_for_many_laps(world):
    daemon = world.pattern_daemon(fps=2000, ring__slots=4)
    with stereod.Reader() as reader, reader.next(PATIENCE) as frame:
        daemon.advance(400)
        assert np.array_equal(frame.planes, pattern(frame.sequence, 64, 48))
        assert daemon.status()["readers"][0]["holds"] == 1


def test_a_hold_that_is_taken_back_says_so(world):
    daemon = world.pattern_daemon(ring__slots=4, ring__holds=1)
    frames = []
    for _ in range(3):
        frames.append(stereod.Reader().next(PATIENCE))
        daemon.advance(2)
    daemon.advance(10)
    with pytest.raises(stereod.StaleFrameError, match="taken back"):
        frames[0].release()
    for frame in frames[1:]:
        with frame:
            assert np.array_equal(frame.planes, pattern(frame.sequence, 64, 48))
    assert daemon.status()["streams"]["raw"]["taken_back"] == 1


@pytest.mark.threads
def test_no_release_of_0_saw_a_changed_pixel_in_a_crowded_ring(world):
    daemon = world.pattern_daemon(fps=5000, ring__slots=4)
    probes = [world.probe(mode, hold) for mode in ("every", "newest") for hold in (0, 300, 5000)]
    wait_for(lambda: daemon.status()["streams"]["raw"]["taken_back"] > 300)
    assert sum(probe.finish()["stale"] for probe in probes) > 0


def test_a_dead_readers_holds_end(world):
    daemon = world.pattern_daemon(ring__slots=4)
    holder = world.start(sys.executable, "-c", HOLDER)
    holder.line()
    assert daemon.status()["readers"][0]["holds"] == 2
    holder.end(signal.SIGKILL)
    wait_for(lambda: not daemon.status()["readers"])
    with stereod.Reader() as reader, reader.next(PATIENCE), reader.next(PATIENCE):
        daemon.advance(20)
    assert daemon.status()["streams"]["raw"]["taken_back"] == 0


HOLDER = """
import signal, stereod
reader = stereod.Reader()
frames = reader.next(), reader.next()
print(flush=True)
signal.pause()
"""


def test_a_reader_that_never_reads_its_socket_stalls_nothing(world):
    daemon = world.pattern_daemon(fps=2000)
    with contextlib.closing(wire.Client()) as client:
        # Far more wake-ups than the socket has room for.
        for _ in range(1500):
            head = client.head()
            client.ask_to_be_woken()
            wait_for(lambda: client.head() != head, "the next frame", 0)
        assert daemon.status()["readers"][0]["lag"] >= 1500


def test_a_lingering_socket_sent_to_the_daemon_stalls_nothing(world):
    daemon = world.pattern_daemon()
    with socket.create_server(("127.0.0.1", 0)) as server, wire.connect() as connection:
        with socket.create_connection(server.getsockname()) as trap:
            trap.setblocking(False)
            with contextlib.suppress(BlockingIOError):
                while True:
                    trap.send(bytes(65536))
            trap.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 3600))
            daemon.pause()
            socket.send_fds(connection, [wire.message(wire.STATUS)], [trap.fileno()])
        # The daemon's is now the last reference, and dropping that waits for the unsent data.
        daemon.resume()
        daemon.advance(10)


def test_a_reader_can_neither_write_the_ring_nor_resize_its_page(world):
    world.pattern_daemon()
    with contextlib.closing(wire.Client()) as client:
        ring, page = client.fds[wire.RING], client.fds[wire.PAGE]
        for attempt in (
            lambda: mmap.mmap(ring, 0, prot=mmap.PROT_WRITE),
            lambda: os.pwrite(ring, b"x", 0),
            lambda: os.ftruncate(ring, 0),
            lambda: os.ftruncate(page, 0),
            lambda: os.ftruncate(page, 1 << 30),
        ):
            with pytest.raises(OSError):
                attempt()
        address = ctypes.c_void_p(np.frombuffer(client.ring, "u1").ctypes.data)
        assert ctypes.CDLL(None).mprotect(address, 4096, mmap.PROT_WRITE) == -1
        # Nor does its mode let anyone open it anew through /proc; and it has no name to leak.
        assert os.fstat(ring).st_mode & 0o777 == 0o400 and os.fstat(ring).st_nlink == 0


@pytest.mark.parametrize("descriptors, limit", [(2048, 512), (100, 44)])
def test_readers_past_the_limit_are_refused(world, descriptors, limit):
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    daemon = world.pattern_daemon(**ROOMY, prefix=["prlimit", f"--nofile={descriptors}"])
    good = world.probe("every")
    before = footprint(daemon)
    clients = [wire.Client() for _ in range(limit + 20)]
    assert [client.result for client in clients] == [0] * (limit - 1) + [-errno.EUSERS] * 21
    with pytest.raises(OSError, match="all the readers it can take"):
        stereod.Reader()
    faults.storm(world, daemon, random.Random(2))
    assert len(daemon.status()["readers"]) == limit
    for client in clients:
        client.close()
    wait_for(lambda: footprint(daemon) == before)
    good.finish(lossless=True)


def test_with_no_descriptor_left_the_daemon_neither_spins_nor_stops(world):
    daemon = world.pattern_daemon(**ROOMY)
    good = world.probe("every")
    limits = resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, (3, limits[1]))

    with wire.connect() as waiting:
        waiting.send(wire.message(wire.OPEN, b"raw"))
        start, goal = daemon.ticks(), good.report()["frames"] + 40
        wait_for(lambda: good.report()["frames"] > goal, interval=0.05)
        assert daemon.ticks() - start < 25
        resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, limits)
        assert wire.receive(waiting)[0] == wire.PAGE
    good.finish(lossless=True)


def test_readers_resume_after_100_kills_and_nothing_leaks(world):
    inside, shm = world.small_shm("8m")
    choose = random.Random(3)
    daemon = world.pattern_daemon(prefix=inside)
    probes = [world.probe(mode) for mode in ("every", "newest", "epoll")]
    free, before = os.statvfs(shm).f_bfree, [probe.descriptors() for probe in probes]
    for width in [choose.choice([64, 64, 80, 33]) for _ in range(99)] + [64]:
        daemon.end(signal.SIGKILL)
        daemon = world.pattern_daemon(width, prefix=inside)
        assert [probe.line() for probe in probes] == [f"ring {width}"] * 3
    assert os.statvfs(shm).f_bfree == free and not os.listdir(shm)
    assert [probe.descriptors() for probe in probes] == before
    assert [probe.mappings("stereod-") for probe in probes] == [2] * 3
    for probe in probes:
        probe.finish()


def test_a_frame_held_across_a_restart_stays_valid(world):
    daemon = world.pattern_daemon()
    with stereod.Reader() as reader, reader.next(PATIENCE) as old:
        fd = reader.fileno()
        daemon.end(signal.SIGKILL)
        assert reader.state == stereod.State.NO_DAEMON
        world.pattern_daemon(80)
        wait_for(lambda: reader.next(PATIENCE).left.shape == (48, 80))
        assert np.array_equal(old.planes, pattern(old.sequence, 64, 48))
        assert reader.fileno() == fd and reader.next(PATIENCE).epoch > old.epoch


def test_a_reader_in_other_namespaces_needs_only_the_folder(world):
    daemon = world.pattern_daemon()
    hide = ["sh", "-c", 'mount -t tmpfs -o ro tmpfs /dev/shm && exec "$@"', "sh"]
    jail = unshare("--pid", "--ipc", "--net", "--mount-proc", "--kill-child")
    probe = world.probe("every", prefix=[*jail, *hide])
    daemon.advance(50)
    os.kill(daemon.status()["readers"][0]["pid"], signal.SIGTERM)
    counts = probe.line()
    assert '"torn": 0' in counts and '"frames": 0' not in counts


def test_a_32_bit_reader(world):
    program = os.environ.get("STEREOD_PROBE_32") or pytest.skip("`make test-cross` runs this")
    daemon = world.pattern_daemon(**ROOMY)
    # Emulated, since not every kernel runs 32-bit programs.
    probes = [world.probe(how, program=program, prefix=["qemu-i386"]) for how in ("every", "epoll")]
    daemon.advance(50)
    for probe in probes:
        assert probe.finish(lossless=True)["frames"] > 10


def test_the_daemon_refuses_another_version(world):
    world.pattern_daemon()
    with wire.connect() as connection:
        connection.send(wire.message(wire.OPEN, b"raw", version=2))
        assert wire.receive(connection)[:2] == (wire.DONE, -errno.EPROTONOSUPPORT)


def serve_once(server, ring, version):
    with server.accept()[0] as connection, contextlib.suppress(OSError):
        connection.recv(999)
        for kind, content in (wire.PAGE, bytes(wire.PAGE_SIZE)), (wire.RING, ring):
            with open(os.memfd_create("fake"), "r+b", 0) as file:
                file.write(content)
                socket.send_fds(connection, [wire.message(kind, version=version)], [file.fileno()])
        connection.send(wire.message(wire.DONE))
        connection.recv(999)


def test_a_damaged_header_is_an_error_and_no_crash(world):
    world.pattern_daemon()
    with contextlib.closing(wire.Client()) as client:
        good = wait_for(client.head) and bytes(client.ring)
    cases = [(good, 2, errno.EPROTONOSUPPORT), (good, 1, 0)]
    cases += [(good[:size], 1, errno.EPROTO) for size in (0, 100, len(good) - 4096)]
    # The magic, the version, and every size, offset and count in turn.
    for at in [0, 4, 8, 12, *range(32, 116, 4), 120, 124, 128, 136]:
        expected = errno.EPROTONOSUPPORT if at == 4 else errno.EPROTO
        cases.append((good[:at] + b"\xf8\xff\xff\x7f" + good[at + 4 :], 1, expected))
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as server:
        server.bind(str(world.dir / "fake.sock"))
        server.listen()
        for ring, version, expected in cases:
            thread = threading.Thread(target=serve_once, args=(server, ring, version))
            thread.start()
            try:
                result = stereod.Reader("fake").close() or 0
            except OSError as error:
                result = error.errno
            thread.join()
            assert result == expected

"""Ways for a reader to go wrong. Each takes the world, the daemon and a random generator."""

import contextlib
import fcntl
import os
import select
import signal
import socket
import struct

import wire


def slow(world, daemon, random):
    probe = world.probe("every", random.randrange(2000, 30000))
    daemon.advance(60)
    probe.finish()


def hold_for_laps(world, daemon, random):
    probes = [world.probe("newest", random.randrange(100000, 400000)) for _ in range(3)]
    daemon.advance(80)
    for probe in probes:
        probe.finish()


def stop_and_kill(world, daemon, random):
    probes = [world.probe(mode, random.randrange(3000)) for mode in ("every", "newest", "epoll")]
    for _ in range(6):
        probe = random.choice(probes)
        probe.pause()
        daemon.advance(random.randrange(1, 20))
        probe.resume()
    with probes.pop(random.randrange(3)) as victim:
        victim.end(signal.SIGKILL)
    for probe in probes:
        probe.finish()


def send_garbage(world, daemon, random):
    for _ in range(60):
        client = wire.Client()
        with wire.connect() as stranger, contextlib.closing(client):
            for connection in stranger, client.socket:
                junk = random.randbytes(random.choice([0, 1, 15, 16, 17, 272, 273, 70000]))
                valid = wire.message(random.randrange(25), junk, random.randrange(-9, 9))
                with contextlib.suppress(BrokenPipeError, ConnectionResetError):
                    for _ in range(3):
                        connection.send(random.choice([junk, valid]))


def send_descriptors(world, daemon, random):
    for _ in range(20):
        with contextlib.closing(wire.Client()) as client, wire.connect() as stranger:
            for connection in stranger, client.socket:
                fds = [client.fds[wire.PAGE]] * random.randrange(1, 250)
                socket.send_fds(connection, [wire.message(wire.OPEN, b"raw")], fds)
            daemon.advance(1)


def scribble(world, daemon, random):
    with contextlib.closing(wire.Client()) as client:
        for _ in range(40):
            for _ in range(200):
                client.page[:] = random.randbytes(wire.PAGE_SIZE)
                stamps = [client.head() - random.randrange(2) * 257 for _ in range(16)]
                struct.pack_into("<16q", client.page, wire.HOLDS, *stamps)
            daemon.advance(1)


def change_flags(world, daemon, random):
    with contextlib.closing(wire.Client()) as client:
        for fd in *client.fds.values(), client.socket.fileno():
            fcntl.fcntl(fd, fcntl.F_SETFL, os.O_APPEND)
            fcntl.flock(fd, fcntl.LOCK_EX)
            with contextlib.suppress(OSError):
                os.ftruncate(fd, 0)
        client.socket.shutdown(socket.SHUT_RD)
        for _ in range(20):
            client.ask_to_be_woken()
            daemon.advance(1)


def abuse_the_doorbell(world, daemon, random):
    with contextlib.closing(wire.Client(wire.WANTS_DOORBELL)) as client:
        fd, nests = client.fds[wire.DOORBELL], []
        fcntl.fcntl(fd, fcntl.F_SETFL, 0)
        for attempt in lambda: os.read(fd, 8), lambda: os.write(fd, b"\xfe" + b"\xff" * 7):
            with contextlib.suppress(OSError):
                attempt()
        # Until the kernel allows no further path to the doorbell.
        with contextlib.suppress(OSError):
            for _ in range(600):
                nests.append(select.epoll())
                nests[-1].register(fd)
        newcomer = world.probe("epoll")
        for _ in range(10):
            client.ask_to_be_woken(wire.DOORBELL_SLEEP)
            daemon.advance(1)
        newcomer.finish()
        for nest in nests:
            nest.close()


def storm(world, daemon, random):
    silent = [wire.connect() for _ in range(200)]
    for connection in random.sample(silent, 100):
        with contextlib.suppress(BrokenPipeError, ConnectionResetError):
            connection.send(wire.message(random.choice([wire.OPEN, wire.STATUS]), b"raw"))
    daemon.advance(5)
    for connection in silent:
        connection.close()


ALL = [
    slow,
    hold_for_laps,
    stop_and_kill,
    send_garbage,
    send_descriptors,
    scribble,
    change_flags,
    abuse_the_doorbell,
    storm,
]

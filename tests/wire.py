"""The socket protocol as docs/ring.md gives it, for tests that must misbehave."""

import mmap
import os
import socket
import struct

from harness import PATIENCE

MAGIC = 0x44525453
OPEN, STATUS, CONTROL, ATTACH = 1, 2, 3, 4
PAGE, RING, WAKE, TEXT, DONE, DOORBELL = 16, 17, 18, 19, 20, 21
WANTS_DOORBELL = 1
PAGE_SIZE = 152
DOORBELL_SLEEP, SOCKET_SLEEP, HOLDS = 4, 12, 24  # offsets in the page
LIVE_OFFSET = 32  # where the ring's header says where `head` and `wake` are


def message(kind, text=b"", value=0, version=1):
    return struct.pack("<IHHq", MAGIC, version, kind, value) + text


def connect():
    connection = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    connection.connect(f"{os.environ['STEREOD_DIR']}/default.sock")
    connection.settimeout(PATIENCE)
    return connection


def receive(connection):
    """Returns the type, the value and the descriptors."""
    data, descriptors, _, _ = socket.recv_fds(connection, 8192, 4)
    return (*struct.unpack_from("<Hq", data, 6), descriptors)


class Client:
    """A reader that has been through the handshake. `result` is 0 or a negative errno."""

    def __init__(self, wants=0):
        self.socket, self.fds = connect(), {}
        self.socket.send(message(OPEN, b"raw", wants))
        kind = None
        while kind != DONE:
            kind, self.result, descriptors = receive(self.socket)
            self.fds.update(zip([kind], descriptors))
        if self.result == 0:
            self.page = mmap.mmap(self.fds[PAGE], PAGE_SIZE)
            self.ring = mmap.mmap(self.fds[RING], 0, prot=mmap.PROT_READ)
            (self.live,) = struct.unpack_from("<Q", self.ring, LIVE_OFFSET)

    def head(self):
        return struct.unpack_from("<Q", self.ring, self.live)[0]

    def ask_to_be_woken(self, word=SOCKET_SLEEP):
        self.page[word : word + 4] = self.ring[self.live + 8 : self.live + 12]

    def close(self):
        for resource in (self.page, self.ring) if self.result == 0 else ():
            resource.close()
        for fd in self.fds.values():
            os.close(fd)
        self.socket.close()

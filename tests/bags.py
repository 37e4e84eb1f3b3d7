"""Writes small MCAP files, from the format's specification."""

import ctypes
import struct

MAGIC = b"\x89MCAP0\r\n"
EPOCH_NS = 17 * 10**17


def string(text):
    return struct.pack("<I", len(text)) + text


def record(opcode, body):
    return struct.pack("<BQ", opcode, len(body)) + body


def image(ns, value, encoding=b"mono8"):
    """A picture of 8x4 that is all `value`, which may be several bytes."""
    pixel = value if isinstance(value, bytes) else bytes([value])
    body = struct.pack("<II", *divmod(ns, 10**9)) + string(b"cam\0")
    body += struct.pack("<II", 4, 8) + string(encoding + b"\0") + b"\0"
    body += bytes(-len(body) % 4) + struct.pack("<I", 8 * len(pixel)) + string(pixel * 32)
    return b"\0\1\0\0" + body


def stereo_bag(pictures, encoding=b"mono8"):
    """`pictures` are (eye, nanoseconds after EPOCH_NS, value), in the order of the file."""
    data = MAGIC + record(3, b"\1\0" + b"".join(map(string, [b"sensor_msgs/msg/Image", b"", b""])))
    for eye, topic in enumerate([b"/left/image_raw", b"/right/image_raw"]):
        fields = b"".join(map(string, [topic, b"cdr", b""]))
        data += record(4, struct.pack("<HH", eye + 1, 1) + fields)
    for eye, ns, value in pictures:
        head = struct.pack("<HIQQ", eye + 1, 0, EPOCH_NS + ns, EPOCH_NS + ns)
        data += record(5, head + image(EPOCH_NS + ns, value, encoding))
    return data


def filler_chunk(size):
    """A few KiB that unpack to `size` bytes of a record that nobody reads."""
    records, packed = record(0x80, bytes(size - 9)), ctypes.create_string_buffer(1 << 20)
    sizes = ctypes.c_size_t(len(packed)), ctypes.c_size_t(size)
    length = ctypes.CDLL("libzstd.so.1").ZSTD_compress(packed, sizes[0], records, sizes[1], 1)
    head = struct.pack("<QQQI", 0, 0, size, 0) + string(b"zstd") + struct.pack("<Q", length)
    return record(6, head + packed.raw[:length])


def records(data):
    while data:
        opcode, length = struct.unpack_from("<BQ", data)
        yield opcode, data[9 : 9 + length]
        data = data[9 + length :]


def sequences(data):
    """Of all the messages in a finished file whose chunks are not compressed."""
    chunks = [body[40:] for opcode, body in records(data[8:-8]) if opcode == 6]
    messages = [body for chunk in chunks for opcode, body in records(chunk) if opcode == 5]
    return [struct.unpack_from("<I", body, 2)[0] for body in messages]

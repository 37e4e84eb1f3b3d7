"""Writes small MCAP files, from the format's specification."""

import ctypes
import struct
import zlib

import numpy as np

MAGIC = b"\x89MCAP0\r\n"
EPOCH_NS = 17 * 10**17
TOPICS = "/left/image_raw", "/right/image_raw"


def string(text):
    return struct.pack("<I", len(text)) + text


def record(opcode, body):
    return struct.pack("<BQ", opcode, len(body)) + body


def header(ns):
    return struct.pack("<II", *divmod(ns, 10**9)) + string(b"cam\0")


def aligned(body, size):
    return body + bytes(-len(body) % size)


def image(ns, pixels, encoding="mono8"):
    body = header(ns) + struct.pack("<II", *pixels.shape[:2]) + string(encoding.encode() + b"\0")
    body = aligned(body + b"\0", 4) + struct.pack("<I", pixels[0].nbytes)
    return "sensor_msgs/msg/Image", ns, body + string(pixels.tobytes())


def compressed_image(ns, content, format):
    body = aligned(header(ns) + string(format.encode() + b"\0"), 4)
    return "sensor_msgs/msg/CompressedImage", ns, body + string(content)


def camera_info(size, K, D, R, P, binning=(0, 0), roi=(0, 0, 0, 0), ns=0):
    model = b"plumb_bob\0" if len(D) == 5 else b"rational_polynomial\0"
    body = aligned(header(ns) + struct.pack("<II", *size[::-1]) + string(model), 4)
    numbers = np.concatenate([np.ravel(part) for part in (D, K, R, P)]).astype("<f8")
    body = aligned(body + struct.pack("<I", len(D)), 8) + numbers.tobytes()
    return "sensor_msgs/msg/CameraInfo", ns, body + struct.pack("<6I?", *binning, *roi, False)


def bag(messages, pack=bytes, encoding=b"cdr"):
    """Each message is a topic and what the functions above return. `pack` is given each payload."""
    data, channels = [MAGIC], {}
    for topic, (kind, ns, body) in messages:
        if topic not in channels:
            number = channels[topic] = len(channels) + 1
            schema = map(string, [kind.encode(), b"", b""])
            channel = map(string, [topic.encode(), encoding, b""])
            data += [record(3, struct.pack("<H", number) + b"".join(schema))]
            data += [record(4, struct.pack("<HH", number, number) + b"".join(channel))]
        head = struct.pack("<HIQQ", channels[topic], 0, ns, ns)
        data += [record(5, head + pack(b"\0\1\0\0" + body))]
    return b"".join(data)


def plain_messages(pictures, encoding="mono8"):
    """Pictures of 8x4 from (eye, nanoseconds after EPOCH_NS, value of each pixel or its bytes)."""
    return [
        (TOPICS[eye], image(EPOCH_NS + ns, np.tile(np.uint8(value), (4, 8, 1)), encoding))
        for eye, ns, value in pictures
    ]


def stereo_bag(pictures, encoding="mono8"):
    return bag(plain_messages(pictures, encoding))


def zstd(data):
    packed = ctypes.create_string_buffer(min(len(data), 1 << 20) + 1024)
    sizes = ctypes.c_size_t(len(packed)), ctypes.c_size_t(len(data))
    length = ctypes.CDLL("libzstd.so.1").ZSTD_compress(packed, sizes[0], data, sizes[1], 1)
    assert length > 0
    return packed.raw[:length]


def chunk(content):
    head = struct.pack("<QQQI", 0, 0, len(content), zlib.crc32(content)) + string(b"")
    return record(6, head + struct.pack("<Q", len(content)) + content)


def finished(data, summary=b""):
    data += record(0x0F, bytes(4))
    footer = struct.pack("<QQI", len(data) if summary else 0, 0, 0)
    return data + summary + record(2, footer) + MAGIC


def filler_chunk(size):
    """A few KiB that unpack to `size` bytes of a record that nobody reads."""
    packed = zstd(record(0x80, bytes(size - 9)))
    head = struct.pack("<QQQI", 0, 0, size, 0) + string(b"zstd") + struct.pack("<Q", len(packed))
    return record(6, head + packed)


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

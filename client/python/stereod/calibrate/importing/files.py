"""Opens files, folders and archives. Nothing is ever unpickled, or unpacked to the disk."""

import math
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path, PurePath
from typing import IO

import numpy as np

from ..messages import Refusal
from .document import Document
from .quota import Quota
from .syntax import TABLE, parse

_MAX_BYTES = 128 << 20
_MAX_FILES = 200
_MAX_MEMBERS, _MAX_UNPACKED = 20_000, 4 << 30  # of a tar archive, with its pictures
_MAX_NUMBERS = 64
_WANTED = r"(?i)[^.].*(\.(ya?ml|json|xml|txt|conf|ini|np[yz])|(\d|intrinsics|trans)\.dat)"
_SAVE_AGAIN = "save the matrices with numpy.savez(), one under each name"


def _add_array(document: Document, name: str, file: IO[bytes]) -> bool:
    """Returns False for an array of Python objects."""
    npy = np.lib.format
    first = npy.read_magic(file) == (1, 0)  # type: ignore[no-untyped-call]
    read_header = npy.read_array_header_1_0 if first else npy.read_array_header_2_0
    shape, by_columns, dtype = read_header(file)  # type: ignore[no-untyped-call]
    count = math.prod(shape)
    if count > _MAX_NUMBERS:
        document.add(name, TABLE)
    elif dtype.kind in "fiubU" and 0 < count * dtype.itemsize < 4096:
        values = np.frombuffer(file.read(count * dtype.itemsize), dtype)
        values = values.reshape(shape, order="F" if by_columns else "C")
        document.add(name, str(values.flat[0]) if dtype.kind == "U" else values)
    return not dtype.hasobject


def _arrays(quota: Quota, files: Iterable[tuple[str, IO[bytes]]]) -> Document:
    document = Document(quota)
    plain = [_add_array(document, name, file) for name, file in files]
    if not all(plain) and len(document.values) < 4:
        raise Refusal(f"{quota.path} holds pickled objects, which could run code; {_SAVE_AGAIN}")
    return document


def _text(quota: Quota, file: IO[bytes] | None) -> list[Document]:
    data = file.read(_MAX_BYTES + 1) if file else b""
    if len(data) > _MAX_BYTES:
        raise Refusal(f"{quota.path} is larger than {_MAX_BYTES >> 20} MiB; is it the right file?")
    return parse(quota, data)


def _members(
    quota: Quota, sizes: dict[str, int], read: Callable[[str, Quota], list[Document]]
) -> list[Document]:
    """Reads those files of a folder or an archive that may belong to a calibration."""
    names = [name for name in sizes if re.fullmatch(_WANTED, PurePath(name).name)]
    # The ROS calibrator saves the same as a pair of YAML files and as ost.txt.
    pair = [name for name in names if PurePath(name).name in ("left.yaml", "right.yaml")]
    names = pair if len(pair) == 2 else names
    if len(names) > _MAX_FILES or sum(sizes[name] for name in names) > _MAX_BYTES:
        raise Refusal(
            f"{quota.path} holds over {_MAX_FILES} files or {_MAX_BYTES >> 20} MiB of numbers and"
            " text; name the calibration's own files, unpacked"
        )
    # In the archive's order, since each step back in a compressed one means starting again.
    documents = {name: read(name, Quota(quota.path / name, quota)) for name in names}
    return [document for name in sorted(names) for document in documents[name]]


def _zip(quota: Quota, file: IO[bytes]) -> list[Document]:
    with zipfile.ZipFile(file) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        if arrays := sorted(name for name in sizes if re.fullmatch(r"(.*/)?[^./][^/]*\.npy", name)):
            quota.spend(len(arrays), "arrays")
            return [_arrays(quota, ((name[:-4], archive.open(name)) for name in arrays))]
        return _members(quota, sizes, lambda name, own: _text(own, archive.open(name)))


def _tar(quota: Quota, file: IO[bytes]) -> list[Document]:
    path = quota.path
    # OpenCV compresses what it writes under such a name.
    if re.search(r"\.(ya?ml|xml|json)\.gz$", path.name):
        raise Refusal(f"{path} is one compressed file; unpack it with gunzip, and name the result")
    with tarfile.open(fileobj=file) as archive:
        for index, member in enumerate(archive):
            if member.offset_data + member.size > _MAX_UNPACKED or index > _MAX_MEMBERS:
                raise Refusal(f"{path} holds too much; unpack it, and name the calibration's files")
        sizes = {member.name: member.size for member in archive if member.isfile()}
        return _members(quota, sizes, lambda name, own: _text(own, archive.extractfile(name)))


def _file(quota: Quota) -> list[Document]:
    path = Path(quota.path)
    if path.exists() and not path.is_file():
        raise Refusal(f"{path} is not a regular file; name a file")
    with path.open("rb") as file:
        head = file.read(512)
        file.seek(0)
        try:
            if head.startswith(b"PK\3\4"):
                return _zip(quota, file)
            if head.startswith(b"\x1f\x8b") or head[257:262] == b"ustar":
                return _tar(quota, file)
            if head.startswith(b"\x93NUMPY"):
                return [_arrays(quota, [(path.stem, file)])]
        except Refusal:
            raise
        except Exception as error:  # Each archive, decompressor and parser has kinds of its own.
            raise Refusal(f"{path} is damaged ({error}); copy the whole file again") from None
        if head.startswith(b"MATLAB"):
            raise Refusal(
                f"{path} is a MAT-file; in MATLAB, save jsonencode(toStruct(stereoParams)) as text"
            )
        if re.match(rb"\x80[\2-\5]", head):
            raise Refusal(f"{path} is a pickle, which could run code; {_SAVE_AGAIN}")
        return _text(quota, file)


def load(path: Path) -> list[Document]:
    """Of a folder, it takes the files in it and in those right below, as EuRoC has them."""
    if not path.is_dir():
        documents = _file(Quota(path))
    else:
        found = sorted(path.glob("cam[01]/sensor.yaml")) or sorted(path.glob("*"))
        sizes = {str(f.relative_to(path)): f.stat().st_size for f in found if f.is_file()}
        documents = _members(Quota(path), sizes, lambda name, own: _file(own))
    if not documents:
        raise Refusal(f"{path} holds no calibration file; name the file that the calibration wrote")
    return documents

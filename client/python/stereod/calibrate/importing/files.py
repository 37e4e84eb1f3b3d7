"""Opens files, folders and archives. Nothing is ever unpickled, or unpacked to the disk."""

import io
import math
import re
import tarfile
import zipfile
import zlib
from pathlib import Path, PurePath
from typing import IO

import numpy as np

from ..messages import Refusal
from .document import Document
from .syntax import TABLE, parse

_MAX_BYTES = 128 << 20
_MAX_UNPACKED = 4 << 30
_MAX_FILES = 200
_MAX_NUMBERS = 64
_SUFFIXES = ".yaml", ".yml", ".json", ".xml", ".txt", ".conf", ".ini", ".npy", ".npz"
_SAVE_AGAIN = "save the matrices with numpy.savez(), one under each name"


def _read(path: PurePath, file: IO[bytes]) -> bytes:
    data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise Refusal(f"{path} is larger than {_MAX_BYTES >> 20} MiB; is it the right file?")
    return data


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


def _arrays(path: PurePath, files: dict[str, IO[bytes]]) -> Document:
    document = Document(path)
    plain = [_add_array(document, name, file) for name, file in files.items()]
    if not all(plain) and len(document.values) < 4:
        raise Refusal(f"{path} holds pickled objects, which could run code; {_SAVE_AGAIN}")
    return document


def _is_wanted(name: str) -> bool:
    path = PurePath(name)
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")


def _without_copies(documents: list[Document]) -> list[Document]:
    """The ROS calibrator saves the same as a pair of YAML files and as ost.txt."""
    pair = [d for d in documents if d.path.name in ("left.yaml", "right.yaml")]
    return pair if len(pair) == 2 else documents


def _zip(path: PurePath, file: IO[bytes]) -> list[Document]:
    with zipfile.ZipFile(file) as archive:
        names = sorted(filter(_is_wanted, archive.namelist()))[:_MAX_FILES]
        if arrays := {name[:-4]: archive.open(name) for name in names if name.endswith(".npy")}:
            return [_arrays(path, arrays)]
        return [d for name in names for d in parse(path / name, _read(path, archive.open(name)))]


def _tar(path: PurePath, file: IO[bytes]) -> list[Document]:
    documents: list[Document] = []
    with tarfile.open(fileobj=file) as archive:
        for member in archive:
            if member.offset_data + member.size > _MAX_UNPACKED or len(documents) > _MAX_FILES:
                raise Refusal(f"{path} holds too much; unpack it, and name the calibration's files")
            if member.isfile() and _is_wanted(member.name):
                content = archive.extractfile(member) or io.BytesIO()
                documents += parse(path / member.name, _read(path, content))
    return documents


def _file(path: Path) -> list[Document]:
    if path.exists() and not path.is_file():
        raise Refusal(f"{path} is not a regular file; name a file")
    with path.open("rb") as file:
        head = file.read(512)
        file.seek(0)
        try:
            if head.startswith(b"PK\3\4"):
                return _without_copies(_zip(path, file))
            if head.startswith(b"\x1f\x8b") or head[257:262] == b"ustar":
                return _without_copies(_tar(path, file))
            if head.startswith(b"\x93NUMPY"):
                return [_arrays(path, {path.stem: file})]
        except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, ValueError) as error:
            raise Refusal(f"{path} is damaged ({error}); copy the whole file again") from None
        if head.startswith(b"MATLAB"):
            raise Refusal(
                f"{path} is a MAT-file; in MATLAB, save jsonencode(toStruct(stereoParams)) as text"
            )
        if re.match(rb"\x80[\2-\5]", head):
            raise Refusal(f"{path} is a pickle, which could run code; {_SAVE_AGAIN}")
        return parse(path, _read(path, file))


def load(path: Path) -> list[Document]:
    """Of a folder, it takes the files in it and in those right below, as EuRoC has them."""
    if not path.is_dir():
        documents = _file(path)
    else:
        found = [*path.glob("cam[01]/sensor.yaml")] or [*path.glob("*")]
        files = sorted(file for file in found if _is_wanted(file.name))[:_MAX_FILES]
        documents = _without_copies([document for file in files for document in _file(file)])
    if not documents:
        raise Refusal(f"{path} holds no calibration file; name the file that the calibration wrote")
    return documents

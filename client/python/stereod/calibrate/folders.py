"""Reads views from pictures on the disk."""

import glob
import re
from pathlib import Path

import cv2
import numpy as np

from .board import Board, Shot, eight_bits, miscount
from .geometry import Array
from .messages import Refusal, counted, say, size_text
from .rig import SIDES

_MAX_PAIRS = 300
_SUFFIXES = ".png", ".jpg", ".jpeg", ".pgm", ".ppm", ".bmp", ".tif", ".tiff"


def _pictures_in(place: str) -> list[Path]:
    """`place` is a folder or a pattern. The shell leaves a tilde after a comma as it is."""
    path = Path(place).expanduser()
    found = path.iterdir() if path.is_dir() else map(Path, glob.glob(str(path)))
    paths = sorted(p for p in found if p.suffix.lower() in _SUFFIXES and not p.name.startswith("."))
    if not paths:
        raise Refusal(
            f"{place} has no pictures; name a folder of them, or a pattern such as left*.png"
        )
    return paths


def _pair_up(places: list[str]) -> dict[str, list[Path]]:
    """By their names and never by their order, which one lost picture would shift."""
    eyes = [_pictures_in(place) for place in places]
    if eyes[0] == eyes[1]:
        eyes = [[p for p in eyes[0] if side in p.name.lower()] for side in SIDES]
        if not all(eyes):
            raise Refusal("both eyes have the same pictures; give a folder or a pattern for each")

    def numbers(path: Path) -> list[str]:
        return [str(int(digits)) for digits in re.findall(r"\d+", path.stem)]

    # The same name; else the same numbers in it; else the same last one, as in cam0_7, cam1_7.
    for part in None, slice(None), slice(-1, None):
        left, right = ({"-".join(numbers(p)[part]) if part else p.stem: p for p in e} for e in eyes)
        pairs = {key: [left[key], right[key]] for key in left if key in right}
        if pairs and [len(left), len(right)] == [*map(len, eyes)]:
            if alone := sum(map(len, eyes)) - 2 * len(pairs):
                say(f"Left out for want of a partner: {counted(alone, 'picture')}.")
            return {pair[0].name: pair for pair in pairs.values()}
    raise Refusal("the pictures do not pair up; give both of a pair the same name or number")


def _read(path: Path) -> Array:
    flags = cv2.IMREAD_GRAYSCALE | cv2.IMREAD_ANYDEPTH | cv2.IMREAD_IGNORE_ORIENTATION
    data = np.frombuffer(path.read_bytes(), "u1")
    picture = cv2.imdecode(data, flags) if len(data) else None
    if picture is None:
        raise Refusal(f"{path} is damaged, or no picture; remove it")
    return np.asarray(picture) if picture.dtype == np.uint8 else eight_bits(picture)


def read_shots(board: Board, places: list[str]) -> list[Shot]:
    """Those that show the whole board to both eyes."""
    pairs = _pair_up(places)
    if len(pairs) > _MAX_PAIRS:
        raise Refusal(
            f"{len(pairs)} pairs are more than the limit of {_MAX_PAIRS}; choose 20 to 60"
        )
    shots: list[Shot] = []
    shapes = set()
    for name, paths in pairs.items():
        pictures = [*map(_read, paths)]
        shapes |= {(picture.shape[1], picture.shape[0]) for picture in pictures}
        if len(shapes) > 1:
            sizes = " and ".join(map(size_text, sorted(shapes)))
            raise Refusal(f"with {name}, the pictures are {sizes}; keep those of one size")
        shot = Shot.of(board, name, pictures)
        if shot.whole:
            shots.append(shot)
        else:
            say(f"{name} does not show the whole board to both eyes, and is left out.")
    if not shots:
        for paths in list(pairs.values())[:3]:
            if remedy := miscount(board, _read(paths[0])):
                raise Refusal(f"the pictures show another board; {remedy}")
    return shots

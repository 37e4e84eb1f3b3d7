"""Reads views from pictures on the disk. The daemon pairs and decodes them, as for images:."""

import glob
import os
import re
import statistics
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2

from .board import Board, Shot, eight_bits
from .daemon import daemon_program
from .messages import Refusal, say, size_text

_MAX_PAIRS = 300
_SOURCE = "camera.source=images:"
_TIFF = re.compile(r"^[^.].*\.tiff?$", re.I)
# The daemon's messages, for somebody who has a command line and no config.
_OWN_WORDS = {
    r"(?m)^stereo(d|ctl): (streaming .*\n?)?": "",
    r"images:": "--images ",
    r"set (camera\.\w+) = ": r"give --set \1=",
    r"(is given for both eyes), and": r"\1, which get the same pictures, since",
    r"it is (\S+) where (\S+) is expected.*": r"the pictures are \1 and \2",
    r": (it is no PNG|the \w+ is damaged).*": " is damaged, or no picture",
    r"over 1 of \d+ pictures": "over 1 picture",
}
Originals = dict[str, str]  # the user's path for each of ours


def _run(program: str, words: list[str], settings: list[str], originals: Originals) -> str:
    command = [str(Path(daemon_program()).with_name(program)), *words]
    result = subprocess.run(command + [f"--set={s}" for s in settings], capture_output=True)
    log = os.fsdecode(result.stderr).strip()
    for ours in sorted(originals, reverse=True):
        log = log.replace(ours, originals[ours])
    for pattern, replacement in _OWN_WORDS.items():
        log = re.sub(pattern, replacement, log)
    if result.returncode:
        raise Refusal(log or f"{program} failed with status {result.returncode}")
    if log:
        say(log)
    return os.fsdecode(result.stdout)


def _names_in_copy(path: Path, files: list[Path]) -> list[str]:
    if path.is_dir():
        return [str(file.relative_to(path)) for file in files]
    if len({file.name for file in files}) == len(files):
        return [file.name for file in files]
    # As in */left.png, only the folders that the wildcards stand for tell the pairs apart.
    return [
        "".join(f"{part}_" for part in file.parent.parts if part not in path.parts) + file.name
        for file in files
    ]


def _playable(place: str, copy: Path, originals: Originals) -> str:
    """The place, or a copy if it has what the daemon does not take: TIFF, or wildcard folders."""
    path = Path(os.path.expanduser(place))  # The shell leaves a tilde after a comma as it is.
    files = [*path.glob("*"), *path.glob("*/*")] or [*map(Path, glob.glob(str(path)))]
    if not files:
        raise Refusal(f"{place} has no pictures; name a folder, or a pattern such as left*.png")
    if path.parent.is_dir() and not any(_TIFF.search(file.name) for file in files):
        return str(path)
    originals[str(copy)] = place
    files = [*filter(Path.is_file, files)]
    for file, name in zip(files, _names_in_copy(path, files)):
        picture = cv2.imread(str(file), cv2.IMREAD_ANYDEPTH) if _TIFF.search(file.name) else None
        ours = copy / name if picture is None else (copy / name).with_suffix(".png")
        if originals.setdefault(str(ours), str(file)) != str(file) or ours.exists():
            continue
        ours.parent.mkdir(parents=True, exist_ok=True)
        if picture is None:
            ours.symlink_to(file.absolute())
        else:
            ours.write_bytes(bytes(cv2.imencode(".png", eight_bits(picture))[1]))
    return str(copy)


def _play(board: Board, places: list[str], settings: list[str], scratch: Path) -> Iterator[Shot]:
    """Each pair is played by a daemon of its own, so none is lost and none is waited for."""
    originals: Originals = {}
    places = [_playable(p, scratch / f"copy{places.index(p)}", originals) for p in places]
    own = [_SOURCE + ",".join(places)]
    files = _run("stereod", ["--pairs"], own + settings, originals).split("\0")
    if (count := len(files) // 2) > _MAX_PAIRS:
        raise Refusal(f"{count} pairs are more than the limit of {_MAX_PAIRS}; choose 20 to 60")
    for left, right in zip(files[::2], files[1::2]):
        # A file's own name may have a comma, which would end its path.
        links = {f"{scratch}/a.png": left} | ({} if left == right else {f"{scratch}/b.png": right})
        for link, file in links.items():
            Path(link).unlink(missing_ok=True)
            os.symlink(os.path.abspath(file), link)
            originals[link] = originals.get(file, file)
        own = [_SOURCE + ",".join(links), "camera.bits=16"]
        own += ["camera.layout=side-by-side"] if left == right else []
        try:
            eyes = _run("stereoctl", ["snap", str(scratch)], own + settings, originals).split()
        except Refusal as refusal:
            say(f"Left out: {refusal}.")
            continue
        pictures = [eight_bits(cv2.imread(eye, cv2.IMREAD_ANYDEPTH)) for eye in eyes]
        name = Path(left).stem + Path(originals.get(left, left)).suffix
        yield Shot.of(board, name, pictures)


def read_shots(board: Board, places: list[str], settings: Sequence[str] = ()) -> list[Shot]:
    """Those of the commonest size, whether they show the board or not."""
    # Not in TMPDIR, whose path may have a comma.
    with tempfile.TemporaryDirectory(prefix="stereod-calibrate-", dir="/tmp") as scratch:
        shots = list(_play(board, places, [*settings], Path(scratch)))
    size = statistics.mode([shot.size for shot in shots] or [(0, 0)])
    for shot in shots:
        if shot.size != size:
            say(f"Left out: {shot.name} is {size_text(shot.size)} and most are {size_text(size)}.")
        elif not shot.whole:
            say(f"{shot.name} does not show the whole board to both eyes, and is left out.")
    return [shot for shot in shots if shot.size == size]

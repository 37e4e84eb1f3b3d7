"""Writes the ROS pair, and tells the user how to apply it."""

import itertools
from pathlib import Path

import numpy as np

from .daemon import check_calibration
from .geometry import Array
from .messages import Refusal, say, size_text
from .rig import SIDES, Rig

# The daemon's remedy for an odd baseline is a key of its config, but here an option is the cause.
_IN_MILLIMETRES = "give --square-mm or --baseline-mm in millimetres"


def check_folder(folder: Path) -> None:
    if "," in str(folder.absolute()):
        raise Refusal(
            f"depth.calibration cannot name {folder}, for its comma; choose another --out"
        )


def unused(path: Path) -> Path:
    """The path itself, or else with the first number after it that nothing has yet."""
    others = (path.with_name(f"{path.name}.{number}") for number in itertools.count(1))
    return next(other for other in itertools.chain([path], others) if not other.exists())


def _matrix(name: str, values: Array) -> str:
    rows, columns = np.atleast_2d(values).shape
    # Without an exponent, which YAML 1.1 would not always read as a number.
    texts = (np.format_float_positional(x + 0.0, 12, trim="0") for x in values.ravel())
    return f"{name}:\n  rows: {rows}\n  cols: {columns}\n  data: [{', '.join(texts)}]\n"


def _camera_infos(rig: Rig) -> list[str]:
    return [
        f"image_width: {rig.size[0]}\nimage_height: {rig.size[1]}\ncamera_name: {SIDES[eye]}\n"
        + _matrix("camera_matrix", lens.K)
        + f"distortion_model: {lens.model}\n"
        + _matrix("distortion_coefficients", lens.terms)
        + _matrix("rectification_matrix", view.R)
        + _matrix("projection_matrix", np.c_[view.K, [-eye * view.K[0, 0] * rig.baseline, 0, 0]])
        for eye, (lens, view) in enumerate(zip(rig.lenses, rig.rectified()))
    ]


def write_pair(rig: Rig, folder: Path) -> None:
    """Only if the daemon loads it. An earlier pair is renamed, since it may be the only copy."""
    texts = _camera_infos(rig)
    try:
        warning = check_calibration(texts)[1]
    except Refusal as refusal:
        if not str(refusal).startswith("unknown unit"):
            raise
        raise Refusal(
            f"stereod takes no baseline of {1000 * rig.baseline:.5g} mm from a file;"
            f" {_IN_MILLIMETRES}"
        ) from None
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{side}.yaml" for side in SIDES]
    drafts = [unused(path.with_suffix(".new")) for path in paths]
    for draft, text in zip(drafts, texts):
        draft.write_text(text)
    for draft, path in zip(drafts, paths):
        if path.exists() and path.read_bytes() != draft.read_bytes():
            say(f"The earlier {path.name} is now {path.rename(unused(path))}.")
        draft.replace(path)
    say(
        f"Wrote {paths[0]} and {paths[1]}: {size_text(rig.size)}, {rig.lenses[0].model},"
        f" focal length {rig.rectified()[0].K[0, 0]:.2f} px, baseline {1000 * rig.baseline:.3f} mm."
    )
    if warning:
        warning = warning.replace("set depth.baseline_mm to the true distance", _IN_MILLIMETRES)
        say(f"Warning from stereod: {warning}.")


def config_lines(folder: Path, eyes: str | None) -> str:
    value = ",".join(str(folder.absolute() / f"{side}.yaml") for side in SIDES)
    if "#" in value or ";" in value:
        value = f"'{value}'" if '"' in value else f'"{value}"'
    return (f"[camera]\neyes = {eyes}\n\n" if eyes else "") + f"[depth]\ncalibration = {value}"


def print_config(folder: Path, eyes: str | None) -> None:
    say("Put these lines in the config. For the service, the files belong in /etc/stereod.\n")
    say(config_lines(folder, eyes))

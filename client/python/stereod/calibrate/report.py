"""Leaves a page with pictures that tells how good a calibration is."""

from html import escape
from pathlib import Path

import cv2
import numpy as np

from .board import Board, Shot
from .coverage import draw_coverage
from .geometry import Array
from .messages import printable
from .output import unused
from .rig import SIDES, Rig
from .solve import Outcome

_WIDTH = 640
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Calibration</title>
<style>
  body { max-width: 1300px; margin: auto; padding: 16px; font: 16px/1.45 system-ui, sans-serif }
  img { width: 100% }
  td, th { padding: 1px 24px 1px 0; text-align: left }
</style>"""


def summary(outcome: Outcome) -> str:
    if outcome.refusal:
        return f"No calibration: {outcome.refusal}."
    text = (
        f"Calibrated from {len(outcome.kept)} of {len(outcome.shots)} views. The corners fit to"
        f" {outcome.error_px:.3f} px RMS, rows are {outcome.rows_px:.3f} px apart on average,"
        f" and the focal length is sure to {outcome.focal_uncertainty:.2%}."
    )
    if dropped := [shot.name for shot in outcome.shots if shot not in outcome.kept]:
        text += f" Dropped as outliers: {', '.join(dropped)}."
    if outcome.rig and outcome.rig.crossed:
        text += " The eyes are swapped: the second is on the left, and is first in the files."
    return text + "".join(f"\nWarning: it is usable but weak, as {w}." for w in outcome.warnings)


def _save(path: Path, picture: Array) -> None:
    path.write_bytes(bytes(cv2.imencode(".png", picture)[1]))


def save_views(shots: list[Shot], out: Path) -> Path:
    """So that the time with the board is not lost, whatever comes of it."""
    folder = unused(out / "views")
    for eye, side in enumerate(SIDES):
        (folder / side).mkdir(parents=True)
        for shot in shots:
            _save(folder / side / f"{shot.name}.png", shot.pictures[eye])
    return folder


def _draw_rectified(rig: Rig, shot: Shot) -> Array:
    pictures, rig = shot.pictures[:: -1 if rig.crossed else 1], rig.left_first()
    pixels = np.moveaxis(np.indices(rig.size[::-1])[::-1], 0, -1)
    eyes = [
        cv2.remap(picture, lens.project(view.rays_of(pixels)).astype("f4"), None, cv2.INTER_LINEAR)
        for picture, lens, view in zip(pictures, rig.lenses, rig.rectified())
    ]
    both = cv2.cvtColor(np.hstack(eyes), cv2.COLOR_GRAY2BGR)
    both[:: max(len(both) // 16, 1)] = 90, 230, 90
    return np.asarray(both)


def _table(heads: list[str], rows: list[list[str]]) -> str:
    lines = ["<tr><th>" + "<th>".join(heads)]
    lines += ["<tr><td>" + "<td>".join(escape(printable(cell)) for cell in row) for row in rows]
    return "<table>\n" + "\n".join(lines) + "\n</table>"


def write_report(board: Board, outcome: Outcome, out: Path) -> Path:
    """A refusal's files have names of their own, since an earlier calibration may stay in use."""
    stem = "refused" if outcome.refusal else "report"
    parts = ["<h1>Stereo calibration</h1>\n<p>" + escape(summary(outcome)).replace("\n", "\n<p>")]

    def picture(name: str, caption: str, pixels: Array) -> None:
        _save(out / f"{stem}-{name}.png", pixels)
        parts.append(
            f'<h2>{name.title()}</h2>\n<p>{caption}\n<p><img src="{stem}-{name}.png" alt="{name}">'
        )

    shots, rig = outcome.kept or outcome.shots, outcome.rig
    if shots:
        caption = "Green: the corners used. Red: where the calibration is a guess."
        picture("coverage", caption, draw_coverage(board, shots[0], shots, _WIDTH))
    if rig:
        caption = "A point must lie on the same line in both."
        caption += f" The baseline is {1000 * rig.baseline:.2f} mm."
        picture("rectified", caption, _draw_rectified(rig, shots[0]))
    if outcome.predictions:
        chosen = rig and rig.lenses[0].model
        rows = [
            [m, f"{e:.3f} px", "chosen" * (m == chosen)] for m, e in outcome.predictions.items()
        ]
        parts += ["<h2>Lens models</h2>", _table(["Model", "Error on views left out", ""], rows)]
    if outcome.errors:
        kept = {shot.name for shot in outcome.kept}
        rows = [[n, f"{e:.3f} px", "dropped" * (n not in kept)] for n, e in outcome.errors.items()]
        parts += ["<h2>Views</h2>", _table(["View", "Error", ""], rows)]
    path = out / f"{stem}.html"
    path.write_text("\n".join([_HEAD, *parts, "</html>\n"]), encoding="utf-8")
    return path

"""`stereod-calibrate run`."""

import tempfile
from pathlib import Path

from .board import Board
from .folders import read_shots
from .live import Session
from .messages import Refusal, say
from .output import config_lines, print_config, write_pair
from .page import Page
from .report import save_views, summary, write_report
from .solve import Outcome, solve


def _write_results(board: Board, outcome: Outcome, out: Path, other_order: str) -> str | None:
    """`other_order` is the value of camera.eyes that swaps the pictures. Returns it if need be."""
    try:
        if outcome.rig and not outcome.refusal:
            write_pair(outcome.rig.left_first(), out)
    except Refusal as refusal:
        outcome.refusal = str(refusal)
    say(f"The report is {write_report(board, outcome, out)}.")
    if outcome.refusal or not outcome.rig:
        raise Refusal(outcome.refusal)
    say(summary(outcome))
    eyes = other_order if outcome.rig.crossed else None
    print_config(out, eyes)
    return eyes


def run_on_pictures(board: Board, places: list[str], settings: list[str], out: Path) -> None:
    shots = read_shots(board, places, settings)
    out.mkdir(parents=True, exist_ok=True)
    _write_results(board, solve(board, shots), out, "swapped")


def run_live(board: Board, camera: str, listen: tuple[str, int] | None, out: Path) -> None:
    # Before anybody holds up a board.
    out.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=out).close()
    page = Page.at(listen)
    session = Session(board, camera, page)
    outcome = session.run()
    if outcome.shots:
        say(f"The views are in {save_views(outcome.shots, out)}, and --images reads them again.")
    config = ""
    try:
        other_order = "normal" if session.mode.get("eyes") == "swapped" else "swapped"
        eyes = _write_results(board, outcome, out, other_order)
        config = "\n\n" + config_lines(out, eyes)
    finally:
        page.show_result(summary(outcome) + config)

"""Gathers views from a running daemon, with advice in the terminal and on a page."""

import shutil
import signal
import sys
import time
from typing import Any

import cv2

from .. import Frame, Reader, StaleFrameError, State, controls, status
from .board import Board, Shot, eight_bits
from .coverage import covered_shares, draw_coverage
from .geometry import Array
from .guide import HOLD_STILL, Guide
from .messages import Refusal, counted, printable, say
from .other_boards import other_board
from .page import Page
from .solve import MIN_VIEWS, MISPLACED_VIEWS, Outcome, misplaced_eye, solve

_MAX_VIEWS = 50
_VIEWS_BETWEEN_TRIES = 3
# Two looks tell whether the board is still only if some time lies between them.
_LOOK_INTERVAL_S = 0.1
# With no new view for this long, those so far are tried. Not everybody can reach every corner.
_IDLE_S, _IDLE_VIEWS = 20, 12
_OTHER_BOARD_AFTER_LOOKS = 10
_PREVIEW_WIDTH = 640


def _grey_pictures(frame: Frame) -> list[Array]:
    if len(frame.planes) < 2:
        raise Refusal("the camera gives one eye; set camera.layout or camera.right_source")
    planes = [plane.astype("f4") for plane in frame.planes]
    # Weights of 1 2 1 each way turn a Bayer mosaic into grey.
    return [
        eight_bits(cv2.GaussianBlur(plane, (3, 3), 0) if pattern else plane)
        for plane, pattern in zip(planes, frame.patterns)
    ]


def _projector_is_on(camera: str) -> bool:
    try:
        return any(c["name"] == "emitter" and c.get("value") for c in controls(camera))
    except OSError:
        return False


class Session:
    def __init__(self, board: Board, camera: str, page: Page) -> None:
        self._board, self._camera, self._page = board, camera, page
        self._guide = Guide(board)
        self.mode: dict[str, Any] = {}  # from the daemon's status, at the first picture
        self._looks = 0
        self._line = self._other_board = ""

    def _show(self, advice: str, shot: Shot | None = None) -> None:
        taken = self._guide.taken
        progress = counted(len(taken), "view")
        progress += ", covering {:.0%} and {:.0%}".format(*covered_shares(taken))
        if shot:
            found = (0 if corners is None else len(corners) for corners in shot.found)
            progress += "; corners {} and {}".format(*found)
            picture = draw_coverage(self._board, shot, taken, _PREVIEW_WIDTH)
            self._page.picture = bytes(
                cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, 80])[1]
            )
        self._page.state = {
            "advice": advice,
            "progress": progress,
            "frame": self._looks,
            "can_finish": len(taken) >= MIN_VIEWS,
        }
        line = printable(f"{progress}. {advice}")
        if sys.stdout.isatty():
            print("\r" + line[: shutil.get_terminal_size().columns - 1], end="\033[K", flush=True)
        elif line != self._line:
            say(line)
        self._line = line

    def _look(self, reader: Reader) -> Shot | None:
        """Raises EOFError after a recording."""
        try:
            with reader.next(0.5) as frame:
                pictures = _grey_pictures(frame)
        except (TimeoutError, StaleFrameError):
            return None
        self.mode = self.mode or status(self._camera)["mode"] or {}
        self._looks += 1
        shot = Shot.of(self._board, f"{len(self._guide.taken) + 1:02}", pictures)
        if shot.whole:
            self._other_board = ""
        elif len(self._guide.taken) < 2 and self._looks % _OTHER_BOARD_AFTER_LOOKS == 1:
            self._other_board = other_board(self._board, pictures) or self._other_board
        return shot

    def _solve(self) -> Outcome:
        self._show("Calculating.")
        # A calibration describes the pictures as they are before camera.rotate.
        shots = [shot.turned() if self.mode.get("rotate") else shot for shot in self._guide.taken]
        outcome = solve(self._board, shots)
        if len(shots) < MIN_VIEWS:
            outcome.refusal = self._other_board or outcome.refusal
        return outcome

    def _gather(self, reader: Reader) -> Outcome:
        guide, outcome = self._guide, Outcome([])
        count, changed_at = 0, time.monotonic()
        while len(guide.taken) < _MAX_VIEWS and not self._page.finish_asked:
            time.sleep(_LOOK_INTERVAL_S)
            try:
                shot = self._look(reader)
            except EOFError:
                break
            if not shot:
                if reader.state != State.STREAMING:
                    self._show("Waiting for the camera; stereoctl status says why.")
                continue
            if guide.taken and shot.size != guide.taken[0].size:
                say("\nThe camera's size has changed, so no more views can be added.")
                break
            advice = guide.see(shot)
            lacks = outcome.refusal or "; ".join(outcome.warnings)
            if self._other_board:
                advice = f"This is another board: {self._other_board}."
            elif lacks and not guide.wish() and advice != HOLD_STILL:
                advice = f"Not yet: {lacks}."
            self._show(advice, shot)
            if len(guide.taken) != count:
                count, changed_at = len(guide.taken), time.monotonic()
                if count == MISPLACED_VIEWS and misplaced_eye(self._board, guide.taken):
                    break
            idle = count >= _IDLE_VIEWS and time.monotonic() > changed_at + _IDLE_S
            due = not guide.wish() and count >= len(outcome.shots) + _VIEWS_BETWEEN_TRIES
            if due or (idle and count > len(outcome.shots)):
                outcome = self._solve()
            # A weak result is taken only once no more views are coming.
            if outcome.rig and not outcome.refusal and (idle or not outcome.warnings):
                return outcome
        return self._solve()

    def run(self) -> Outcome:
        with Reader(self._camera) as reader:
            say(f"Watch at {self._page.url}")
            say("It finishes by itself; Ctrl-C finishes with the views so far.")
            if _projector_is_on(self._camera):
                say("The projector's dots spoil the corners: run stereoctl control emitter=0")
            before = signal.signal(signal.SIGINT, self._interrupt)
            try:
                return self._gather(reader)
            finally:
                signal.signal(signal.SIGINT, before)
                say()

    def _interrupt(self, *_: object) -> None:
        """The second one ends the program."""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        self._page.finish_asked = True

"""Gathers views from a running daemon, with advice in the terminal and on a page."""

import shutil
import signal
import sys
import time

import cv2

from .. import Frame, Reader, StaleFrameError, State, controls, status
from .board import Board, Shot, eight_bits, miscount
from .coverage import draw_coverage
from .geometry import Array
from .guide import HOLD_STILL, Guide
from .messages import Refusal, counted, printable, say
from .page import Page
from .solve import MIN_VIEWS, Outcome, solve

_MAX_VIEWS = 50
_VIEWS_BETWEEN_TRIES = 3
# Two looks tell whether the board is still only if some time lies between them.
_LOOK_INTERVAL_S = 0.1
# With no new view for this long, those so far are tried. Not everybody can reach every corner.
_IDLE_S, _IDLE_VIEWS = 20, 12
_MISCOUNT_AFTER_LOOKS = 10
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
        self.eyes = ""  # camera.eyes, as it was in effect for the first picture
        self._looks = 0
        self._board_seen = False
        self._line = self._remedy = ""

    def _show(self, advice: str, shot: Shot | None = None) -> None:
        taken = self._guide.taken
        progress = counted(len(taken), "view")
        progress += ", covering {:.0%} and {:.0%}".format(*self._guide.coverage())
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
        self.eyes = self.eyes or (status(self._camera)["mode"] or {}).get("eyes", "")
        self._looks += 1
        shot = Shot.of(self._board, f"{len(self._guide.taken) + 1:02}", pictures)
        self._board_seen |= any(corners is not None for corners in shot.found)
        if not self._board_seen and self._looks % _MISCOUNT_AFTER_LOOKS == 0:
            self._remedy = miscount(self._board, pictures[0]) or ""
        return shot

    def _solve(self) -> Outcome:
        self._show("Calculating.")
        return solve(self._board, list(self._guide.taken))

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
            if self._remedy and not self._board_seen:
                advice = f"This is another board: {self._remedy}."
            elif outcome.refusal and not guide.wish() and advice != HOLD_STILL:
                advice = f"Not yet: {outcome.refusal}."
            self._show(advice, shot)
            if len(guide.taken) != count:
                count, changed_at = len(guide.taken), time.monotonic()
            idle = count >= _IDLE_VIEWS and time.monotonic() > changed_at + _IDLE_S
            due = not guide.wish() and count >= len(outcome.shots) + _VIEWS_BETWEEN_TRIES
            if due or (idle and count > len(outcome.shots)):
                outcome = self._solve()
                if not outcome.refusal:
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

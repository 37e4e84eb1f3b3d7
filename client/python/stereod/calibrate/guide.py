"""Takes a view when the board is still and new, and says what to do next."""

import numpy as np

from .board import Board, Shot
from .coverage import covered_shares, emptiest_place

HOLD_STILL = "Hold it still."
_WANTED_VIEWS = 15
_WANTED_COVERAGE = 0.75
_WANTED_TILTS = 3  # about each axis
# A board is tilted if one edge looks this much longer than the opposite one.
_TILTED = 0.08
# As shares of the picture's width.
_STILL, _NEW = 0.0015, 0.05


class Guide:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.taken: list[Shot] = []
        self._previous: Shot | None = None

    def _moved(self, shot: Shot, other: Shot) -> float:
        """The furthest that a corner has, as a share of the width."""
        pairs = zip(shot.corners, other.corners)
        shifts = [self.board.ordered_like(now, before) - before for now, before in pairs]
        return float(np.linalg.norm(shifts, axis=-1).max() / shot.size[0])

    def see(self, shot: Shot) -> str:
        """Returns the advice."""
        previous, self._previous = self._previous, shot
        if not shot.whole:
            missing = [corners is None for corners in shot.found]
            eye = "both eyes" if all(missing) else "the left eye" if missing[0] else "the right eye"
            return f"Show {eye} the whole board. {self.wish() or ''}".strip()
        if all(self._moved(shot, other) > _NEW for other in self.taken):
            if not (previous and previous.whole and self._moved(shot, previous) < _STILL):
                return HOLD_STILL
            self.taken.append(shot)
        return self.wish() or "Move the board somewhere new."

    def _tilts(self, shot: Shot) -> list[bool]:
        """Whether it is turned to a side, and whether up or down."""
        outline = self.board.grid(shot.corners[0])[[0, 0, -1, -1], [0, -1, -1, 0]]
        edges = np.roll(outline, -1, 0) - outline
        lengths = np.linalg.norm(edges, axis=-1)
        tilted = abs(np.log(lengths[:2] / lengths[2:])) > _TILTED
        first_is_upright = abs(edges[0, 1]) > abs(edges[0, 0])
        return list(tilted if first_is_upright else tilted[::-1])

    def wish(self) -> str | None:
        """What the views still lack, if anything."""
        if covered_shares(self.taken).min() < _WANTED_COVERAGE:
            return f"Move the board to {emptiest_place(self.taken)} of the picture."
        sideways, upwards = np.sum([self._tilts(shot) for shot in self.taken], 0)
        if sideways < _WANTED_TILTS:
            return "Bring the board near, and turn it to the left or the right."
        if upwards < _WANTED_TILTS:
            return "Bring the board near, and tilt it up or down."
        return "Move the board somewhere new." if len(self.taken) < _WANTED_VIEWS else None

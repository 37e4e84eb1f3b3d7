"""What each kind's reader is asked, and what it gives back."""

from dataclasses import dataclass, field

import numpy as np

from ..geometry import Array, Size, is_rotation, pose_of
from ..lenses import EQUIDISTANT, PLUMB_BOB, RATIONAL, Lens, camera_matrix, pinhole_of
from ..messages import AGAIN, Refusal, size_text
from ..rig import View
from .document import Document

_FISHEYE_NAMES = "equi", "fisheye", "kannala", "kb4"
_PINHOLE_NAMES = "plumb", "radtan", "radial", "rational", "brown", "pinhole", "perspective", "none"
_BY_COUNT = {5: PLUMB_BOB, 8: RATIONAL, 12: "thin prism", 14: "tilted sensor"}


@dataclass
class Request:
    size: Size | None
    cameras: list[str] | None
    model: str | None
    baseline_mm: float | None
    documents: list[Document] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # guesses and choices, for the user

    def having(self, *keys: str) -> list[Document]:
        return [document for document in self.documents if all(key in document for key in keys)]

    def pair_of(self, names: list[str], usual: list[str]) -> list[str]:
        """Two of a file's cameras. A number stands for the name that ends in it."""
        if len(names) < 2:
            raise Refusal(f"it has only one camera; {AGAIN}")
        pair = [
            min((name for name in names if name.endswith(wanted.lower())), key=len, default="")
            for wanted in self.cameras or usual
        ]
        if not all(pair) or pair[0] == pair[1]:
            raise Refusal(f"its cameras are {', '.join(names)}; name two of them with --cameras")
        if len(names) > 2 and not self.cameras:
            self.notes.append(
                f"Of its {len(names)} cameras, {','.join(pair)} were taken; --cameras names others."
            )
        self.cameras = None
        return pair

    def size_of(self, sizes: list[Size]) -> Size:
        """One of the sizes that a file has calibrations for."""
        if not sizes:
            raise Refusal(f"it lists no size; {AGAIN}")
        if self.size and self.size in sizes:
            return self.size
        if len(sizes) > 1:
            listed = ", ".join(map(size_text, sizes))
            if self.size:
                raise Refusal(f"it is for {listed}; give one of those as --size")
            self.notes.append(f"It is for {listed}. The first was taken; --size names another.")
        return sizes[0]


@dataclass
class Found:
    lenses: list[Lens]
    pose: Array  # from the first camera's frame to the second one's
    size: Size | None
    views: list[View] | None = None
    in_metres: bool = True  # otherwise the unit is not known


def one_size(sizes: list[Size]) -> Size | None:
    if len(set(sizes)) > 1:
        listed = " and ".join(map(size_text, sorted(set(sizes))))
        raise Refusal(f"the cameras are {listed}; use both halves of one stereo calibration")
    return sizes[0] if sizes else None


def unknown_model(what: str, name: str) -> Refusal:
    return Refusal(f'the {what} model "{name[:40]}" is not one that stereod knows; {AGAIN}')


def named_lens(name: str, pinhole: Array, terms: Array) -> Lens:
    """A lens of any of OpenCV's models, by any of the names that files have for them."""
    used = len(np.trim_zeros(terms, "b"))
    if any(part in name for part in _FISHEYE_NAMES):
        model, count = EQUIDISTANT, 4
    elif any(part in name for part in _PINHOLE_NAMES):
        count = next((count for count in _BY_COUNT if count >= used), 14)
        model = _BY_COUNT[count]
    else:
        raise unknown_model("lens", name)
    if used > count:
        raise Refusal(f"the lens model {name} takes {count} terms, not {used}; check the list")
    return Lens(model, pinhole, np.concatenate([terms, np.zeros(count)])[:count])


def from_projections(
    lenses: list[Lens], turns: list[Array], projections: list[Array], size: Size | None
) -> Found:
    """From each eye's R and P."""
    turns = [turn.reshape(3, 3) for turn in turns]
    if not all(map(is_rotation, turns)):
        raise Refusal("a rectification matrix is not a rotation; check its numbers")
    first, second = map(pinhole_of, projections)
    if not all([*first[:2], *second[:2]]):
        raise Refusal(f"a projection matrix is empty, as in a camera that has none yet; {AGAIN}")
    shift = np.ravel(projections[1] - projections[0])[[3, 7]] / second[:2]
    pose = pose_of(turns[1].T @ turns[0], turns[1].T @ [*shift, 0])
    views = [View(R, camera_matrix(pinhole)) for R, pinhole in zip(turns, (first, second))]
    return Found(lenses, pose, size, views)


def are_rectified(lenses: list[Lens]) -> bool:
    """Two real lenses are never quite alike, nor without distortion."""
    left, right = lenses
    alike = np.array_equal(left.numbers, right.numbers)
    return alike and left.model == PLUMB_BOB and not left.terms.any()


def already_rectified(
    request: Request, pinholes: list[Array], baseline: float, size: Size | None
) -> Found:
    request.notes.append("It is for pictures that are rectified already.")
    lenses = [Lens.plain(PLUMB_BOB, pinhole) for pinhole in pinholes]
    views = [View(np.eye(3), lens.K) for lens in lenses]
    # It is not finite if it came from a focal length of zero, which the daemon will name.
    translation = [-baseline if np.isfinite(baseline) else 0, 0, 0]
    return Found(lenses, pose_of(np.eye(3), translation), size, views)


def rectified_by(request: Request, projections: list[Array], size: Size | None) -> Found:
    """Each P has its camera's offset from a common origin, times the focal length."""
    left, right = projections
    baseline = (left[3] - right[3]) / right[0]
    return already_rectified(request, [pinhole_of(left), pinhole_of(right)], baseline, size)

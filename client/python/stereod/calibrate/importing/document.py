"""A calibration file, flattened: each dotted path of keys with its numbers or its text."""

import re

import numpy as np

from ..geometry import Array, Size, is_rotation, pose_of
from ..lenses import pinhole_of
from ..messages import Refusal
from .quota import Quota

_MAX_KEY_LENGTH = 400
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
# What Python puts around the numbers when it prints an array.
_WRAPPING = re.compile(r"(np\.|numpy\.)?(array|float\d\d)\(('d',)?|dtype=\w+")


def numbers_in(text: str) -> Array | None:
    """None unless it holds numbers and nothing but brackets and separators beside them."""
    words = re.findall(r"[^\s,;()\[\]]+", _WRAPPING.sub(" ", text))
    if not words or not all(map(_NUMBER.fullmatch, words)):
        return None
    numbers = np.array(words, float)
    return numbers if np.isfinite(numbers).all() else None


class Pairs(list[tuple[str, object]]):
    """A mapping as its file has it, where a key may come twice."""


def _is_matrix(fields: dict[str, object]) -> bool:
    """As OpenCV and ROS write one. OpenCV 5 gives a vector sizes instead of rows."""
    return bool(fields.get("data")) and ("rows" in fields or "sizes" in fields)


class Document:
    def __init__(self, quota: Quota) -> None:
        self.path, self._quota = quota.path, quota
        self.values: dict[str, Array | str] = {}  # by keys in lower case
        self._spellings: dict[str, str] = {}

    def add(self, key: str, node: object) -> None:
        """`node` is a number, text, an array, Pairs, or a list of any of them."""
        if len(key) > _MAX_KEY_LENGTH:
            raise Refusal(f"{self.path} has a key of over {_MAX_KEY_LENGTH} characters; remove it")
        if (numbers := self._numbers(node)) is not None:
            self._set(key, numbers.ravel())
        elif isinstance(node, Pairs) and _is_matrix(fields := dict(node)):
            self.add(key, fields["data"])
        elif isinstance(node, list):
            for name, child in node if isinstance(node, Pairs) else enumerate(node):
                self.add(f"{key}.{name}".lstrip("."), child)
        else:
            self._set(key, str(node))

    def _numbers(self, node: object) -> Array | None:
        # Long text counts by its length, since YAML's aliases can repeat it.
        self._quota.spend(1 + len(node) // 32 if isinstance(node, str) else 1, "values")
        if isinstance(node, np.ndarray):
            return node.astype(float) if np.isfinite(node).all() else None
        if isinstance(node, Pairs):
            return None
        if not isinstance(node, list):
            return numbers_in(str(node))
        parts = [np.zeros(0)]
        for child in node:
            if (numbers := self._numbers(child)) is None:
                return None
            parts.append(numbers.ravel())
        return np.concatenate(parts)

    def _set(self, key: str, value: Array | str) -> None:
        self._quota.spend(1, "keys")
        first = self.values.setdefault(key.lower(), value)
        if self._spellings.setdefault(key.lower(), key) == key and not np.array_equal(first, value):
            raise Refusal(f"{self.path} has {key} twice, with different values; remove one")

    def __contains__(self, key: str) -> bool:
        """A list that is not all numbers is there too, as its items."""
        return key in self.values or f"{key}.0" in self.values

    def text(self, key: str, default: str = "") -> str:
        value = self.values.get(key)
        return value.strip().lower() if isinstance(value, str) else default

    def numbers(self, key: str, *counts: int) -> Array:
        """With `counts`, there must be one of those many."""
        value = self.values.get(key)
        if key not in self:
            raise Refusal(f"{self.path}: {key} is missing; put it back, or copy the file again")
        if not isinstance(value, np.ndarray):
            raise Refusal(f"{self.path}: {key} is not all numbers; write them like -1.5e-3")
        if counts and len(value) not in counts:
            raise Refusal(
                f"{self.path}: {key} has {len(value)} numbers, not {counts[0]}; check the commas,"
                " and that its numbers have decimal points"
            )
        return value

    def number(self, key: str, default: float | None = None) -> float:
        return float(self.numbers(key, 1)[0]) if default is None or key in self else default

    def scalars(self, prefix: str, names: str, default: float | None = None) -> Array:
        return np.array([self.number(prefix + name, default) for name in names.split()], float)

    def pinhole(self, key: str) -> Array:
        return pinhole_of(self.numbers(key, 9))

    def pose(self, key: str, translation: Array | None = None) -> Array:
        """With a translation, the key has the rotation alone."""
        matrix = self.numbers(key, *((16, 12) if translation is None else (9,)))[:12].reshape(3, -1)
        if not is_rotation(matrix[:, :3]):
            raise Refusal(f"{self.path}: {key} does not begin with a rotation; check its numbers")
        return pose_of(matrix[:, :3], matrix[:, 3] if translation is None else translation)

    def size(self, numbers: Array) -> Size:
        if not all(1 <= side <= 1e5 and side == int(side) for side in numbers):
            raise Refusal(f"{self.path}: implausible image size {numbers}; give it in pixels")
        return int(numbers[0]), int(numbers[1])

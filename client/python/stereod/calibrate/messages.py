"""What the program tells its user."""

import sys
from typing import TextIO

AGAIN = "calibrate again with stereod-calibrate run"


class Refusal(Exception):
    """The input cannot be used. The text gives the cause, and then one remedy."""


def printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def say(text: str = "", file: TextIO | None = None) -> None:
    print(printable(text), file=file or sys.stdout, flush=True)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def size_text(size: tuple[int, int]) -> str:
    return f"{size[0]}x{size[1]}"

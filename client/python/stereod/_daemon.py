"""Questions to a daemon."""

import ctypes
import json
from typing import Any, TypedDict

from ._interrupts import interruptibly
from ._library import check, encode, free, waiting_lib


class MenuItem(TypedDict):
    value: int
    name: str


class Control(TypedDict, total=False):
    name: str
    value: int
    min: int
    max: int
    menu: list[MenuItem]


def _ask(name: str, camera: str, *arguments: bytes | None) -> str:
    def call() -> tuple[int, str]:
        reply = ctypes.c_char_p()
        result = getattr(waiting_lib, f"stereod_{name}")(*arguments, ctypes.byref(reply))
        text = (reply.value or b"").decode(errors="replace")
        free(reply)
        return result, text

    result, text = interruptibly(call)
    if result < 0 and text:
        raise OSError(-result, text)
    check(result, camera)
    return text


def cameras() -> list[str]:
    """The names of the running daemons."""
    return _ask("list", "default").split()


def status(camera: str = "default") -> dict[str, Any]:
    """What `stereoctl status --json` prints."""
    return dict(json.loads(_ask("status", camera, encode(camera))))


def controls(camera: str = "default") -> list[Control]:
    """The camera's controls with their values and ranges."""
    return list(json.loads(_ask("control", camera, encode(camera), None, None)))


def set_control(name: str, value: int | str, camera: str = "default") -> None:
    """Sets a control, now and after every replug."""
    _ask("control", camera, encode(camera), encode(name), encode(str(value)))

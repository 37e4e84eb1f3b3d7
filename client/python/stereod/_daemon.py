"""Questions to a daemon."""

import ctypes
import json
from typing import Any, TypedDict

from ._library import check, encode, free, lib


class MenuItem(TypedDict):
    value: int
    name: str


class Control(TypedDict, total=False):
    name: str
    value: int
    min: int
    max: int
    menu: list[MenuItem]


def _ask(function: Any, camera: str, *arguments: bytes | None) -> str:
    reply = ctypes.c_char_p()
    result = function(*arguments, ctypes.byref(reply))
    text = (reply.value or b"").decode(errors="replace")
    free(reply)
    if result < 0 and text:
        raise OSError(-result, text)
    check(result, camera)
    return text


def cameras() -> list[str]:
    """The names of the running daemons."""
    return _ask(lib.stereod_list, "default").split()


def status(camera: str = "default") -> dict[str, Any]:
    """What `stereoctl status --json` prints."""
    return dict(json.loads(_ask(lib.stereod_status, camera, encode(camera))))


def controls(camera: str = "default") -> list[Control]:
    """The camera's controls with their values and ranges."""
    return list(json.loads(_ask(lib.stereod_control, camera, encode(camera), None, None)))


def set_control(name: str, value: int | str, camera: str = "default") -> None:
    """Sets a control, now and after every replug."""
    _ask(lib.stereod_control, camera, encode(camera), encode(name), encode(str(value)))

"""The command line."""

import argparse
import re
import signal
import sys
from pathlib import Path

from .messages import Refusal, say


def _two_numbers(text: str, least: int, most: int, example: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*[xX×*]\s*(\d{1,9})\s*", text)
    if not match or not all(least <= int(number) <= most for number in match.groups()):
        raise argparse.ArgumentTypeError(
            f"give two numbers from {least} to {most}, as in {example}"
        )
    return int(match[1]), int(match[2])


def _corners(text: str) -> tuple[int, int]:
    return _two_numbers(text, 3, 50, "9x6")


def _size(text: str) -> tuple[int, int]:
    return _two_numbers(text, 16, 8192, "640x480")


def _millimetres(text: str) -> float:
    if not re.fullmatch(r"\d+\.?\d*", text) or not 1 <= float(text) <= 10000:
        raise argparse.ArgumentTypeError("give millimetres from 1 to 10000, as in 24.5")
    return float(text)


def _pair(text: str) -> list[str]:
    parts = [part.strip() for part in text.split(",")]
    if len(parts) != 2 or not all(parts):
        raise argparse.ArgumentTypeError("give left and right, separated by one comma")
    return parts


def _places(text: str) -> list[str]:
    return _pair(text) if "," in text or not text else [text]


def _setting(text: str) -> str:
    if text.startswith("camera.rotate="):
        raise argparse.ArgumentTypeError("camera.rotate belongs in the config; calibrate without")
    if not re.match(r"camera\.(layout|max_skew_ms)=", text):
        raise argparse.ArgumentTypeError("give camera.layout=VALUE or camera.max_skew_ms=VALUE")
    return text


def _address(text: str) -> tuple[str, int]:
    address, _, port = text.rpartition(":")
    if not re.fullmatch(r"[0-9]{1,5}", port) or int(port) > 65535:
        raise argparse.ArgumentTypeError("give PORT or ADDRESS:PORT, as in 0.0.0.0:8081")
    return address.strip("[]") or "127.0.0.1", int(port)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stereod-calibrate", description="Makes or converts a stereo calibration for stereod."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    board = commands.add_parser("board", help="write a chessboard to print")
    run = commands.add_parser("run", help="calibrate from the live camera, or from pictures")
    convert = commands.add_parser("import", help="convert another program's calibration")

    for command in board, run:
        add = command.add_argument
        add("--board", type=_corners, required=True, metavar="9x6", help="its inner corners")
        add("--square-mm", type=_millimetres, required=True, metavar="N", help="a square's side")
    board.add_argument("--out", type=Path, required=True, metavar="FILE", help=".pdf, .svg or .png")
    for command in run, convert:
        command.add_argument(
            "--out", type=Path, required=True, metavar="DIR", help="for the result"
        )

    add = run.add_mutually_exclusive_group().add_argument
    add("--camera", default="default", metavar="NAME", help="the daemon to read")
    add("--images", type=_places, metavar="FOLDER", help="pictures to read instead; or LEFT,RIGHT")
    add = run.add_argument
    add("--set", type=_setting, action="append", default=[], metavar="K=V", help="for --images")
    add("--listen", type=_address, metavar="[ADDRESS:]PORT", help="default: 127.0.0.1:8081")

    add = convert.add_argument
    add("files", nargs="+", metavar="FILE", help="all files of one calibration, left before right")
    add("--baseline-mm", type=_millimetres, metavar="N", help="the distance between the lenses")
    add("--size", type=_size, metavar="WxH", help="the size of one eye, to scale or to state")
    add("--cameras", type=_pair, metavar="LEFT,RIGHT", help="which two, where a file has more")
    add("--model", choices=["plumb_bob", "equidistant"], help="where a file names none")
    return parser


def _files(words: list[str]) -> list[Path]:
    """A pair may also be written as depth.calibration has it."""
    return [
        Path(part)
        for word in words
        for part in ([word] if Path(word).exists() else word.split(","))
    ]


def _dispatch(options: argparse.Namespace) -> None:
    # Only now, so that the help is quick and needs no OpenCV.
    import numpy as np

    from .board import Board
    from .importing.convert import import_files
    from .importing.found import Request
    from .output import check_folder
    from .printing import write_board
    from .run import run_live, run_on_pictures

    # Solvers try wild values, and files have them. Results are checked where they are used.
    np.seterr(all="ignore")
    if options.command != "board":
        check_folder(options.out)
    if options.command == "import":
        request = Request(options.size, options.cameras, options.model, options.baseline_mm)
        return import_files(_files(options.files), options.out, request)
    columns, rows = options.board
    board = Board(columns, rows, options.square_mm / 1000)
    if options.command == "board":
        write_board(board, options.out)
    elif options.images:
        run_on_pictures(board, options.images, options.set, options.out)
    else:
        run_live(board, options.camera, options.listen, options.out)


def main(arguments: list[str] | None = None) -> int:
    # So that temporary folders are removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        _dispatch(_parser().parse_args(arguments))
        return 0
    except KeyboardInterrupt:
        return 130
    except ModuleNotFoundError as error:
        message = f"{error}; install the packages python3-opencv and python3-yaml"
    except Refusal as refusal:
        message = str(refusal)
    except OSError as error:
        message = str(error.strerror)
        if error.filename:
            message = f"{error.filename}: {message}; check the path and its permissions"
    say(f"stereod-calibrate: {message}", sys.stderr)
    return 1

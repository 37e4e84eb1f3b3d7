"""`stereod-calibrate board`: the chessboard as a page to print, in PDF, SVG or PNG."""

import struct
import zlib
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from .board import Board
from .messages import Refusal, say

# Landscape, in millimetres. What is centred on A4 with these margins also fits US Letter.
_PAPERS = {
    "A4": (297, 210),
    "A3": (420, 297),
    "A2": (594, 420),
    "A1": (841, 594),
    "A0": (1189, 841),
}
_MARGIN_MM = 15
_PIXELS_PER_MM = 10
_POINTS_PER_MM = 72 / 25.4


@dataclass(frozen=True)
class _Page:
    """In millimetres from the top left."""

    width: int
    height: int
    side: float
    squares: list[tuple[float, float]]  # the black ones
    caption: str

    @property
    def caption_at(self) -> tuple[float, float]:
        return _MARGIN_MM, self.height - 6


def _pdf(page: _Page) -> bytes:
    side, (left, top) = page.side, page.caption_at
    drawing = f"{_POINTS_PER_MM:.9f} 0 0 {_POINTS_PER_MM:.9f} 0 0 cm\n"
    for x, y in page.squares:
        drawing += f"{x:.4f} {page.height - y - side:.4f} {side:.4f} {side:.4f} re\n"
    drawing += f"f 0.5 g BT /F 3 Tf {left} {page.height - top} Td ({page.caption}) Tj ET"
    box = f"0 0 {page.width * _POINTS_PER_MM:.3f} {page.height * _POINTS_PER_MM:.3f}"
    objects = [
        "<< /Type /Catalog /Pages 2 0 R /ViewerPreferences << /PrintScaling /None >> >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        f"<< /Type /Page /Parent 2 0 R /MediaBox [{box}] /Contents 4 0 R"
        " /Resources << /Font << /F 5 0 R >> >> >>",
        f"<< /Length {len(drawing)} >>\nstream\n{drawing}\nendstream",
        "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>",
    ]
    text, count = "%PDF-1.6\n", len(objects) + 1
    table = f"xref\n0 {count}\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{body}\nendobj\n"
    trailer = f"trailer\n<< /Size {count} /Root 1 0 R >>\nstartxref\n{len(text)}\n%%EOF\n"
    return (text + table + trailer).encode()


def _svg(page: _Page) -> bytes:
    side, (left, top) = page.side, page.caption_at
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{page.width}mm" height="{page.height}mm"'
        f' viewBox="0 0 {page.width} {page.height}">',
        f'<rect width="{page.width}" height="{page.height}" fill="white"/>',
        *(
            f'<rect x="{x:g}" y="{y:g}" width="{side:g}" height="{side:g}"/>'
            for x, y in page.squares
        ),
        f'<text x="{left}" y="{top}" font-family="sans-serif" font-size="3" fill="grey">'
        f"{page.caption}</text>",
        "</svg>\n",
    ]
    return "\n".join(lines).encode()


def _png(page: _Page) -> bytes:
    def pixels(*millimetres: float) -> list[int]:
        return [round(length * _PIXELS_PER_MM) for length in millimetres]

    picture = np.full(pixels(page.height, page.width), 255, "u1")
    for x, y in page.squares:
        picture[slice(*pixels(y, y + page.side)), slice(*pixels(x, x + page.side))] = 0
    cv2.putText(
        picture, page.caption, pixels(*page.caption_at), cv2.FONT_HERSHEY_SIMPLEX, 1, 128, 2
    )
    data = bytes(cv2.imencode(".png", picture)[1])
    # The pixels per metre go right after the signature and the header.
    scale = b"pHYs" + struct.pack(">IIB", *pixels(1000, 1000), 1)
    return (
        data[:33] + struct.pack(">I", 9) + scale + struct.pack(">I", zlib.crc32(scale)) + data[33:]
    )


def write_board(board: Board, path: Path) -> None:
    draw = {".pdf": _pdf, ".svg": _svg, ".png": _png}.get(path.suffix.lower())
    if not draw:
        raise Refusal(f"{path} has no ending that tells its format; end it in .pdf, .svg or .png")
    side = round(1000 * board.square_m, 4)
    down, across = sorted((board.columns + 1, board.rows + 1))
    needed = np.array([across, down]) * side + 2 * _MARGIN_MM
    paper = next((name for name, size in _PAPERS.items() if (needed <= size).all()), None)
    if not paper:
        raise Refusal("the board is larger than A0 paper; lower --square-mm")
    width, height = _PAPERS[paper]
    left, top = (width - across * side) / 2, (height - down * side) / 2
    squares = [
        (left + x * side, top + y * side) for y in range(down) for x in range(y % 2, across, 2)
    ]
    check = f"{across} squares must measure {across * side:g} mm"
    caption = f"--board {board} --square-mm {side:g}. Print at 100 %: {check}."
    path.write_bytes(draw(_Page(width, height, side, squares, caption)))
    say(f"Wrote {path}, for {paper} paper. Print it at 100 %, and glue it to something flat.")
    say(f"Along the long side, {check}; if they do not, give their true size as --square-mm.")

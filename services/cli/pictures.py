"""A map as a PNG, with routes, traffic cells and marks drawn over it."""

import io
import math
from itertools import count

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from protocols.geometry import Cell
from protocols.maps import Map
from protocols.maps.reduce import any_within

GOOD, BAD, ASIDE, ROUTE = "#15803d", "#dc2626", "#b45309", "#2563eb"
_FLOOR, _UNKNOWN, _WALL, _PAPER, _INK = "#ffffff", "#cbd0d8", "#272b33", "#f3f4f6", "#374151"
_LOST, _RULE = (245, 158, 11, 110), (100, 116, 139, 70)

# Lengths are in pixels of a drawing that is halved at the end, which smooths its lines.
_SIDE, _MAX_CELL, _MIN_RULED_CELL = 2800, 128, 14
_MARGIN, _TOP, _TEXT = 110, 150, 26
_MAX_CORNERS, _MAX_DOTS = 20_000, 200


class Picture:
    def __init__(self, chart: Map, title: str, traffic: Map | None = None) -> None:
        """With `traffic`, its cells are shown over the map, and positions are given in them."""
        shape = chart.cells.shape
        scale = min(_SIDE / max(shape), _MAX_CELL)
        scale = scale // 2 * 2 if scale >= 2 else scale
        self._size = max(round(shape[1] * scale), 1), max(round(shape[0] * scale), 1)
        self._cell = scale
        if traffic and traffic.resolution_m and chart.resolution_m:
            self._cell *= traffic.resolution_m / chart.resolution_m
        self._font = _font()
        width = max(self._size[0], round(self._font.getlength(title))) + 2 * _MARGIN
        self._image = Image.new("RGB", (width, self._size[1] + _TOP + _MARGIN // 2), _PAPER)
        self._pen = ImageDraw.Draw(self._image, "RGBA")
        self._pen.text((_MARGIN, _TOP / 3), title, _INK, self._font, "lm")
        self._paint(_FLOOR, np.ones((1, 1), np.bool_), max(self._size))
        if traffic:
            self._paint(_LOST, traffic.floor.blocked, self._cell)
        self._paint(_UNKNOWN, chart.cells < 0, scale)
        self._paint(_WALL, chart.cells > 0, scale)
        self._rule(*(traffic or chart).cells.shape)

    def line(self, cells: NDArray[np.int32]) -> None:
        bends = (cells[2:] + cells[:-2] != 2 * cells[1:-1]).any(axis=1)
        if np.count_nonzero(bends) > _MAX_CORNERS:
            visited = np.zeros(cells.max(axis=0) + 1, np.bool_)
            visited[cells[:, 0], cells[:, 1]] = True
            self._paint((37, 99, 235, 170), visited, self._cell)
        else:
            corners = [self._centre(cell) for cell in (cells[0], *cells[1:-1][bends], cells[-1])]
            self._pen.line(corners, ROUTE, round(min(max(self._cell / 4, 6), 16)), "curve")

    def dots(self, cells: NDArray[np.int32]) -> None:
        if len(cells) <= _MAX_DOTS:
            for cell in cells:
                self._disc(self._centre(cell), min(max(self._cell / 5, 9), 15), _FLOOR, ROUTE)

    def mark(self, cell: Cell, label: str, colour: str) -> None:
        (x, y), radius = self._centre(cell), min(max(self._cell / 3, 16), 32)
        self._disc((x, y), radius, colour, _FLOOR)
        half = self._font.getlength(label) / 2 + 8
        x = min(max(x, half), self._image.width - half)
        self._pen.text(
            (x, y + radius + 4), label, colour, self._font, "ma", stroke_width=4, stroke_fill=_FLOOR
        )

    def png(self) -> bytes:
        self._image.reduce(2).save(file := io.BytesIO(), "PNG")
        return file.getvalue()

    def _centre(self, cell: Cell | NDArray[np.int32]) -> tuple[float, float]:
        return _MARGIN + (int(cell[1]) + 0.5) * self._cell, _TOP + (int(cell[0]) + 0.5) * self._cell

    def _disc(self, centre: tuple[float, float], radius: float, fill: str, rim: str) -> None:
        x, y = centre
        self._pen.ellipse((x - radius, y - radius, x + radius, y + radius), fill, rim, 4)

    def _paint(self, colour: str | tuple[int, int, int, int], mask: NDArray[np.bool_], scale: float) -> None:
        """Colours the cells of `mask`, each `scale` pixels a side."""
        width, height = (max(round(cells * scale), 1) for cells in mask.shape[::-1])
        if scale < 1:
            # Sampling would lose thin walls.
            mask = any_within(mask, 1 / scale, (height, width))
        rows, columns = (
            (np.arange(min(pixels, limit)) * cells / pixels).astype(np.intp)
            for cells, pixels, limit in zip(mask.shape, (height, width), self._size[::-1], strict=True)
        )
        opacity = np.uint8(255 if isinstance(colour, str) else colour[3])
        stencil = Image.fromarray(mask[rows][:, columns] * opacity)
        self._image.paste(colour if isinstance(colour, str) else colour[:3], (_MARGIN, _TOP), stencil)

    def _rule(self, height: int, width: int) -> None:
        """Lines between cells if they are large enough, and the numbers of rows and columns."""
        right, bottom = _MARGIN + self._size[0], _TOP + self._size[1]
        if self._cell >= _MIN_RULED_CELL:
            for y in _TOP + np.arange(height) * self._cell:
                self._pen.line((_MARGIN, y, right, y), _RULE, 2)
            for x in _MARGIN + np.arange(width) * self._cell:
                self._pen.line((x, _TOP, x, bottom), _RULE, 2)
        self._pen.rectangle((_MARGIN - 2, _TOP - 2, right + 1, bottom + 1), None, _INK, 2)
        steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
        room = _TEXT * (1 + math.log10(max(height, width)))
        step = next(step for step in steps if step * self._cell >= room)
        for row in range(0, height, step):
            self._pen.text((_MARGIN - 14, self._centre((row, 0))[1]), str(row), _INK, self._font, "rm")
        for column in range(0, width, step):
            self._pen.text((self._centre((0, column))[0], _TOP - 14), str(column), _INK, self._font, "ms")


def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Pillow's own font has few letters, so one of the system's comes first."""
    for name in ("DejaVuSans.ttf", "Arial.ttf"):
        try:
            return ImageFont.truetype(name, _TEXT)
        except OSError:
            continue
    return ImageFont.load_default(_TEXT)

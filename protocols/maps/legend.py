"""Rows with a character a cell, which several formats share."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from protocols.errors import BadInput
from protocols.floor import size_fault

_FREE, _WALL, _UNKNOWN = range(3)


class Legend:
    """Which characters are free and which are walls, in either letter case."""

    def __init__(self, free: str, walls: str, explanation: str | None = None) -> None:
        self._explanation = explanation or f"free is {' '.join(free)} and a wall is {' '.join(walls)}"
        # The last entry stands for every higher character.
        self._table = np.full(ord(max((free + walls).lower())) + 2, _UNKNOWN, np.uint8)
        for characters, meaning in ((walls, _WALL), (free, _FREE)):
            self._table[[*map(ord, characters + characters.lower())]] = meaning

    def knows(self, character: str) -> bool:
        return bool(self._meanings(character)[0] != _UNKNOWN)

    def read(
        self, rows: Iterable[tuple[int, str]], file: Path, width: int | None = None
    ) -> NDArray[np.bool_]:
        """The walls of rows that come with their line numbers. Without `width`, the first row sets it."""
        cells, height = bytearray(), 0
        for line, row in rows:
            width = width or len(row)
            if fault := size_fault(height + 1, max(width, len(row))):
                raise BadInput(fault, file, line)
            meanings = self._meanings(row).tobytes()
            if (column := meanings.find(_UNKNOWN)) >= 0:
                cause = f"{row[column]!r} at {height},{column} is not a cell: {self._explanation}"
                raise BadInput(cause, file, line)
            if len(row) != width:
                raise BadInput(f"row {height} has {len(row)} cells, but the map is {width} wide", file, line)
            cells += meanings
            height += 1
        return np.frombuffer(cells, np.bool_).reshape(height, width or 0)

    def _meanings(self, row: str) -> NDArray[np.uint8]:
        return self._table.take(np.frombuffer(row.encode("utf-32-le", "replace"), "<u4"), mode="clip")


def drawn(blocked: NDArray[np.bool_], free_and_wall: bytes, separator: bytes = b"") -> bytes:
    """A line a row. `separator` is one character, or none."""
    step = 1 + len(separator)
    height, width = blocked.shape
    text = np.full((height, width * step + 1 - len(separator)), ord(separator or b" "), np.uint8)
    text[:, :-1:step] = np.where(blocked, np.uint8(free_and_wall[1]), np.uint8(free_and_wall[0]))
    text[:, -1] = ord("\n")
    return text.tobytes()

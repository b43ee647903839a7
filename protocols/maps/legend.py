"""Rows with a character a cell, which several formats share."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from protocols.errors import BadInput
from protocols.floor import size_fault

_FREE, _WALL, _UNKNOWN = range(3)


class Legend:
    """Which ASCII characters are free and which are walls, in either letter case."""

    def __init__(self, free: str, walls: str) -> None:
        self._explanation = f"free is {' '.join(free)} and a wall is {' '.join(walls)}"
        table = bytearray([_UNKNOWN]) * 256
        for characters, meaning in ((free, _FREE), (walls, _WALL)):
            for code in (characters + characters.lower()).encode():
                table[code] = meaning
        self._table = bytes(table)

    def knows(self, character: str) -> bool:
        return character.isascii() and self._table[ord(character)] != _UNKNOWN

    def read(
        self, rows: Iterable[tuple[int, str]], file: Path, width: int | None = None
    ) -> NDArray[np.bool_]:
        """The walls of rows that come with their line numbers. Without `width`, the first row sets it."""
        cells, height = bytearray(), 0
        for line, row in rows:
            width = width or len(row)
            if fault := size_fault(height + 1, width):
                raise BadInput(fault, file, line)
            meanings = row.encode("ascii", "replace").translate(self._table)
            if (column := meanings.find(_UNKNOWN)) >= 0:
                cause = f"{row[column]!r} at {height},{column} is not a cell: {self._explanation}"
                raise BadInput(cause, file, line)
            if len(row) != width:
                raise BadInput(f"row {height} has {len(row)} cells, but the map is {width} wide", file, line)
            cells += meanings
            height += 1
        return np.frombuffer(cells, np.bool_).reshape(height, width or 0)

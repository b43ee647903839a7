"""Cells and headings. A cell is (row, column) from the top left, and north is up."""

import re
from enum import StrEnum
from typing import NamedTuple

Cell = tuple[int, int]


class Facing(StrEnum):
    NORTH = "north"
    EAST = "east"
    SOUTH = "south"
    WEST = "west"

    def turned(self, quarters_clockwise: int) -> "Facing":
        return _CLOCKWISE[(_CLOCKWISE.index(self) + quarters_clockwise) % 4]


_CLOCKWISE = tuple(Facing)
_STEPS = dict(zip(_CLOCKWISE, [(-1, 0), (0, 1), (1, 0), (0, -1)], strict=True))
_FACINGS = {step: facing for facing, step in _STEPS.items()}
_TYPED_CELL = re.compile(r"[(\[]?\s*(-?\d{1,9})(?:\s*[,;]\s*|\s+)(-?\d{1,9})\s*[)\]]?")


class Pose(NamedTuple):
    cell: Cell
    facing: Facing


def ahead(cell: Cell, facing: Facing) -> Cell:
    rows, columns = _STEPS[facing]
    return cell[0] + rows, cell[1] + columns


def facing_toward(cell: Cell, other: Cell) -> Facing | None:
    """None unless the two cells share a side."""
    return _FACINGS.get((other[0] - cell[0], other[1] - cell[1]))


def parse_cell(text: str) -> Cell | None:
    """Reads `2,3`, `2 3` or `[2, 3]`."""
    match = _TYPED_CELL.fullmatch(text.strip())
    return (int(match[1]), int(match[2])) if match else None


def cell_text(cell: Cell) -> str:
    return f"{cell[0]},{cell[1]}"

"""Checks what users pass, and puts it as the Rust core wants it."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core_planner import _native

Cell = tuple[int, int]
CellLike = Sequence[int] | NDArray[np.integer[Any]]
Moves = Literal[4, 8, "turns"]
MovesCode = tuple[int, int, int, int]

FACINGS = ("north", "east", "south", "west")
_FAR = 2**31 - 1
_MAX_TIME_RATIO = 10_000


def walls(blocked: ArrayLike) -> NDArray[np.bool_]:
    cells = np.asarray(blocked)
    if cells.ndim != 2 or cells.size == 0:
        raise ValueError(f"a grid needs a 2D array with at least one cell, not shape {cells.shape}")
    if cells.size > _native.MAX_CELLS:
        raise ValueError(f"a grid of shape {cells.shape} is past the limit of {_native.MAX_CELLS:,} cells")
    if cells.dtype.kind not in "biuf":
        raise ValueError(f"a grid needs an array of numbers or booleans, not of {cells.dtype}")
    return np.ascontiguousarray(cells != 0)


def cell(value: CellLike) -> Cell:
    try:
        row, column = value
        whole = int(row), int(column)
        if whole == (row, column):
            # Past what the core's integers hold, a cell is simply off the map.
            return whole if abs(whole[0]) + abs(whole[1]) < _FAR else (_FAR, _FAR)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"a cell is two whole numbers, row and column, not {value!r}")


def facing_number(facing: str) -> int:
    if facing not in FACINGS:
        raise ValueError(f"facing must be north, east, south or west, not {facing!r}")
    return FACINGS.index(facing)


def not_negative(name: str, value: float) -> float:
    if not 0 <= value < math.inf:
        raise ValueError(f"{name} must be a number, 0 or more, not {value!r}")
    return value


@lru_cache(maxsize=64)
def moves_code(moves: Moves, facing: str, drive_time: float, turn_time: float) -> MovesCode:
    if moves not in (4, 8, "turns"):
        raise ValueError(f"moves must be 4, 8 or 'turns', not {moves!r}")
    if not (0 < drive_time < math.inf and 1 / _MAX_TIME_RATIO <= turn_time / drive_time <= _MAX_TIME_RATIO):
        raise ValueError(
            f"drive_time and turn_time must be above 0, and within {_MAX_TIME_RATIO} times each other"
        )
    # As a fraction, so that three turns of 0.1 s tie exactly with a move of 0.3 s.
    shorter, longer = sorted((drive_time, turn_time))
    ratio = Fraction(float(shorter / longer)).limit_denominator(_native.MAX_TURN_COST).as_integer_ratio()
    drive, turn = ratio if drive_time <= turn_time else ratio[::-1]
    return 0 if moves == "turns" else int(moves), facing_number(facing), drive, turn

"""A map as its file has it, before it becomes traffic cells."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import isclose
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from protocols.errors import BadInput
from protocols.floor import ZERO_ORIGIN, Floor, Origin
from protocols.geometry import Cell

# As in a ROS occupancy grid, where 1 to 99 are partly occupied.
FREE, OCCUPIED, UNKNOWN = 0, 100, -1
UNSEEN = -2
"""Saved as unknown, but free by its file's thresholds."""

MIN_CELL_M, MAX_CELL_M = 1e-4, 1e3
MAX_COORDINATE_M = 1e9
CELL_RANGE = f"a number of metres from {MIN_CELL_M:g} to {MAX_CELL_M:g}"


@dataclass(frozen=True, eq=False)
class Map:
    cells: NDArray[np.int8]
    """Rows from the top. Robots drive only on those that are `FREE`."""
    resolution_m: float | None = None
    origin: Origin = ZERO_ORIGIN
    warnings: tuple[str, ...] = ()
    format: str = "rows"
    files: tuple[Path, ...] = ()
    """What it was read from."""

    @classmethod
    def of_walls(cls, blocked: NDArray[np.bool_], *warnings: str) -> "Map":
        return cls(blocked * np.int8(OCCUPIED), warnings=warnings)

    @cached_property
    def floor(self) -> Floor:
        return Floor(self.cells != FREE, self.resolution_m, self.origin)

    def counts(self) -> dict[str, int]:
        """As the format's own tools count."""
        free, unseen, occupied, unknown = (
            int(np.count_nonzero(self.cells == value)) for value in (FREE, UNSEEN, OCCUPIED, UNKNOWN)
        )
        partial = self.cells.size - free - unseen - occupied - unknown
        return {"free": free + unseen, "occupied": occupied, "unknown": unknown, "partial": partial}

    def fault_at(self, cell: Cell) -> str | None:
        """As `Floor.fault_at`, and says so if the wall is not a plain one."""
        fault = self.floor.fault_at(cell)
        inside = all(0 <= index < size for index, size in zip(cell, self.cells.shape, strict=True))
        if fault and inside and self.cells[cell] != OCCUPIED:
            return f"{fault}: {'unknown' if self.cells[cell] < 0 else 'partly occupied'} cells count as walls"
        return fault

    def with_resolution(self, resolution_m: float | None) -> "Map":
        """Gives a scale to a map that has none. Raises `BadInput` if it has another."""
        if resolution_m is None or self.resolution_m is None:
            return replace(self, resolution_m=resolution_m or self.resolution_m)
        if not isclose(resolution_m, self.resolution_m, rel_tol=1e-6):
            raise BadInput(f"the map's own resolution is {self.resolution_m:g} m, not {resolution_m:g} m")
        return self

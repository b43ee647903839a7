"""The traffic cells that robots drive on."""

import base64
import hashlib
import math
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from protocols.geometry import Cell

MAX_SIDE = 16_384
MAX_CELLS = 64 * 1024 * 1024
TOO_LARGE = f"the map is too large: the limits are {MAX_SIDE:,} cells a side and {MAX_CELLS:,} in all"
NO_SCALE = "the map has no scale"

Point = tuple[float, float]
"""x and y, in the map's metres."""

# In cells. A point on a cell's edge belongs to the same cell however its metres were rounded.
_ROUNDING = 1e-6


class Origin(NamedTuple):
    """Where a map's bottom left corner is, and how far the map is turned anticlockwise about it."""

    x_m: float = 0.0
    y_m: float = 0.0
    yaw_rad: float = 0.0

    def point(self, right_m: float, up_m: float) -> Point:
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        return self.x_m + right_m * cos - up_m * sin, self.y_m + right_m * sin + up_m * cos

    def offset(self, point: Point) -> tuple[float, float]:
        """The inverse of `point`."""
        cos, sin = math.cos(self.yaw_rad), math.sin(self.yaw_rad)
        x, y = point[0] - self.x_m, point[1] - self.y_m
        return x * cos + y * sin, y * cos - x * sin


ZERO_ORIGIN = Origin()


def size_fault(height: int, width: int) -> str | None:
    """Why no floor can have this size; None if one can. Ask before allocating."""
    if min(height, width) < 1:
        return "a map needs at least one row and one column"
    if max(height, width) > MAX_SIDE or height * width > MAX_CELLS:
        return TOO_LARGE
    return None


@dataclass(frozen=True, eq=False)
class Floor:
    blocked: NDArray[np.bool_]
    cell_m: float | None = None
    origin: Origin = ZERO_ORIGIN

    def point_at(self, cell: Cell) -> Point:
        """The cell's centre. Raises ValueError if the floor has no scale."""
        x_m, y_m = self.points_at(np.array([cell], np.float64))[0].tolist()
        return x_m, y_m

    def points_at(self, cells: NDArray[np.int32] | NDArray[np.float64]) -> NDArray[np.float64]:
        """As `point_at`, for an array of shape (n, 2)."""
        if self.cell_m is None:
            raise ValueError(NO_SCALE)
        down, right = (
            self.cell_m * np.array(Origin(0, 0, self.origin.yaw_rad).point(*way)) for way in ((0, -1), (1, 0))
        )
        top_left = self.origin.point(self.cell_m / 2, (self.blocked.shape[0] - 0.5) * self.cell_m)
        points: NDArray[np.float64] = cells @ np.array([down, right])
        points += top_left
        return points

    def cell_at(self, point: Point) -> Cell:
        """It may be off the map. Raises ValueError if the floor has no scale."""
        if self.cell_m is None:
            raise ValueError(NO_SCALE)
        column, rows_below = (math.floor(m / self.cell_m + _ROUNDING) for m in self.origin.offset(point))
        return self.blocked.shape[0] - 1 - rows_below, column

    def fault_at(self, cell: Cell) -> str | None:
        """Why nothing can stand at `cell`, worded to follow its name; None if it is free."""
        height, width = self.blocked.shape
        if not (0 <= cell[0] < height and 0 <= cell[1] < width):
            return f"is off the map, which has {height} rows and {width} columns"
        return "is in a wall" if self.blocked[cell] else None

    @cached_property
    def packed(self) -> str:
        """For a message: `height,width,` and then the cells, a bit each, deflated, in base64."""
        bits = base64.b64encode(zlib.compress(np.packbits(self.blocked).tobytes())).decode()
        return "{},{},{}".format(*self.blocked.shape, bits)

    @cached_property
    def digest(self) -> str:
        content = repr(self.blocked.shape).encode() + np.packbits(self.blocked).tobytes()
        return hashlib.blake2b(content, digest_size=8).hexdigest()

    @classmethod
    def unpack(cls, packed: str) -> "Floor":
        """Raises ValueError if `packed` is damaged."""
        rows, columns, text = packed.split(",")
        height, width = int(rows), int(columns)
        if fault := size_fault(height, width):
            raise ValueError(fault)
        size = (height * width + 7) // 8
        try:
            bits = zlib.decompressobj().decompress(base64.b64decode(text), size + 1)
        except zlib.error as error:
            raise ValueError(f"the floor is damaged: {error}") from None
        if len(bits) != size:
            raise ValueError("the floor's cells do not match its size")
        cells = np.unpackbits(np.frombuffer(bits, np.uint8), count=height * width)
        return cls(cells.reshape(height, width).astype(np.bool_))

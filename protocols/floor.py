"""The traffic cells that robots drive on."""

import base64
import hashlib
import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from protocols.geometry import Cell

MAX_SIDE = 16_384
MAX_CELLS = 64 * 1024 * 1024


def size_fault(height: int, width: int) -> str | None:
    """Why no floor can have this size; None if one can. Ask before allocating."""
    if min(height, width) < 1:
        return "a map needs at least one row and one column"
    if max(height, width) > MAX_SIDE or height * width > MAX_CELLS:
        return f"the map is too large: the limits are {MAX_SIDE:,} cells a side and {MAX_CELLS:,} in all"
    return None


@dataclass(frozen=True, eq=False)
class Floor:
    blocked: NDArray[np.bool_]
    cell_m: float | None = None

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

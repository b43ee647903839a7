"""The courier's `map.bin`: u32 width and height, then rows from the top, a bit a cell, 1 for a wall."""

import struct

import numpy as np

from protocols.errors import BadInput
from protocols.floor import size_fault
from protocols.maps.model import Map
from protocols.maps.source import MapSource

_HEADER = struct.Struct("<II")
_PLAUSIBLE_SIDE = 1 << 19


def recognises(source: MapSource) -> bool:
    if len(source.data) < _HEADER.size:
        return False
    width, height = _HEADER.unpack_from(source.data)
    if not (0 < width < _PLAUSIBLE_SIDE and 0 < height < _PLAUSIBLE_SIDE):
        return False
    try:
        # It has no signature. Of the wrong length, it is a damaged map unless it is UTF-32 text.
        return len(source.data) == _file_size(width, height) or not source.text
    except BadInput:
        return True


def read(source: MapSource) -> Map:
    width, height = _HEADER.unpack_from(source.data)
    if fault := size_fault(height, width):
        raise BadInput(fault, source.path)
    if len(source.data) != (size := _file_size(width, height)):
        cause = (
            f"a map.bin {width} wide and {height} high has {size:,} bytes, but this has {len(source.data):,}"
        )
        raise BadInput(cause, source.path)
    rows = np.frombuffer(source.data, np.uint8, offset=_HEADER.size).reshape(height, -1)
    return Map.of_walls(np.unpackbits(rows, axis=1, count=width).view(np.bool_))


def write(chart: Map) -> bytes:
    return _HEADER.pack(*chart.cells.shape[::-1]) + np.packbits(chart.floor.blocked, axis=1).tobytes()


def _file_size(width: int, height: int) -> int:
    return _HEADER.size + height * ((width + 7) // 8)

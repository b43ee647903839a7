"""botlab `.map` files: `origin_x origin_y width height metres_per_cell`, then log-odds from the lowest y."""

import re

import numpy as np

from protocols.errors import BadInput
from protocols.floor import Origin, size_fault
from protocols.maps.integers import integers
from protocols.maps.model import (
    CELL_RANGE,
    FREE,
    MAX_CELL_M,
    MAX_COORDINATE_M,
    MIN_CELL_M,
    OCCUPIED,
    UNKNOWN,
    Map,
)
from protocols.maps.source import MapSource
from protocols.text import line_at

_REAL, _WHOLE, _GAP = r"([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)", r"(\d{1,18})", r"[^\S\n]+"
_HEADER = re.compile(r"\s*+" + _GAP.join((_REAL, _REAL, _WHOLE, _WHOLE, _REAL)) + r"[^\S\n]*(?:\n|$)")
_MAX_HEADER = 1000


def recognises(source: MapSource) -> bool:
    """A typed floor or a table may also begin with five numbers, but not with such a size and scale."""
    header = _HEADER.match(source.head[:_MAX_HEADER])
    if not header or {*header.groups()[2:]} <= {"0", "1"}:
        return False
    return not header[5].isdecimal() or header[5] == "1" or "\t" not in header[0]


def read(source: MapSource) -> Map:
    header = _HEADER.match(source.head[:_MAX_HEADER])
    assert header, "read follows recognises"
    x_m, y_m, resolution_m = (float(header[index].replace(",", ".")) for index in (1, 2, 5))
    width, height, line = int(header[3]), int(header[4]), line_at(source.head, header.start(1))
    if fault := size_fault(height, width):
        raise BadInput(fault, source.path, line)
    if not MIN_CELL_M <= resolution_m <= MAX_CELL_M:
        raise BadInput(f"a botlab map's fifth number must be {CELL_RANGE}", source.path, line)
    if max(abs(x_m), abs(y_m)) > MAX_COORDINATE_M:
        raise BadInput(f"the origin must be within {MAX_COORDINATE_M:g} m of zero", source.path, line)
    by_sign = np.array([UNKNOWN, OCCUPIED, FREE], np.int8)
    pieces = integers(source.text, header.end(), height * width, range(-128, 128), source.path)
    cells = np.concatenate([by_sign[np.sign(piece)] for piece in pieces]).reshape(height, width)
    return Map(cells[::-1].copy(), resolution_m, Origin(x_m, y_m))


def write(chart: Map) -> bytes:
    height, width = chart.cells.shape
    lines = [
        f"{chart.origin.x_m} {chart.origin.y_m} {width} {height} {float(chart.resolution_m or 0)}".encode()
    ]
    by_sign = np.array([b"-127", b"127", b"0"], object)
    lines += (b" ".join(by_sign[np.sign(row)]) for row in chart.cells[::-1])
    return b"\n".join([*lines, b""])

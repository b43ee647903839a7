"""A floor as people type it: rows and columns, then a row-major list of 0 (free) and 1 (blocked)."""

import re
from itertools import islice

import numpy as np

from protocols.errors import BadInput
from protocols.floor import size_fault
from protocols.maps.legend import drawn
from protocols.maps.model import Map
from protocols.maps.source import MapSource
from protocols.text import filled_lines, line_at

_SIZE = re.compile(r"[\s(\[]*+([0-9]{1,18})([\s,;]++|\s*+[xX×]\s*+)([0-9]{1,18})(?![0-9])")
_STRAY = re.compile(r"[^01\s,;()\[\]]")
_NOT_CELLS = bytes(code for code in range(256) if code not in b"01")


def recognises(source: MapSource) -> bool:
    if not (size := _SIZE.match(source.text)):
        return False
    if (size[1] + size[3]).strip("01"):
        return True
    # These digits could also begin a map of rows: `1 0 0`, or `10` above `11`.
    if size[1].startswith("0") or size[3].startswith("0"):
        return False
    cells, stacked = int(size[1]) * int(size[3]), "\n" in size[2]
    if cells == 1 and (stacked or "," in size[2]):
        return False
    return not (stacked or cells == 1) or _count_cells(source.text, size.end()) == cells


def read(source: MapSource) -> Map:
    text, file = source.text, source.path
    size = _SIZE.match(text)
    assert size, "read follows recognises"
    height, width, size_line = int(size[1]), int(size[3]), line_at(text, size.start(1))
    if fault := size_fault(height, width):
        raise BadInput(fault, file, size_line)
    if stray := _STRAY.search(text, size.end()):
        cause = f"{stray[0]!r} is not a cell: free is 0 and a wall is 1"
        raise BadInput(cause, file, line_at(text, stray.start()))

    # One line more than the map could have rows is enough to see how the list is laid out.
    lines = islice(filled_lines(text, size.end()), max(height, width) + 1)
    counts = [(line, count) for line, row in lines if (count := _count_cells(row))]
    if (total := _count_cells(text, size.end())) != height * width:
        uneven = (line for line, count in counts if count != width and len(counts) == height)
        cause = f"{height} rows of {width} need {height * width} cells, but there are {total}"
        raise BadInput(cause, file, next(uneven, size_line))
    if height != width and min(height, width) > 1 and [count for _, count in counts] == [height] * width:
        cause = f"the size is rows, then columns, but {width} rows of {height} follow: write {width} {height}"
        raise BadInput(cause, file, size_line)

    digits = text[size.end() :].encode("ascii", "ignore").translate(None, _NOT_CELLS)
    return Map.of_walls((np.frombuffer(digits, np.uint8) == ord("1")).reshape(height, width))


def write(chart: Map) -> bytes:
    return "{} {}\n".format(*chart.cells.shape).encode() + drawn(chart.floor.blocked, b"01", b" ")


def _count_cells(text: str, start: int = 0) -> int:
    return text.count("0", start) + text.count("1", start)

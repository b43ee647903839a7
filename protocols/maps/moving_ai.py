"""Moving AI `.map` files: `type`, `height` and `width` lines, the word `map`, then the rows."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from protocols.errors import BadInput
from protocols.floor import size_fault
from protocols.maps.legend import Legend, drawn
from protocols.maps.model import Map
from protocols.maps.source import MapSource
from protocols.text import filled_lines

# E and S mark stations in the League of Robot Runners' maps.
_LEGEND = Legend(free=".GSE", walls="@OTW")
_START = re.compile(r"\s*(type|height|width)[^\S\n]+\w", re.IGNORECASE)


def recognises(source: MapSource) -> bool:
    return _START.match(source.text) is not None


def read(source: MapSource) -> Map:
    lines = filled_lines(source.text)
    height, width, height_line = _header(lines, source.path)
    blocked = _LEGEND.read(islice(lines, height), source.path, width)
    if len(blocked) < height:
        raise BadInput(f"the height is {height}, but {len(blocked)} rows follow", source.path, height_line)
    if extra := next(lines, None):
        raise BadInput(f"the height is {height}, but more rows follow", source.path, extra[0])
    return Map.of_walls(blocked)


def write(chart: Map) -> bytes:
    header = "type octile\nheight {}\nwidth {}\nmap\n".format(*chart.cells.shape)
    return header.encode() + drawn(chart.floor.blocked, b".@")


def _header(lines: Iterator[tuple[int, str]], file: Path) -> tuple[int, int, int]:
    """Height, width and the height's line. Leaves `lines` at the first row."""
    sizes: dict[str, int] = {}
    line = height_line = 1
    for line, text in islice(lines, 4):
        match text[:100].lower().split():
            case ["type", *_]:
                pass
            case ["height" | "width" as key, number] if number.isdecimal():
                sizes[key] = int(number)
                height_line = line if key == "height" else height_line
                if fault := size_fault(sizes.get("height", 1), sizes.get("width", 1)):
                    raise BadInput(fault, file, line)
            case ["map"] if len(sizes) == 2:
                return sizes["height"], sizes["width"], height_line
            case _:
                break
    raise BadInput("a Moving AI map begins with the lines: type octile, height N, width N, map", file, line)

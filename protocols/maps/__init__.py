"""Map files. Each format is one module with `recognises` and `read`, listed in `_FORMATS`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from protocols.errors import BadInput
from protocols.floor import Floor
from protocols.maps import botlab, courier, image, moving_ai, ros, rows, table, typed
from protocols.maps.model import Map
from protocols.maps.source import MAX_FILE_BYTES, MapSource
from protocols.text import read_bytes

__all__ = ["Map", "load_floor", "load_map"]


class _Format(Protocol):
    def recognises(self, source: MapSource) -> bool: ...
    def read(self, source: MapSource) -> Map: ...


# The first to recognise a file reads it. Binary formats go first: `source.text` refuses their bytes.
_FORMATS: dict[str, _Format] = {
    "image": image,
    "courier": courier,
    "ros": ros,
    "movingai": moving_ai,
    "botlab": botlab,
    "csv": table,
    "typed": typed,
    "rows": rows,
}
_SITE = re.compile(r"^map *:", re.MULTILINE | re.IGNORECASE)


def load_map(path: Path | str) -> Map:
    """Reads a map in any format, whatever the file is called. Raises `BadInput`."""
    path = Path(path)
    source = MapSource(path, read_bytes(path, MAX_FILE_BYTES))
    if source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise BadInput("this is a workbook or an archive, not a map; save a sheet as CSV", path)
    for name, map_format in _FORMATS.items():
        if map_format is ros and _SITE.search(source.head):
            raise BadInput("this is a site file, not a map", path)
        if map_format.recognises(source):
            chart = map_format.read(source)
            warnings = tuple(f"{path}: {warning}" for warning in chart.warnings)
            return replace(chart, format=name, files=(path, *chart.files), warnings=warnings)
    if not source.text.strip():
        raise BadInput("the file is empty", path)
    formats = (
        "rows of . and #, a size and a list of 0 and 1, CSV, an image, map.bin, ROS, Moving AI or botlab"
    )
    raise BadInput(f"this is not a map: expected {formats}", path, 1)


def load_floor(path: Path | str) -> Floor:
    """Where a robot may drive on the map at `path`, cell for cell. Raises `BadInput`."""
    return load_map(path).floor

"""Map files. Each format is one module with `recognises` and `read`, listed in `_FORMATS`."""

from pathlib import Path
from typing import Protocol

from protocols.errors import BadInput
from protocols.floor import Floor
from protocols.maps import moving_ai, rows, typed
from protocols.maps.source import MapSource
from protocols.text import MIB, read_bytes

__all__ = ["load_floor"]

MAX_FILE_BYTES = 192 * MIB


class _Format(Protocol):
    def recognises(self, source: MapSource) -> bool: ...
    def read(self, source: MapSource) -> Floor: ...


# The first to recognise a file reads it. Binary formats go first: `source.text` refuses their bytes.
_FORMATS: tuple[_Format, ...] = (moving_ai, typed, rows)


def load_floor(path: Path) -> Floor:
    """Reads a map in any format, whatever the file is called. Raises `BadInput`."""
    source = MapSource(path, read_bytes(path, MAX_FILE_BYTES))
    for map_format in _FORMATS:
        if map_format.recognises(source):
            return map_format.read(source)
    if not source.text.strip():
        raise BadInput("the file is empty", path)
    cause = "this is not a map: expected a size and a list of 0 and 1, a Moving AI map, or rows of . and #"
    raise BadInput(cause, path, 1)

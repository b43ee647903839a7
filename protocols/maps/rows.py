"""A floor drawn as rows of characters, in a file of its own or under a site file's `rows`."""

from collections.abc import Iterable
from pathlib import Path

from protocols.floor import Floor
from protocols.maps.legend import Legend
from protocols.maps.source import MapSource
from protocols.text import filled_lines

_LEGEND = Legend(free=".0", walls="#1@X")


def recognises(source: MapSource) -> bool:
    _, first = next(filled_lines(source.text), (1, ""))
    sample = _without_separators(first[:200])
    return 2 * sum(map(_LEGEND.knows, sample)) > len(sample)


def read(source: MapSource) -> Floor:
    return from_rows(filled_lines(source.text), source.path)


def from_rows(rows: Iterable[tuple[int, str]], file: Path) -> Floor:
    """`rows` come with their line numbers in `file`."""
    return Floor(_LEGEND.read(((line, _without_separators(row)) for line, row in rows), file))


def _without_separators(row: str) -> str:
    """`0 1 0` is three cells. Uneven gaps stay, to be refused: they may be drawn as free cells."""
    return row[::2] if len(row) > 1 and not row[1::2].strip(" \t,;") else row

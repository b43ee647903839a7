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
    sample = [character for character in first[:200] if character not in " \t,;"]
    return 2 * sum(map(_LEGEND.knows, sample)) > len(sample)


def read(source: MapSource) -> Floor:
    return from_rows(filled_lines(source.text), source.path)


def from_rows(rows: Iterable[tuple[int, str]], file: Path) -> Floor:
    """`rows` come with their line numbers in `file`."""
    return Floor(_LEGEND.read(((line, _without_separators(row)) for line, row in rows), file))


def _without_separators(row: str) -> str:
    """`0 1 0` is three cells. In `# # #` the gaps may be meant as free cells, so they stay, to be refused."""
    return row[::2] if not row[1::2].strip(" \t,;") and not row[::2].strip("01") else row

"""A floor drawn as rows of characters, in a file of its own or under a site file's `rows`."""

import re
from collections.abc import Iterable
from pathlib import Path

from protocols.errors import BadInput
from protocols.floor import MAX_SIDE, TOO_LARGE
from protocols.maps.legend import Legend, drawn
from protocols.maps.model import Map
from protocols.maps.source import MapSource

_DOTS = ".0·░□⬜"
_LINES_AND_BLOCKS = "".join(map(chr, range(0x2500, 0x25A0)))
_LEGEND = Legend(
    free=_DOTS + " SGE",
    walls="#1@X+-|=*■⬛" + _LINES_AND_BLOCKS,
    explanation="free is . 0 or a space, and a wall is # 1 @ X + - | = * or a block",
)
_FIRST_ROW = re.compile(r"\s*(?:```.*\s*)?(.{0,200})")
_MAX_LINES = 4 * MAX_SIDE

Rows = list[tuple[int, str]]


def recognises(source: MapSource) -> bool:
    first = _FIRST_ROW.match(source.text)
    sample = [character for character in (first[1] if first else "") if character not in " \t,;"]
    return 2 * sum(map(_LEGEND.knows, sample)) > len(sample)


def read(source: MapSource) -> Map:
    lines = source.text.split("\n", _MAX_LINES)
    if len(lines) > _MAX_LINES and lines.pop().strip():
        raise BadInput(TOO_LARGE, source.path, _MAX_LINES)
    return from_rows(enumerate(lines, 1), source.path)


def write(chart: Map) -> bytes:
    return drawn(chart.floor.blocked, b".#")


def from_rows(lines: Iterable[tuple[int, str]], file: Path) -> Map:
    """`lines` come with their numbers in `file`."""
    rows = [(line, row.replace("\xa0", " ")) for line, row in lines if not row.startswith("```")]
    trimmed = [(line, cells) for line, row in rows if (cells := _without_separators(row.strip()))]
    if any(dot in row for _, row in trimmed for dot in _DOTS) and not _is_staggered(rows):
        if all(_is_spread(row) for _, row in trimmed):
            trimmed = [(line, row[::2]) for line, row in trimmed]
        if not any(" " in row for _, row in trimmed):
            return Map.of_walls(_LEGEND.read(trimmed, file))
    return _with_spaces(rows, file)


def _with_spaces(rows: Rows, file: Path) -> Map:
    """Spaces are cells, so indentation counts, and rows that an editor has trimmed are filled out."""
    warnings = []
    width = max((len(row.rstrip()) for _, row in rows), default=0)
    kept = [index for index, (_, row) in enumerate(rows) if row.strip() or len(row) >= max(width, 1)]
    if not kept:
        raise BadInput("the map has no rows", file)
    rows = rows[kept[0] : kept[-1] + 1]
    if len(rows) > 3 and not any(row for _, row in rows[1::2]):
        rows = rows[::2]
        warnings.append("every second line is empty; those are not read as rows")
    if width > 3 and len(rows) > 1 and all(_is_spread(row) for _, row in rows):
        # Read as cells, the gaps would be holes in every wall.
        rows, width = [(line, row[::2]) for line, row in rows], (width + 1) // 2
        warnings.append("every second column is empty; those are not read as cells")
    elif len({len(row) for _, row in rows}) == 1 and (
        not width or any(row[width - 1] == " " for _, row in rows)
    ):
        width = len(rows[0][1])
    filled = ((line, row.rstrip().ljust(width)) for line, row in rows)
    return Map.of_walls(_LEGEND.read(filled, file), *warnings)


def _is_spread(row: str) -> bool:
    return not row[1::2].strip()


def _is_staggered(rows: Rows) -> bool:
    """Whether rows of one length begin in different columns, so that their spaces must be cells."""
    filled = [row for _, row in rows if row.strip()]
    return len({*map(len, filled)}) == 1 and len({len(row.lstrip()) for row in filled}) > 1


def _without_separators(row: str) -> str:
    """`0 1 0` is three cells, however wide the gaps."""
    return row if row.strip("01 \t,;") else row.translate(dict.fromkeys(b" \t,;"))

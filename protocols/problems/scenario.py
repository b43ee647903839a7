"""Moving AI `.scen` files: a `version` line, then a row for each robot."""

from pathlib import Path
from typing import NamedTuple

from protocols.errors import BadInput
from protocols.geometry import Cell
from protocols.problems.limits import MAX_LIST_BYTES, MAX_ROBOTS, quoted
from protocols.text import filled_lines, parse_number, read_text

_NUMBERS = ("width", "height", "start x", "start y", "goal x", "goal y")


class Trip(NamedTuple):
    start: Cell
    goal: Cell
    line: int


def load_scenario(path: Path, shape: tuple[int, ...], robots: int | None = None) -> list[Trip]:
    """The first `robots` rows, or all, for a map of `shape` (height, width). Raises `BadInput`."""
    if robots is not None and not 1 <= robots <= MAX_ROBOTS:
        raise BadInput(f"the number of robots must be from 1 to {MAX_ROBOTS:,}, not {robots}")
    trips: list[Trip] = []
    line = 1
    for line, text in filled_lines(read_text(path, MAX_LIST_BYTES)):
        if text.startswith("#") or (not trips and text[:7].lower() == "version"):
            continue
        if len(trips) == MAX_ROBOTS:
            raise BadInput(f"the scenario has more than the limit of {MAX_ROBOTS:,} robots", path, line)
        trips.append(_trip(text, shape, path, line))
        if len(trips) == robots:
            return trips
    if not trips:
        raise BadInput("the scenario has no robots", path, line)
    if robots:
        raise BadInput(f"the scenario ends after {len(trips)} of the {robots} robots asked for", path, line)
    return trips


def _trip(text: str, shape: tuple[int, ...], path: Path, line: int) -> Trip:
    # From the right, since the map's name may have spaces.
    bucket_and_map, *words = text.rsplit(None, 7)
    if len(words) < 7 or len(bucket_and_map.split(None, 1)) < 2:
        fields = f"bucket, map, {', '.join(_NUMBERS)} and length"
        raise BadInput(f"a scenario's row has 9 fields, between tabs or spaces: {fields}", path, line)
    for name, word in zip(_NUMBERS, words, strict=False):
        if not (word.removeprefix("-").isdecimal() and len(word) < 10):
            raise BadInput(f"the {name} must be a whole number, not {quoted(word)}", path, line)
    if parse_number(words[-1]) is None:
        raise BadInput(f"the length must be a number, not {quoted(words[-1])}", path, line)
    width, height, start_x, start_y, goal_x, goal_y = map(int, words[:-1])
    if (height, width) != shape:
        sizes = f"{width} wide and {height} high, but the map is {shape[1]} wide and {shape[0]} high"
        raise BadInput(f"this row is for a map {sizes}", path, line)
    return Trip((start_y, start_x), (goal_y, goal_x), line)

"""The League of Robot Runners' 2023 problems: a JSON file that names a map, robots and tasks."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from protocols.errors import BadInput, suggestion
from protocols.geometry import Cell, cell_text
from protocols.maps import Map, load_map
from protocols.problems.limits import MAX_JSON_BYTES, MAX_LIST_BYTES, MAX_ROBOTS, MAX_TASKS, quoted
from protocols.text import filled_lines, path_beside, read_text

_FILES = ("mapFile", "agentFile", "taskFile")
_ONLY_2023 = "only the League's 2023 rules are supported"


@dataclass(frozen=True, eq=False)
class LeagueProblem:
    chart: Map
    starts: NDArray[np.int32]
    """A cell a robot. All face east."""
    tasks: NDArray[np.int32]
    files: tuple[Path, ...] = ()
    """What it was read from."""

    def goals(self, reached: ArrayLike) -> NDArray[np.int32]:
        """Each robot's goal, given how many it has reached: of N robots, k has tasks k, k + N and so on."""
        count = len(self.starts)
        numbers = np.arange(count) + count * np.asarray(reached, np.int64)
        return self.tasks.take(numbers % len(self.tasks), axis=0)


def load_league(path: Path) -> LeagueProblem:
    """Raises `BadInput`."""
    fields = _fields(path)
    map_file, robots_file, tasks_file = (path_beside(path, fields[key]) for key in _FILES)
    chart, team = load_map(map_file), fields["teamSize"]
    starts, lines = _cells(robots_file, chart, "robot", team)
    if len(starts) < team:
        raise BadInput(f"teamSize is {team}, but the file lists only {len(starts)}", robots_file, lines[-1])
    taken: dict[Cell, int] = {}
    for (row, column), line in zip(starts.tolist(), lines, strict=True):
        if (first := taken.setdefault((row, column), line)) != line:
            raise BadInput(f"this robot starts on the same cell as that of line {first}", robots_file, line)
    tasks, _ = _cells(tasks_file, chart, "task")
    return LeagueProblem(chart, starts, tasks, (path, robots_file, tasks_file, *chart.files))


def _fields(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_JSON_BYTES)
    try:
        fields = json.loads(text)
    except json.JSONDecodeError as error:
        raise BadInput(
            f"a League problem is JSON, and this is not: {error.msg}", path, error.lineno
        ) from None
    except (ValueError, RecursionError):
        raise BadInput("the JSON is nested too deeply, or has too long a number", path) from None
    if not isinstance(fields, dict):
        raise BadInput(f"a League problem is a JSON object with {', '.join(_FILES)} and teamSize", path)

    def refuse(key: str, wanted: str) -> BadInput:
        return BadInput(f"{key} must be {wanted}, not {quoted(fields[key])}", path)

    for key in (*_FILES, "teamSize"):
        if key not in fields:
            slip = next((other for other in fields if other not in _FILES and suggestion(other, [key])), None)
            raise BadInput(f"{key} is missing" + (f"; is {quoted(slip)} meant for it?" if slip else ""), path)
    for key in _FILES:
        if not (isinstance(fields[key], str) and fields[key].strip() and fields[key].isprintable()):
            raise refuse(key, "a file's name")
    if type(fields["teamSize"]) is not int or not 1 <= fields["teamSize"] <= MAX_ROBOTS:
        raise refuse("teamSize", f"a whole number from 1 to {MAX_ROBOTS:,}")
    if str(fields.get("taskAssignmentStrategy", "roundrobin")).strip().lower() != "roundrobin":
        raise refuse("taskAssignmentStrategy", "'roundrobin', the only one supported")
    if fields.get("numTasksReveal", 1) != 1:
        raise refuse("numTasksReveal", "1 (a robot sees only its current goal)")
    if "version" in fields and "taskAssignmentStrategy" not in fields:
        raise BadInput(f"this problem leaves it to the planner to assign tasks; {_ONLY_2023}", path)
    return fields


def _cells(
    path: Path, chart: Map, noun: str, first: int | None = None
) -> tuple[NDArray[np.int32], list[int]]:
    """A count, then a cell a line, as row x width + column. Returns the `first` cells and their lines."""
    numbers: list[int] = []
    lines: list[int] = []
    for line, text in filled_lines(read_text(path, MAX_LIST_BYTES)):
        if text.startswith("#"):
            continue
        if not (text.isdecimal() and len(text) < 10):
            hint = f"; {_ONLY_2023}, with one cell a {noun}" if "," in text else ""
            raise BadInput(f"expected one whole number, 0 or more, not {quoted(text)}{hint}", path, line)
        if len(numbers) > MAX_TASKS:
            raise BadInput(f"the file lists more than the limit of {MAX_TASKS:,} cells", path, line)
        numbers.append(int(text))
        lines.append(line)
    if len(numbers) < 2:
        raise BadInput(f"the file lists no {noun}s: expected a count, then a cell a line", path)
    if numbers[0] != len(numbers) - 1:
        raise BadInput(f"the count is {numbers[0]}, but the file lists {len(numbers) - 1}", path, lines[0])

    places, lines = np.array(numbers[1:][:first], np.int32), lines[1:][:first]
    blocked = chart.floor.blocked
    cells = np.stack(np.divmod(places, blocked.shape[1]), axis=1)
    if (bad := (places >= blocked.size) | blocked.take(places, mode="clip")).any():
        row, column = cells[index := int(bad.argmax())].tolist()
        where = f"{places[index]} (cell {cell_text((row, column))})"
        raise BadInput(f"the {noun} at {where} {chart.fault_at((row, column))}", path, lines[index])
    return cells, lines

"""The validator. It shares no logic with the planners, so that a mistake of theirs is not its own too."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from core_planner import arguments
from core_planner.arguments import Cell
from core_planner.grid import Grid
from core_planner.paths import PathsLike, as_array, moved
from core_planner.problem import Robot, Rules

Flaw = Literal[
    "wrong_start",
    "off_map",
    "wall",
    "jump",
    "broken_promise",
    "fixed",
    "closed",
    "one_way",
    "shared_cell",
    "swap",
    "ring",
    "not_arrived",
    "bad_action",
]

_WORDS: dict[Flaw, str] = {
    "wrong_start": "is not on its start but on",
    "off_map": "is off the map at",
    "wall": "is in the wall at",
    "jump": "jumps to",
    "broken_promise": "breaks its promise at",
    "fixed": "is fixed, but moves at",
    "closed": "enters the closed cell",
    "one_way": "goes against a one-way cell to",
    "shared_cell": "share the cell",
    "swap": "swap places at",
    "ring": "move in a ring through",
    "not_arrived": "ends away from its goal, on",
    "bad_action": "has an action that is not F, L, R or W at",
}
_AHEAD = np.array([(-1, 0), (0, 1), (1, 0), (0, -1)], np.int32)

# Each is indexed by robot, then by step; step 0 is the start.
_Paths = NDArray[np.int32]
_Marks = NDArray[np.bool_]


class InvalidPlan(ValueError):
    """Robots count from 0. Step 0 is the start, and `cell` is where the first robot is after `step`."""

    def __init__(self, cause: Flaw, robots: tuple[int, ...], step: int, cell: Cell) -> None:
        super().__init__(cause, robots, step, cell)
        self.cause, self.robots, self.step, self.cell = cause, robots, step, cell

    def __str__(self) -> str:
        *others, last = map(str, self.robots)
        who = f"robots {', '.join(others)} and {last}" if others else f"robot {last}"
        return f"step {self.step}: {who} {_WORDS[self.cause]} {self.cell[0]},{self.cell[1]}"


def check_plan(
    grid: Grid, robots: Iterable[Robot], paths: PathsLike, rules: Rules | None = None, *, arrive: bool = True
) -> None:
    """Raises `InvalidPlan`. A path is a cell a step, from the start; a robot waits where its path ends."""
    robots = _one_each(robots, len(paths))
    cells = as_array(paths, max((len(robot.promised) for robot in robots), default=0))
    promised, broken, astray = (np.zeros(cells.shape[:2], np.bool_) for _ in range(3))
    for number, robot in enumerate(robots):
        steps = slice(1, len(robot.promised) + 1)
        promised[number, steps] = True
        broken[number, steps] = (cells[number, steps] != _cell_array(robot.promised)).any(axis=1)
        if arrive and robot.goal is not None:
            astray[number, -1] = tuple(cells[number, -1]) != arguments.cell(robot.goal)
    _refuse("broken_promise", broken, cells)
    _check(grid, robots, cells, promised, rules or Rules())
    _refuse("not_arrived", astray, cells)


def check_actions(
    grid: Grid, robots: Iterable[Robot], actions: Sequence[str], rules: Rules | None = None
) -> NDArray[np.int32]:
    """Replays a string of `F`, `L`, `R` and `W` a robot, and returns the paths. Raises `InvalidPlan`.

    A promise is kept by entering its cells in order, however late, and may outlast the actions.
    Goals are not checked.
    """
    robots = _one_each(robots, len(actions))
    letters = np.full((len(robots), max(map(len, actions), default=0) + 1), b"W")
    for row, text in zip(letters, actions, strict=True):
        row[1 : len(text) + 1] = np.frombuffer(text.encode("ascii", "replace"), "S1")
    forward, left, right, wait = (letters == letter for letter in (b"F", b"L", b"R", b"W"))

    turns = right.astype(np.int32) - left
    turns[:, 0] = [arguments.facing_number(robot.facing) for robot in robots]
    moves = _AHEAD[turns.cumsum(axis=1, dtype=np.int32) % 4] * forward[:, :, None]
    moves[:, 0] = _cell_array([robot.start for robot in robots])
    cells: _Paths = moves.cumsum(axis=1, dtype=np.int32)
    _refuse("bad_action", ~(forward | left | right | wait), cells)

    promised, broken = np.zeros_like(forward), np.zeros_like(forward)
    for number, robot in enumerate(robots):
        way = _cell_array([robot.start, *robot.promised])
        owed = way[1:][(way[1:] != way[:-1]).any(axis=1)]
        steps = np.flatnonzero(forward[number])[: len(owed)]
        broken[number, steps] = (cells[number, steps] != owed[: len(steps)]).any(axis=1)
        # The turns on the way are part of the promise.
        promised[number, : steps.max(initial=0) + 1 if len(steps) == len(owed) else None] = True
    _refuse("broken_promise", broken, cells)
    _refuse("fixed", _fixed(robots) & (left | right) & ~promised, cells)
    _check(grid, robots, cells, promised, rules or Rules())
    return cells


def _check(grid: Grid, robots: list[Robot], cells: _Paths, promised: _Marks, rules: Rules) -> None:
    (height, width), rows, columns = grid.shape, cells[:, :, 0], cells[:, :, 1]
    starts = _cell_array([robot.start for robot in robots])
    _refuse("wrong_start", (cells[:, :1] != starts[:, None]).any(axis=2), cells)
    _refuse("off_map", (rows < 0) | (rows >= height) | (columns < 0) | (columns >= width), cells)
    places = rows * width + columns
    _refuse("wall", grid.blocked.ravel()[places], cells)
    down, right = (np.diff(along, prepend=along[:, :1]) for along in (rows, columns))
    _refuse("jump", abs(down) + abs(right) > 1, cells)

    def on(listed: Iterable[arguments.CellLike]) -> _Marks:
        wanted = map(arguments.cell, listed)
        return np.isin(places, [row * width + column for row, column in wanted if 0 <= column < width])

    chosen = moved(cells) & ~promised
    _refuse("fixed", chosen & _fixed(robots), cells)
    _refuse("closed", chosen & on(rules.closed), cells)
    for heading in sorted(set(rules.one_way.values())):
        lane = on(cell for cell, way in rules.one_way.items() if way == heading)
        back = -_AHEAD[arguments.facing_number(heading)]
        into_or_out_of = lane | np.roll(lane, 1, axis=1)
        _refuse("one_way", chosen & into_or_out_of & (down == back[0]) & (right == back[1]), cells)
    _check_meetings(cells, places, None if rules.rings else chosen)


def _check_meetings(cells: _Paths, places: NDArray[np.int32], not_in_rings: _Marks | None) -> None:
    # Here robots count from 1, so that 0 is nobody.
    numbers = np.arange(1, len(places) + 1, dtype=np.int32)
    holder = np.zeros(places.max(initial=0) + 1, np.int32)
    followed = np.zeros(len(places) + 1, np.int32)
    before = places[:, 0]
    for step, now in enumerate(np.ascontiguousarray(places.T)):
        # Whose cell each robot moves into.
        followed[1:] = np.where(now != before, holder[now], 0)
        holder[before] = 0
        holder[now] = numbers
        before = now
        if (ousted := holder[now] != numbers).any():
            raise _fault("shared_cell", np.flatnonzero(now == now[ousted.argmax()]), step, cells)
        if (swapped := followed[followed[1:]] == numbers).any():
            raise _fault("swap", _chain(followed, swapped), step, cells)
        if not_in_rings is not None and (ringed := _in_ring(followed) & not_in_rings[:, step]).any():
            raise _fault("ring", _chain(followed, ringed), step, cells)


def _in_ring(followed: NDArray[np.int32]) -> _Marks:
    """Looks twice as far ahead each round. Every queue ends at nobody; a ring does not."""
    for _ in range(len(followed).bit_length()):
        followed = followed[followed]
    return np.not_equal(followed[1:], 0)


def _chain(followed: NDArray[np.int32], among: _Marks) -> list[int]:
    robots = [int(among.argmax())]
    while (ahead := int(followed[robots[-1] + 1]) - 1) != robots[0]:
        robots.append(ahead)
    return robots


def _refuse(cause: Flaw, wrong: _Marks, cells: _Paths) -> None:
    if wrong.any():
        step = int(wrong.any(axis=0).argmax())
        raise _fault(cause, [int(wrong[:, step].argmax())], step, cells)


def _fault(cause: Flaw, robots: Iterable[int], step: int, cells: _Paths) -> InvalidPlan:
    named = tuple(map(int, robots))
    return InvalidPlan(cause, named, step, arguments.cell(cells[named[0], step]))


def _one_each(robots: Iterable[Robot], planned: int) -> list[Robot]:
    robots = list(robots)
    if len(robots) != planned:
        raise ValueError(f"there are {len(robots)} robots, but the plan is for {planned}")
    return robots


def _fixed(robots: list[Robot]) -> _Marks:
    return np.array([robot.fixed for robot in robots], np.bool_)[:, None]


def _cell_array(cells: Iterable[arguments.CellLike]) -> NDArray[np.int32]:
    return np.array([*map(arguments.cell, cells)], np.int32).reshape(-1, 2)

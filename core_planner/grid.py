"""Routes for one robot."""

import math
import os
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core_planner import _native, arguments
from core_planner.arguments import Cell, CellLike, Moves
from core_planner.errors import Cause, NoRoute
from core_planner.margins import Margins, wall_distances
from core_planner.route import Route

_PREPARED_UP_TO = 1100 * 1100
_MAX_SNAP = 256
_WITH_CLEARANCE: dict[Cause, Cause] = {
    "start_blocked": "start_near_wall",
    "goal_blocked": "goal_near_wall",
    "cut_off": "too_narrow",
}


class Grid:
    """A floor to plan on. Non-zero cells of `blocked` are walls; the array is copied.

    `prepare` says whether to place landmarks now; by default, on floors of up to 1.2 million cells.
    Threads may share a grid: searches release the GIL.
    """

    def __init__(self, blocked: ArrayLike, prepare: bool | None = None) -> None:
        walls = arguments.walls(blocked)
        self.shape: tuple[int, int] = walls.shape[0], walls.shape[1]
        self._router = _native.Router(walls)
        self._margins: list[Margins] = []
        self._prepared = False
        if prepare or (prepare is None and walls.size <= _PREPARED_UP_TO):
            self.prepare()

    def __reduce__(self) -> tuple[type["Grid"], tuple[NDArray[np.bool_], bool]]:
        return Grid, (self.blocked, self._prepared)

    @property
    def blocked(self) -> NDArray[np.bool_]:
        """A copy."""
        return self._router.blocked()

    def prepare(self) -> None:
        """Places landmarks afresh, at 32 bytes a cell. It makes queries quicker, and changes no cost."""
        self._router.prepare()
        self._prepared = True

    def set_blocked(self, cell: CellLike, blocked: bool = True) -> None:
        if not self._router.set_blocked(arguments.cell(cell), bool(blocked)):
            raise ValueError(f"the cell {cell} is off the map")
        self._margins = []

    def connected(self, start: CellLike, goal: CellLike) -> bool:
        """Whether there is a route, found without a search."""
        return self._router.check(arguments.cell(start), arguments.cell(goal)) is None

    def distances(self, source: CellLike) -> NDArray[np.int32]:
        """Four-way moves from `source` to every cell; -1 where there is no way."""
        source = arguments.cell(source)
        found = self._router.distances(source)
        if isinstance(found, str):
            raise NoRoute(found, source, source)
        return found

    def clearance(self) -> NDArray[np.float64]:
        """From each cell's centre to the nearest wall's, in cells. The map's edge is no wall."""
        return wall_distances(self._router)

    def route(
        self,
        start: CellLike,
        goal: CellLike,
        moves: Moves = "turns",
        facing: str = "north",
        *,
        drive_time: float = 1,
        turn_time: float = 1,
        clearance: float = 0,
        wall_cost: float = 0,
        wall_range: float = 3,
        snap: float = 0,
    ) -> Route:
        """The cheapest route. Raises `NoRoute` if there is none. All lengths are in cells.

        With turns, a move takes `drive_time` and a quarter turn `turn_time`. Every cell of the route is
        more than `clearance` from a wall. Entering one at that limit costs `wall_cost` moves extra, which
        fades to nothing over `wall_range`. With `snap`, a goal where the robot cannot stand moves to the
        nearest reachable cell within that distance.
        """
        code = arguments.moves_code(moves, facing, drive_time, turn_time)
        start, goal = arguments.cell(start), arguments.cell(goal)
        margins = self._with_margins(clearance, wall_cost, wall_range)
        router = margins.router if margins else self._router
        end = self._snapped(router, start, goal, snap) if snap else goal
        answer = self._answer(
            router.route(start, end, code), start, end, moves, drive_time, turn_time, margins
        )
        if isinstance(answer, NoRoute):
            raise answer
        answer.goal_moved = end != goal
        return answer

    def routes(
        self,
        starts: Iterable[CellLike],
        goals: Iterable[CellLike],
        moves: Moves = "turns",
        facing: str | Sequence[str] = "north",
        *,
        drive_time: float = 1,
        turn_time: float = 1,
        clearance: float = 0,
        wall_cost: float = 0,
        wall_range: float = 3,
        threads: int | None = None,
    ) -> list[Route | NoRoute]:
        """As `route`, for many queries on every core. A query with no route gets a `NoRoute` instead."""
        begins, ends = [*map(arguments.cell, starts)], [*map(arguments.cell, goals)]
        facings = [facing] * len(begins) if isinstance(facing, str) else facing
        if not len(begins) == len(ends) == len(facings):
            raise ValueError(f"there are {len(begins)} starts, {len(ends)} goals and {len(facings)} facings")
        if threads is not None and threads < 1:
            raise ValueError("threads must be 1 or more")
        codes = (arguments.moves_code(moves, each, drive_time, turn_time) for each in facings)
        margins = self._with_margins(clearance, wall_cost, wall_range)
        router = margins.router if margins else self._router
        found = router.routes(list(zip(begins, ends, codes, strict=True)), threads or _cores())
        return [
            self._answer(each, start, goal, moves, drive_time, turn_time, margins)
            for each, start, goal in zip(found, begins, ends, strict=True)
        ]

    def _with_margins(self, clearance: float, wall_cost: float, wall_range: float) -> Margins | None:
        if not (clearance or wall_cost):
            return None
        # `set_blocked` swaps the list, so margins that another thread was still making are not kept.
        kept = self._margins
        for margins in kept:
            if margins.settings == (clearance, wall_cost, wall_range):
                return margins
        margins = Margins(self._router, clearance, wall_cost, wall_range)
        if self._prepared and not wall_cost:
            margins.router.prepare()
        kept[:] = [*kept[-1:], margins]
        return margins

    def _snapped(self, router: _native.Router, start: Cell, goal: Cell, within: float) -> Cell:
        if arguments.not_negative("snap", within) > _MAX_SNAP:
            raise ValueError(f"snap may be at most {_MAX_SNAP} cells")
        if router.check(start, goal) != "goal_blocked":
            return goal
        span = range(-math.floor(within), math.floor(within) + 1)
        near = sorted(
            (math.hypot(rows, columns), goal[0] + rows, goal[1] + columns)
            for rows in span
            for columns in span
        )
        cells = ((row, column) for distance, row, column in near if distance <= within)
        return next((cell for cell in cells if router.check(start, cell) is None), goal)

    def _answer(
        self,
        found: tuple[NDArray[np.int32], float, str] | Cause,
        start: Cell,
        goal: Cell,
        moves: Moves,
        drive_time: float,
        turn_time: float,
        margins: Margins | None,
    ) -> Route | NoRoute:
        if isinstance(found, str):
            return NoRoute(self._router.check(start, goal) or _WITH_CLEARANCE.get(found, found), start, goal)
        cells, length, actions = found
        cost = length if moves == 8 else len(cells) - 1
        if margins:
            cost += margins.wall_cost(cells)
        if moves == "turns":
            cost = cost * drive_time + (len(actions) - len(cells) + 1) * turn_time
        router = margins.router if margins else self._router
        return Route(cells, cost, actions if moves == "turns" else None, False, router)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

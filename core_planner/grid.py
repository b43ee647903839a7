"""Routes for one robot."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core_planner import _native
from core_planner.errors import NoRoute

Cell = tuple[int, int]
_FACINGS = ("north", "east", "south", "west")


@dataclass(frozen=True, eq=False)
class Route:
    cells: NDArray[np.int32]
    """Rows and columns, shape (n, 2), both ends included."""
    cost: float
    actions: str | None = None
    """With turns: `F` forward, `L` left, `R` right."""


class Grid:
    """A floor to plan on. Non-zero cells of `blocked` are walls; the array is copied."""

    def __init__(self, blocked: ArrayLike) -> None:
        walls = np.asarray(blocked)
        if walls.ndim != 2 or walls.size == 0:
            raise ValueError(f"a grid needs a 2D array with at least one cell, not shape {walls.shape}")
        self._native = _native.Grid(np.ascontiguousarray(walls != 0))

    def set_blocked(self, cell: Cell, blocked: bool = True) -> None:
        if not self._native.set_blocked(cell, blocked):
            raise ValueError(f"the cell {cell} is off the map")

    def distances(self, source: Cell) -> NDArray[np.int32]:
        """Four-way moves from `source` to every cell; -1 where there is no way."""
        try:
            return self._native.distances(source).view(np.int32)
        except _native.SearchFailed as failure:
            raise NoRoute(failure.args[0], source, source) from None

    def route(
        self, start: Cell, goal: Cell, moves: Literal[4, "turns"] = "turns", facing: str = "north"
    ) -> Route:
        """The cheapest route. Raises `NoRoute` if there is none."""
        if facing not in _FACINGS:
            raise ValueError(f"facing must be north, east, south or west, not {facing!r}")
        try:
            if moves == 4:
                cells = self._native.route_four(start, goal)
                return Route(cells, len(cells) - 1)
            if moves == "turns":
                cells, actions = self._native.route_turns(start, _FACINGS.index(facing), goal)
                return Route(cells, len(actions), actions)
        except _native.SearchFailed as failure:
            raise NoRoute(failure.args[0], start, goal) from None
        raise ValueError(f"moves must be 4 or 'turns', not {moves!r}")

"""What can be reached from where, given the walls and the closed cells, and why not."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from core_planner import Grid
from protocols.floor import Floor
from protocols.geometry import Cell, Facing, ahead, cell_text

_CELLS_NAMED = 3


class _Regions:
    """Connected parts of a floor, found as they are asked about."""

    def __init__(self, blocked: NDArray[np.bool_]) -> None:
        self.floor, self.grid = Floor(blocked.copy()), Grid(blocked)
        self._labels = np.zeros(blocked.shape, np.int32)
        self._count = 0

    def set_blocked(self, cell: Cell, blocked: bool) -> None:
        self.floor.blocked[cell] = blocked
        self.grid.set_blocked(cell, blocked)
        self._labels.fill(0)

    def exits(self, cell: Cell) -> list[Cell]:
        """The cell; or, as a robot may drive off a closed one, its free neighbours."""
        if not self.floor.fault_at(cell):
            return [cell]
        return [near for facing in Facing if not self.floor.fault_at(near := ahead(cell, facing))]

    def connected(self, start: Cell, goal: Cell) -> bool:
        if self.floor.fault_at(goal):
            return False
        if not self._labels[goal]:
            self._count += 1
            self._labels[self.grid.distances(goal) >= 0] = self._count
        return any(self._labels[cell] == self._labels[goal] for cell in self.exits(start))


class Reach:
    def __init__(self, floor: Floor, closed: Iterable[Cell]) -> None:
        self.closed: set[Cell] = set()
        self._floor = floor
        self._bare, self._open = _Regions(floor.blocked), _Regions(floor.blocked)
        for cell in closed:
            self.set_closed(cell, True)

    def __contains__(self, cell: object) -> bool:
        """Whether no robot may enter. Walls count, since the map can change under a stored order."""
        return cell in self.closed or (isinstance(cell, tuple) and self._floor.fault_at(cell) is not None)

    def set_closed(self, cell: Cell, closed: bool) -> bool:
        """True if that changed anything."""
        if self._floor.fault_at(cell) or closed == (cell in self.closed):
            return False
        (self.closed.add if closed else self.closed.remove)(cell)
        self._open.set_blocked(cell, closed)
        return True

    def walled_off(self, start: Cell, goal: Cell) -> bool:
        return self._floor.fault_at(start) is not None or not self._bare.connected(start, goal)

    def connected(self, start: Cell, goal: Cell) -> bool:
        return not self.walled_off(start, goal) and self._open.connected(start, goal)

    def nearest(self, goal: Cell, starts: list[Cell]) -> int:
        """The index of the start that is the fewest moves from `goal`. All must be connected to it."""
        if len(starts) == 1:
            return 0
        moves = self._open.grid.distances(goal).view(np.uint32)
        return min(
            range(len(starts)), key=lambda n: min(int(moves[cell]) for cell in self._open.exits(starts[n]))
        )

    def way(self, start: Cell, goal: Cell) -> list[Cell]:
        """A way between two connected cells, as if there were no robots."""
        first = next(cell for cell in self._open.exits(start) if self._open.connected(cell, goal))
        return _cells(self._open.grid, first, goal)

    def why_not(self, start: Cell, goal: Cell) -> str:
        """For two cells that are not connected."""
        if self.walled_off(start, goal):
            return f"no route: {cell_text(goal)} is cut off from {cell_text(start)} by walls"
        if goal in self.closed:
            return f"no route: the cell {cell_text(goal)} is closed"
        shut = [cell_text(cell) for cell in _cells(self._bare.grid, start, goal)[1:] if cell in self.closed]
        named = " and ".join(shut[:_CELLS_NAMED]) + (" and others" if shut[_CELLS_NAMED:] else "")
        verb = "are" if shut[1:] else "is"
        return f"no route from {cell_text(start)} to {cell_text(goal)} while {named} {verb} closed"


def _cells(grid: Grid, start: Cell, goal: Cell) -> list[Cell]:
    return [(row, column) for row, column in grid.route(start, goal, moves=4).cells.tolist()]

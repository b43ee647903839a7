"""The answer to a query."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from core_planner import _native


@dataclass(eq=False, slots=True)
class Route:
    cells: NDArray[np.int32]
    """Rows and columns, shape (n, 2), both ends included."""
    cost: float
    """The length in cells or, with turns, the time; plus any wall cost."""
    actions: str | None
    """With turns: `F` forward, `L` left, `R` right."""
    goal_moved: bool
    """Whether it ends beside the goal, because `snap` allowed that."""
    _pruning: _native.Router | NDArray[np.int32] = field(repr=False)
    """The floor to prune on; or, once pickled and so parted from it, the waypoints."""

    def __reduce__(self) -> tuple[type["Route"], tuple[object, ...]]:
        return Route, (self.cells, self.cost, self.actions, self.goal_moved, self.waypoints())

    def waypoints(self) -> NDArray[np.int32]:
        """The few cells to drive straight between. The lines cut no corner, and keep the clearance."""
        return self._pruning if isinstance(self._pruning, np.ndarray) else self._pruning.waypoints(self.cells)

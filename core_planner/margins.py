"""The floor as a robot sees it that must keep away from walls."""

import math

import numpy as np
from numpy.typing import NDArray

from core_planner import _native, arguments

_NO_WALL = 2**32 - 1
_TOLL_PARTS = 256
_MAX_WALL_COST = 255
# Metres divided by a resolution miss a whole number of cells by a rounding error.
_ROUNDING = 1e-6


def wall_distances(router: _native.Router) -> NDArray[np.float64]:
    squared = router.squared_clearance()
    distances = np.sqrt(squared, dtype=np.float64)
    distances[squared == _NO_WALL] = np.inf
    return distances


class Margins:
    """Cells within `clearance` of a wall are blocked; beyond that, a cost fades over `wall_range`."""

    def __init__(self, floor: _native.Router, clearance: float, wall_cost: float, wall_range: float) -> None:
        self.settings = clearance, wall_cost, wall_range
        for name, value in zip(("clearance", "wall_cost", "wall_range"), self.settings, strict=True):
            arguments.not_negative(name, value)
        if wall_cost > _MAX_WALL_COST:
            raise ValueError(f"wall_cost may be at most {_MAX_WALL_COST}")
        squared = floor.squared_clearance()
        blocked = squared <= math.floor(min(clearance * (1 + _ROUNDING), 2**16 - 1) ** 2)
        self._tolls: NDArray[np.uint16] | None = None
        if wall_cost and wall_range:
            nearness = np.clip(1 - (np.sqrt(squared, dtype=np.float32) - clearance) / wall_range, 0, 1)
            self._tolls = np.rint(nearness * (wall_cost * _TOLL_PARTS)).astype(np.uint16)
        self.router = _native.Router(blocked, self._tolls)

    def wall_cost(self, cells: NDArray[np.int32]) -> float:
        """In straight moves, for entering all but the first of `cells`."""
        return 0 if self._tolls is None else int(self._tolls[cells[1:, 0], cells[1:, 1]].sum()) / _TOLL_PARTS

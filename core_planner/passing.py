"""The order in which robots pass each cell. Robots that keep to it need not keep to time."""

from typing import NamedTuple

import numpy as np

from core_planner.arguments import Cell
from core_planner.paths import PathsLike, as_array, moved


class Visit(NamedTuple):
    robot: int
    move: int
    """Which of the robot's moves brings it here, not counting waits and turns; 0 is its start."""
    step: int
    """When the plan has it arrive."""


def passing_order(paths: PathsLike) -> dict[Cell, list[Visit]]:
    """Each visited cell's visits, earliest first.

    If the plan is valid and has no rings, robots that enter a cell only once its previous visitor
    has left can neither collide nor deadlock, however late any of them is.
    """
    cells = as_array(paths)
    enters = moved(cells)
    moves = enters.cumsum(axis=1)
    enters[:, 0] = True
    steps, robots = np.nonzero(enters.T)
    visits = map(Visit, robots.tolist(), moves[robots, steps].tolist(), steps.tolist())
    order: dict[Cell, list[Visit]] = {}
    for row, column, visit in zip(*cells[robots, steps].T.tolist(), visits, strict=True):
        order.setdefault((row, column), []).append(visit)
    return order

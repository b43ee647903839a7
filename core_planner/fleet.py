"""Endless goals, for robots that take a step to turn."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core_planner import _native, arguments, problem
from core_planner.arguments import CellLike
from core_planner.grid import Grid
from core_planner.problem import Robot, Rules

_SET_UP_S, _STEP_S = 1.0, 0.015
# Each robot keeps 8 bytes for each free cell.
_MAX_ROBOT_CELLS = 1_000_000_000


def most_robots(blocked: NDArray[np.bool_]) -> int:
    """How large a fleet may be on this floor."""
    return _MAX_ROBOT_CELLS // max(blocked.size - int(np.count_nonzero(blocked)), 1)


class Step(NamedTuple):
    actions: str
    """A letter a robot: `F` forward, `L` left, `R` right, `W` wait."""
    arrived: list[int]
    """The robots that have reached their goals, and now have none."""


@dataclass(frozen=True, eq=False)
class Rollout:
    paths: NDArray[np.int32]
    """Shape (robots, steps + 1, 2): each robot's cell at each step."""
    actions: list[str]
    """A string a robot."""
    arrivals: dict[int, int]
    """For each robot that reached its goal, the step at which it did."""


class Fleet:
    """Plans a step at a time. `seconds` and `work` here are for the set-up: finding lanes and distances.

    It copies the grid. Use it from one thread at a time; it releases the GIL.
    """

    def __init__(
        self,
        grid: Grid,
        robots: Iterable[Robot],
        rules: Rules | None = None,
        *,
        seconds: float | None = None,
        work: int | None = None,
        seed: int = 0,
    ) -> None:
        self._most_robots = most_robots(grid.blocked)
        codes, set_up = self._codes(robots), problem.budget_code(seconds, work, _SET_UP_S)
        with problem.naming_bad_robots():
            self._fleet = _native.Fleet(
                grid._router, problem.rules_code(rules), codes, set_up, problem.seed_code(seed)
            )

    @property
    def cells(self) -> NDArray[np.int32]:
        return self._fleet.poses()[:, :2]

    @property
    def facings(self) -> list[str]:
        return [arguments.FACINGS[heading] for heading in self._fleet.poses()[:, 2]]

    @property
    def cut_off(self) -> list[int]:
        """The robots that walls, rules or fixed robots keep from their goals. They only make way."""
        return self._fleet.cut_off()

    def restart(self, robots: Iterable[Robot], rules: Rules | None = None, *, seed: int = 0) -> None:
        """Begins again on the same floor, keeping the lanes."""
        with problem.naming_bad_robots():
            self._fleet.restart(problem.rules_code(rules), self._codes(robots), problem.seed_code(seed))

    def set_goal(self, robot: int, goal: CellLike | None) -> None:
        if robot < 0:
            raise IndexError(f"there is no robot {robot}")
        with problem.naming_bad_robots():
            self._fleet.set_goal(robot, None if goal is None else arguments.cell(goal))

    def step(self, *, seconds: float | None = None, work: int | None = None) -> Step:
        """Moves every robot one step. It returns early when nobody is hindered."""
        return Step(*self._fleet.step(problem.budget_code(seconds, work, _STEP_S)))

    def roll(self, steps: int, *, seconds: float | None = None, work: int | None = None) -> Rollout:
        """Steps until no goal in reach or promise is left, or `steps` are up. The budget is a step's."""
        # Or robots would stand waiting, in the plan, for the distances to their goals.
        self._fleet.catch_up()
        cells = [self.cells]
        letters: list[str] = []
        arrivals: dict[int, int] = {}
        while len(letters) < steps and self._fleet.is_busy():
            actions, arrived = self.step(seconds=seconds, work=work)
            cells.append(self.cells)
            letters.append(actions)
            arrivals |= dict.fromkeys(arrived, len(letters))
        by_robot = ["".join(step[robot] for step in letters) for robot in range(len(cells[0]))]
        return Rollout(np.stack(cells, axis=1), by_robot, arrivals)

    def _codes(self, robots: Iterable[Robot]) -> list[problem.RobotCode]:
        codes = problem.robot_codes(robots)
        if len(codes) > self._most_robots:
            raise ValueError(f"on a floor this large, a fleet may have at most {self._most_robots:,} robots")
        return codes

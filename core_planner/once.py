"""Plans for many robots with one goal each."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from core_planner import _native, problem
from core_planner.grid import Grid
from core_planner.problem import Robot, Rules

NoPlanCause = Literal["same_goal", "cut_off", "impossible", "out_of_time"]

_WORDS: dict[NoPlanCause, str] = {
    "same_goal": "no plan exists: robots {} and {} have the same goal",
    "cut_off": "no plan exists: robot {} is cut off from its goal",
    "impossible": "no plan exists: the robots cannot get past each other",
    "out_of_time": "ran out of time before finding a plan; one may still exist",
}


class NoPlan(Exception):
    """`robots` holds the places in the list, from 0, of those that the cause concerns."""

    def __init__(self, cause: NoPlanCause, robots: Iterable[int] = ()) -> None:
        self.cause, self.robots = cause, tuple(robots)
        super().__init__(self.cause, self.robots)

    def __str__(self) -> str:
        return _WORDS[self.cause].format(*self.robots)


@dataclass(frozen=True, eq=False)
class Plan:
    paths: NDArray[np.int32]
    """Shape (robots, steps + 1, 2). Each robot waits at its end."""
    cost: int
    """The sum of the times of last arrival. A robot without a goal arrives with its last move, if any."""
    lower_bound: int
    """The sum of shortest distances, given the rules, the promises and the robots that never move."""
    optimal: bool
    """Whether it is proved that no plan costs less."""
    first_plan_s: float
    first_cost: int


def solve(
    grid: Grid,
    robots: Iterable[Robot],
    rules: Rules | None = None,
    *,
    seconds: float | None = None,
    work: int | None = None,
    seed: int = 0,
) -> Plan:
    """The cheapest plan found within the budget, by default a second; sooner if it is proved optimal.

    Each step, a robot moves to one of four neighbours or waits; `facing` plays no part. With `work` alone,
    the same seed gives the same plan. Raises `BadRobot` or `NoPlan`.
    """
    budget = problem.budget_code(seconds, work, default_seconds=1)
    codes = problem.robot_codes(robots), problem.rules_code(rules)
    with problem.naming_bad_robots():
        found = _native.solve(grid._router, *codes, budget, problem.seed_code(seed))
    if len(found) == 2:
        raise NoPlan(*found)
    return Plan(*found)

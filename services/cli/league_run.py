"""Runs a League problem, and scores it apart from the planner."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from core_planner import Fleet, Grid, InvalidPlan, Robot, Rules, check_actions
from core_planner.arguments import FACINGS
from core_planner.fleet import most_robots
from protocols.errors import BadInput
from protocols.problems import LeagueProblem

STEP_S, SETUP_S, SETUP_WORK = 0.015, 2.5, 50_000_000
MAX_ROBOT_STEPS = 50_000_000
# The validator takes some 50 bytes a robot and step, so a long run is replayed in parts.
_REPLAYED_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class LeagueRun:
    actions: list[str]
    paths: NDArray[np.int32]
    """Shape (robots, steps + 1, 2)."""
    arrivals: NDArray[np.bool_]
    """Shape (robots, steps + 1): whether the robot reached a goal with that step."""
    cut_off: list[int]
    """The robots that ended with a goal that walls keep them from."""
    setup_s: float
    step_s: NDArray[np.float64]
    """Each step's time, handing out new goals included."""

    @property
    def goals(self) -> int:
        return int(np.count_nonzero(self.arrivals))


def run_league(
    problem: LeagueProblem,
    steps: int,
    *,
    step_s: float | None = None,
    work: int | None = None,
    setup_s: float | None = None,
    setup_work: int | None = None,
    seed: int = 0,
    rings: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> LeagueRun:
    """With `work` and no times, the run repeats. `progress` is told the steps done and the goals so far.

    Raises `BadInput` or `InvalidPlan`.
    """
    count, rules = len(problem.starts), Rules(rings=rings)
    if count * steps > MAX_ROBOT_STEPS:
        raise BadInput(f"{count:,} robots can run for at most {MAX_ROBOT_STEPS // count:,} steps")
    if count > (most := most_robots(problem.chart.floor.blocked)):
        raise BadInput(f"on a floor this large, a fleet may have at most {most:,} robots")
    if step_s is None and work is None:
        step_s = STEP_S
    if setup_s is None and setup_work is None:
        setup_s, setup_work = (None, SETUP_WORK) if step_s is None else (SETUP_S, None)

    began = perf_counter()
    grid, reached = Grid(problem.chart.floor.blocked, prepare=False), np.zeros(count, np.int64)
    goals = problem.goals(reached)
    robots = [Robot(start, goal, "east") for start, goal in zip(problem.starts, goals, strict=True)]
    fleet = Fleet(grid, robots, rules, seconds=setup_s, work=setup_work, seed=seed)
    setup_took_s = perf_counter() - began

    letters, took_s = np.empty((count, steps), np.uint8), np.empty(steps)
    arrived: list[int] = []
    for step in range(steps):
        began = perf_counter()
        for robot in arrived:
            fleet.set_goal(robot, goals[robot].tolist())
        left_s = None if step_s is None else max(step_s - (perf_counter() - began), 0)
        moves, arrived = fleet.step(seconds=left_s, work=work)
        took_s[step] = perf_counter() - began
        letters[:, step] = np.frombuffer(moves.encode(), np.uint8)
        reached[arrived] += 1
        goals = problem.goals(reached)
        if progress:
            progress(step + 1, int(reached.sum()))

    actions = [row.tobytes().decode() for row in letters]
    paths = replay(grid, problem, actions, rules)
    return LeagueRun(actions, paths, arrivals(problem, paths), fleet.cut_off, setup_took_s, took_s)


def replay(grid: Grid, problem: LeagueProblem, actions: list[str], rules: Rules) -> NDArray[np.int32]:
    """The paths that the actions make. Raises `InvalidPlan`."""
    steps, stride = len(actions[0]), max(_REPLAYED_AT_ONCE // len(actions), 1)
    paths = np.empty((len(actions), steps + 1, 2), np.int32)
    paths[:, 0], turns = problem.starts, np.full(len(actions), FACINGS.index("east"))
    for done in range(0, steps, stride):
        part = [text[done : done + stride] for text in actions]
        poses = zip(paths[:, done].tolist(), turns % 4, strict=True)
        robots = [Robot(cell, facing=FACINGS[heading]) for cell, heading in poses]
        try:
            paths[:, done : done + stride + 1] = check_actions(grid, robots, part, rules)
        except InvalidPlan as fault:
            raise InvalidPlan(fault.cause, fault.robots, done + fault.step, fault.cell) from None
        turns += [text.count("R") - text.count("L") for text in part]
    return paths


def arrivals(problem: LeagueProblem, paths: NDArray[np.int32]) -> NDArray[np.bool_]:
    """By the League's rule: a robot reaches its current goal, and no other, by ending a step on it."""
    arrived, reached = np.zeros(paths.shape[:2], np.bool_), np.zeros(len(paths), np.int64)
    for step in range(1, paths.shape[1]):
        arrived[:, step] = (paths[:, step] == problem.goals(reached)).all(axis=1)
        reached += arrived[:, step]
    return arrived

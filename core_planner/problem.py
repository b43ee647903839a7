"""What the planners for many robots are told: the robots, the rules and the budget."""

import contextlib
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from core_planner import _native, arguments
from core_planner.arguments import Cell, CellLike

RobotCode = tuple[Cell, int, Cell | None, bool, list[Cell]]
RulesCode = tuple[list[Cell], list[tuple[Cell, int]], bool]
BudgetCode = tuple[float | None, int | None]
Fault = Literal[
    "start_off_map",
    "start_blocked",
    "goal_off_map",
    "goal_blocked",
    "same_start",
    "broken_promise",
    "promise_meets",
]

_WORDS: dict[Fault, str] = {
    "start_off_map": "starts off the map",
    "start_blocked": "starts in a wall",
    "goal_off_map": "has its goal off the map",
    "goal_blocked": "has its goal in a wall",
    "same_start": "starts on the same cell as robot {other}",
    "broken_promise": "has promised a move that jumps or enters a wall",
    "promise_meets": "would meet robot {other} on the moves that they have promised",
}
_MAX_SECONDS = 10**7


@dataclass(frozen=True)
class Robot:
    start: CellLike
    goal: CellLike | None = None
    """Without one, it moves only to make way."""
    facing: str = "north"
    fixed: bool = False
    """It cannot move, beyond what it has promised."""
    promised: Sequence[CellLike] = ()
    """Its cell after each of the first steps; a repeat is a wait. Promises hold whatever the rules say."""


@dataclass(frozen=True)
class Rules:
    closed: Sequence[CellLike] = ()
    """A robot may stay on one or leave it, but none may enter."""
    one_way: Mapping[Cell, str] = field(default_factory=dict)
    """Cell to heading. No move into or out of the cell may go against that; crossing is allowed."""
    rings: bool = True
    """Whether a ring of robots may all move at once. Real robots, which wait for each other, cannot."""


class BadRobot(ValueError):
    """`robot` is its place in the list, from 0."""

    def __init__(self, robot: int, cause: Fault, other: int | None = None) -> None:
        super().__init__(robot, cause, other)
        self.robot, self.cause, self.other = robot, cause, other

    def __str__(self) -> str:
        return f"robot {self.robot} {_WORDS[self.cause].format(other=self.other)}"


@contextlib.contextmanager
def naming_bad_robots() -> Iterator[None]:
    try:
        yield
    except _native.RobotRefused as refused:
        raise BadRobot(*refused.args) from None


def robot_codes(robots: Iterable[Robot]) -> list[RobotCode]:
    return [
        (
            arguments.cell(robot.start),
            arguments.facing_number(robot.facing),
            None if robot.goal is None else arguments.cell(robot.goal),
            bool(robot.fixed),
            [*map(arguments.cell, robot.promised)],
        )
        for robot in robots
    ]


def rules_code(rules: Rules | None) -> RulesCode:
    rules = rules or Rules()
    lanes = [(arguments.cell(cell), arguments.facing_number(way)) for cell, way in rules.one_way.items()]
    return [*map(arguments.cell, rules.closed)], lanes, bool(rules.rings)


def budget_code(seconds: float | None, work: int | None, default_seconds: float) -> BudgetCode:
    """The search ends when either runs out. With `work` alone, no clock is heeded, so a run repeats."""
    if seconds is None and work is None:
        return default_seconds, None
    return (
        None if seconds is None else min(arguments.not_negative("seconds", seconds), _MAX_SECONDS),
        None if work is None else min(int(arguments.not_negative("work", work)), 2**63),
    )


def seed_code(seed: int) -> int:
    return operator.index(seed) % 2**64

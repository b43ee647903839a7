"""Why a search has no answer."""

from typing import Literal

Cause = Literal[
    "start_off_map",
    "goal_off_map",
    "start_blocked",
    "goal_blocked",
    "cut_off",
    "start_near_wall",
    "goal_near_wall",
    "too_narrow",
]

_WORDS: dict[Cause, str] = {
    "start_off_map": "the start {start} is off the map",
    "goal_off_map": "the goal {goal} is off the map",
    "start_blocked": "the start {start} is in a wall",
    "goal_blocked": "the goal {goal} is in a wall",
    "cut_off": "no route: the goal {goal} is cut off from the start {start}",
    "start_near_wall": "no route: the start {start} is too near a wall for the clearance",
    "goal_near_wall": "no route: the goal {goal} is too near a wall for the clearance",
    "too_narrow": "no route: every way from {start} to {goal} is too narrow for the clearance",
}


class NoRoute(Exception):
    """There is no route; `cause` says why."""

    def __init__(self, cause: Cause, start: tuple[int, int], goal: tuple[int, int]) -> None:
        super().__init__(cause, start, goal)
        self.cause, self.start, self.goal = cause, start, goal

    def __str__(self) -> str:
        return _WORDS[self.cause].format(start="{},{}".format(*self.start), goal="{},{}".format(*self.goal))

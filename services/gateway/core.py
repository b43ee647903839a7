"""One robot as the bus sees it: orders in, states out."""

import math
from typing import Any

from protocols import topics
from protocols.messages.robots import Closures, RobotState
from services.gateway.driver import Driver

_URGENT_S = 0.25


class RobotCore:
    """Feed events to `driver`, then call `step`."""

    def __init__(self, driver: Driver, boot: int) -> None:
        self.driver = driver
        self._boot, self._seq = boot, 0
        self._told: dict[str, Any] = {}
        self._tell_at = -math.inf

    @property
    def due_at(self) -> float:
        return min(self._tell_at, self.driver.due_at)

    def closed(self, closures: Closures) -> None:
        whereabouts = self.driver.whereabouts
        whereabouts.obstacles = [cell for cell in whereabouts.obstacles if cell not in closures.cells]

    def tell_again(self) -> None:
        self._tell_at = -math.inf

    def step(self, now: float) -> tuple[list[str], RobotState | None]:
        """Lines for the robot, and a state for the bus if there is news or one is due."""
        commands = self.driver.commands(now)
        whereabouts = self.driver.whereabouts
        order = whereabouts.order
        facts = {
            "online": self.driver.online,
            "cell": whereabouts.pose.cell,
            "facing": whereabouts.pose.facing,
            "straddles": whereabouts.straddles,
            "order": order.number if order else 0,
            "revision": order.revision if order else 0,
            "reached": whereabouts.reached,
            "progress": whereabouts.progress,
            "problem": whereabouts.problem,
            "obstacles": tuple(whereabouts.obstacles),
        }
        if facts == self._told and now < self._tell_at:
            return commands, None
        self._told, self._seq = facts, self._seq + 1
        self._tell_at = now + (_URGENT_S if whereabouts.obstacles else topics.STATE.period_s or 0)
        return commands, RobotState(boot=self._boot, seq=self._seq, **self._told)

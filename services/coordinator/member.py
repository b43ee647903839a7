"""What the coordinator knows of one robot."""

import math
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from protocols import topics
from protocols.geometry import Cell, Facing, Pose
from protocols.messages.robots import Action, Order, Progress, RobotState


class RobotRecord(BaseModel):
    """The part that is stored, from which held cells are rebuilt after a restart."""

    home: Pose
    pose: Pose
    straddles: Cell | None = None
    lost: str | None = None
    last_order: int = 0
    order: Order | None = None
    reached: int = 0
    rank: int = 0
    """Where two orders share a cell, the lower rank passes first."""
    arrives: bool = False
    """Whether the order ends on the job's next stop."""
    job: str | None = None


@dataclass
class Member:
    name: str
    record: RobotRecord
    heard: tuple[int, int] = (-1, -1)
    silent_at: float = math.inf
    confirmed: tuple[int, int] = (0, 0)
    resend_at: float = -math.inf
    interrupted: bool = False
    """Its last order was stopped on the way."""

    @property
    def online(self) -> bool:
        return self.silent_at < math.inf

    @property
    def ready(self) -> bool:
        """Whether it can be given an order."""
        return self.online and self.record.order is None and not self.record.lost

    @property
    def unconfirmed(self) -> Order | None:
        order = self.record.order
        return order if order and (order.number, order.revision) != self.confirmed else None

    @property
    def under_wheels(self) -> tuple[Cell, ...]:
        record = self.record
        return (record.straddles, record.pose.cell) if record.straddles else (record.pose.cell,)

    @property
    def released_ahead(self) -> tuple[Cell, ...]:
        order = self.record.order
        return order.cells[self.record.reached + 1 : order.released] if order else ()

    @property
    def forecast(self) -> tuple[Cell, ...]:
        order = self.record.order
        return order.cells[order.released :] if order else ()

    @property
    def held(self) -> tuple[Cell, ...]:
        return self.under_wheels + self.released_ahead

    @property
    def resting(self) -> tuple[Cell, ...]:
        """The cells that it will not leave without a new order."""
        record = self.record
        if record.order is None or record.lost or len(record.order.cells) == 1:
            return self.held
        return record.order.cells[-1:]

    def give(
        self, cells: tuple[Cell, ...], rank: int, action: Action | None = None, placed: Facing | None = None
    ) -> Order:
        record = self.record
        record.last_order += 1
        record.order = Order(
            number=record.last_order, cells=cells, released=1, action=action, placed=placed, job=record.job
        )
        record.reached, record.rank, record.arrives = 0, rank, placed is None
        self.resend_at = -math.inf
        return record.order

    def revise(self, **changes: Any) -> None:
        order = self.record.order
        assert order is not None
        if any(getattr(order, name) != value for name, value in changes.items()):
            self.record.order = order.model_copy(update={**changes, "revision": order.revision + 1})
            self.resend_at = -math.inf

    def withdraw_forecast(self) -> None:
        if (order := self.record.order) and self.forecast:
            self.revise(cells=order.cells[: order.released], action=None)
            self.record.arrives = False

    def halt(self) -> None:
        """It keeps its released cells until it confirms that it has stopped."""
        if self.record.order and not self.record.order.placed:
            self.withdraw_forecast()
            self.revise(halt=True)

    def observe(self, state: RobotState, now: float) -> bool:
        """Takes in a state that is newer than `heard`. True if the robot has just reached its stop."""
        record, order = self.record, self.record.order
        self.heard, self.confirmed = (state.boot, state.seq), (state.order, state.revision)
        self.silent_at = now + topics.STATE.silence_s if state.online else math.inf
        lost = state.problem or "its place is unknown" if state.progress is Progress.LOST else None
        if state.order < record.last_order and order:
            # It has yet to take the order, so this is old news; unless it is lost, and never will.
            record.lost = None if order.placed else lost
            return False
        if order and state.order == order.number and state.reached < record.reached:
            return False
        record.last_order = max(record.last_order, state.order)
        record.pose, record.straddles, record.lost = Pose(state.cell, state.facing), state.straddles, lost
        record.reached = state.reached
        if order is None or (
            state.order == order.number and state.progress in (Progress.UNDER_WAY, Progress.LOST)
        ):
            return False
        record.order, self.interrupted = None, state.progress is Progress.STOPPED
        return record.arrives and state.order == order.number and state.progress is Progress.FINISHED

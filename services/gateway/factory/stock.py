"""Drives stock firmware, which says nothing unless it is told to STOP."""

import math

from protocols import tokens
from protocols.floor import Floor
from protocols.messages.robots import Order
from protocols.site import Robot
from services.gateway.driver import Channel
from services.gateway.factory.course import Course

_REPLY_S = 1.0
_PROBE_S = 2.0
_CLOCK_ERROR = 0.01
_LATENCY_S = 0.25


class StockCourse(Course):
    last_count: int = 0
    """What STOP would still answer if the pending string never arrived."""
    part_move: bool = False


class StockDriver:
    """With `probe`, the link cannot tell whether the robot is there, so an idle one is asked with STOP."""

    def __init__(self, robot: Robot, floor: Floor, course: StockCourse, probe: bool) -> None:
        self.whereabouts = self._course = course
        self._robot, self._floor = robot, floor
        self._probe_s = _PROBE_S if probe else math.inf
        self._link_up = False
        self._answers = not probe
        self._awaiting_count = False
        self._ask_at = -math.inf if probe or course.pending else math.inf
        self._over_at = math.inf
        self._asked_early = False
        self._interrupted = bool(course.pending)

    @property
    def online(self) -> bool:
        return self._link_up and self._answers

    @property
    def due_at(self) -> float:
        return self._ask_at if self._link_up else math.inf

    def link_changed(self, up: bool) -> None:
        self._link_up = up
        self._interrupted |= not up

    def accept(self, order: Order) -> None:
        self._course.accept(order)

    def heard(self, channel: Channel, line: str, now: float) -> bool:
        if channel == "obstacle":
            return self._course.announce(line, self._floor)
        count = tokens.parse_count(line)
        if count is None or not self._awaiting_count:
            return False
        self._awaiting_count, self._answers, self._ask_at = False, True, now + self._probe_s
        if self._course.pending:
            self._string_ended(count)
        self._course.last_count = count
        return True

    def commands(self, now: float) -> list[str]:
        course = self._course
        course.review(takes_actions=False)
        if not self._link_up:
            return []
        if now >= self._ask_at or (course.pending and course.stopping and not self._awaiting_count):
            if self._awaiting_count:
                self._answers, self._interrupted = False, True
            else:
                self._asked_early = now < self._over_at
            self._awaiting_count, self._ask_at = True, now + _REPLY_S
            return [tokens.STOP]
        if self._awaiting_count or course.pending:
            return []
        course.pending = course.unsent(takes_actions=False)[: self._robot.queue_tokens]
        if not course.pending:
            return []
        string = tokens.encode(course.pending)
        # The relay must pass the string on, and the robot must first finish any part-move.
        relay_s = 0 if self._robot.simulated else len(string) * 10 / tokens.BAUD
        lengths = len(course.pending) * (1 + _CLOCK_ERROR) + course.part_move
        self._over_at = self._ask_at = now + relay_s + lengths * self._robot.token_s + _LATENCY_S
        self._interrupted = False
        return [string]

    def _string_ended(self, count: int) -> None:
        course, sent = self._course, len(self._course.pending)
        suspect = self._interrupted or (count != sent and not self._asked_early)
        if count > sent and count == course.last_count:
            course.pending.clear()  # the old string's count: ours never arrived
        elif count > sent:
            course.lose(f"it counted {count} tokens in a string of {sent}")
        elif suspect and count in (0, course.last_count):
            course.lose("it may have restarted, or missed its last string")
        else:
            in_part = self._asked_early or count < sent
            course.confirm(count, last_in_part=in_part)
            course.part_move = in_part and (count > 0 or course.part_move)
            course.pending.clear()

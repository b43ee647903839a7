"""Drives Trundle's firmware, which reports its progress and takes additions to its queue."""

import math

from protocols.floor import Floor
from protocols.messages.robots import Order
from protocols.site import Robot
from protocols.token_lines import EXPIRY_S, REPORT_S, Command, Phase, Report, Verb
from services.gateway.driver import Channel
from services.gateway.factory.course import Course

_REPEAT_S = EXPIRY_S / 4
_SILENCE_S = 3 * REPORT_S


class ReportingCourse(Course):
    boot: int | None = None
    string: int = 0
    done: int = 0
    """Tokens of the string that come before `pending`."""


class ReportingDriver:
    """It sends nothing until the robot has reported, so a stock robot never hears these commands."""

    def __init__(self, robot: Robot, floor: Floor, course: ReportingCourse) -> None:
        self.whereabouts = self._course = course
        self._robot, self._floor = robot, floor
        self._report: Report | None = None
        self._earlier_boot: int | None = None
        self._silent_at = self._repeat_at = math.inf
        self._last_verb: Verb | None = None

    @property
    def online(self) -> bool:
        return self._silent_at < math.inf

    @property
    def due_at(self) -> float:
        return min(self._silent_at, self._repeat_at)

    def link_changed(self, up: bool) -> None:
        if not up:
            self._silent_at = math.inf

    def accept(self, order: Order) -> None:
        self._course.accept(order)

    def heard(self, channel: Channel, line: str, now: float) -> bool:
        if channel == "obstacle":
            return self._course.announce(line, self._floor)
        report, last = Report.parse(line), self._report
        if report is None or report.boot == self._earlier_boot:
            return False
        if last and report.boot == last.boot and report.seq <= last.seq:
            return False
        self._report, self._silent_at = report, now + _SILENCE_S
        self._follow(report)
        return True

    def commands(self, now: float) -> list[str]:
        course, report = self._course, self._report
        course.review(takes_actions=True)
        if now >= self._silent_at:
            self._silent_at = math.inf
        if report is None or not self.online:
            self._repeat_at = math.inf
            return []
        heard_string = report.string == course.string
        if heard_string and report.phase is Phase.SETTLING:
            self._repeat_at = math.inf
            return []
        if heard_string and report.phase is Phase.BETWEEN:
            return self._say(Verb.UNDO if course.heads_into_obstacle() else Verb.FINISH, now)
        if course.pending and course.stopping:
            return self._say(Verb.HALT, now)
        if added := course.unsent(takes_actions=True)[: self._robot.queue_tokens - len(course.pending)]:
            if not course.pending:
                course.string, course.done = course.string + 1, 0
            course.pending += added
            self._repeat_at = now
        if course.pending:
            return self._say(Verb.ADD, now)
        self._repeat_at = math.inf
        return []

    def _say(self, verb: Verb, now: float) -> list[str]:
        """At once if it is news; else repeated, which also keeps the motors from expiring."""
        course, report = self._course, self._report
        assert report is not None
        if verb is self._last_verb and now < self._repeat_at < math.inf:
            return []
        self._last_verb, self._repeat_at = verb, now + _REPEAT_S
        if verb is not Verb.ADD:
            return [Command(verb, report.boot, course.string).line()]
        first = report.received if report.string == course.string else 0
        return [
            Command(
                verb, report.boot, course.string, first, tuple(course.pending[first - course.done :])
            ).line()
        ]

    def _follow(self, report: Report) -> None:
        course = self._course
        if report.boot != course.boot or report.string > course.string:
            restarted = report.boot != course.boot
            if course.pending or report.phase not in (Phase.IDLE, Phase.HALTED) or not restarted:
                course.lose("it restarted while driving" if restarted else "something else has driven it")
            if restarted:
                self._earlier_boot = course.boot
            course.boot, course.string, course.done = report.boot, report.string, report.done
        elif report.string == course.string and report.done >= course.done:
            course.confirm(min(report.done - course.done, len(course.pending)))
            course.done = report.done
            if report.phase is Phase.HALTED:
                course.pending.clear()

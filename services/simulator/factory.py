"""A twin of the factory robot: lines in, lines out, and a true pose."""

import math

from pydantic import BaseModel

from protocols import tokens
from protocols.geometry import Cell, Pose
from protocols.site import Robot
from protocols.token_lines import EXPIRY_S, REPORT_S, Command, Phase, Report, Verb
from protocols.tokens import Token


class Body(BaseModel):
    """What outlives the simulator, as a robot outlives its controller."""

    home: Pose
    pose: Pose
    """Where the token in hand began."""
    boot: int
    seq: int = 0
    loaded: bool = False
    queue: list[Token] = []
    part: float = 0
    """How much of the first token has been done."""
    phase: Phase = Phase.IDLE
    undoing: bool = False
    string: int = 0
    done: int = 0
    """-1 while it finishes a part-move left from the stock string before."""
    received: int = 0
    expires: bool = False


class FactoryTwin:
    def __init__(self, robot: Robot, now: float, body: Body | None = None, boot: int = 1) -> None:
        home = Pose(robot.at, robot.facing)
        self.body = body if body and body.home == home else Body(home=home, pose=home, boot=boot)
        self.token_s = robot.token_s
        self._robot = robot
        self._now = self._report_at = now
        self._expires_at = now + EXPIRY_S

    @property
    def cells(self) -> set[Cell]:
        """Every cell that some of it is in."""
        pose = self.body.pose
        return {pose.cell, tokens.after(pose, self.body.queue[0]).cell} if self.body.part else {pose.cell}

    @property
    def due_at(self) -> float:
        expiry = self._expires_at if self._can_expire() else math.inf
        return min(self._token_ends_at(), expiry, math.inf if self._robot.stock else self._report_at)

    def reboot(self) -> None:
        """A fault: it forgets its queue, and stays on the nearer of its cells."""
        body = self.body
        pose = tokens.after(body.pose, body.queue[0]) if body.part > 0.5 else body.pose
        self.body = Body(home=body.home, pose=pose, boot=body.boot + 1, loaded=body.loaded)
        self.report_soon()

    def report_soon(self) -> None:
        self._report_at = self._now

    def step(self, now: float, line: str | None = None) -> list[str]:
        """Drives on until `now`, takes `line` if there is one, and returns what the robot says."""
        if self._can_expire() and now >= self._expires_at:
            self._drive(self._expires_at)
            self._halt()
        self._drive(now)
        said = [] if line is None else self._take(line.strip())
        if not self._robot.stock and now >= self._report_at:
            body = self.body
            body.seq += 1
            self._report_at = now + REPORT_S
            said.append(
                Report(body.boot, body.seq, body.string, max(body.done, 0), body.received, body.phase).line()
            )
        return said

    def _can_expire(self) -> bool:
        return self.body.expires and self.body.phase is Phase.DRIVING

    def _token_ends_at(self) -> float:
        body = self.body
        if body.phase not in (Phase.DRIVING, Phase.SETTLING):
            return math.inf
        return self._now + (body.part if body.undoing else 1 - body.part) * self.token_s

    def _drive(self, until: float) -> None:
        body = self.body
        while (ends_at := self._token_ends_at()) <= until:
            token = body.queue.pop(0)
            if not body.undoing:
                body.pose, body.done = tokens.after(body.pose, token), body.done + 1
                body.loaded = {Token.PICK: True, Token.DROP: False}.get(token, body.loaded)
            self._now, body.part, body.undoing = ends_at, 0, False
            if not body.queue:
                body.phase = Phase.HALTED if body.phase is Phase.SETTLING else Phase.IDLE
            self.report_soon()
        if ends_at < math.inf and until > self._now:
            body.part += (until - self._now) / self.token_s * (-1 if body.undoing else 1)
        self._now = max(until, self._now)

    def _halt(self) -> None:
        body = self.body
        del body.queue[1 if body.part else 0 :]
        body.phase = Phase.BETWEEN if body.part else Phase.HALTED
        self.report_soon()

    def _take(self, line: str) -> list[str]:
        body = self.body
        if line in tokens.STOP_WORDS:
            self._halt()
            return [str(max(body.done + (body.part > 0), 0))]
        if not self._robot.stock and (command := Command.parse(line)):
            self._obey(command)
            return []
        try:
            string = tokens.decode(line)[: self._robot.queue_tokens]
        except ValueError:
            return []
        if string and not (self._robot.stock and {Token.PICK, Token.DROP} & set(string)):
            self._halt()
            body.string, body.done, body.received = body.string + 1, -len(body.queue), len(string)
            body.queue += string
            body.phase, body.expires = Phase.DRIVING, False
        return []

    def _obey(self, command: Command) -> None:
        body = self.body
        self.report_soon()
        if command.boot != body.boot:
            return
        if command.string > body.string and not body.queue:
            body.string, body.done, body.received = command.string, 0, 0
            body.phase, body.expires = Phase.IDLE, True
        if command.string != body.string:
            return
        self._expires_at = self._now + EXPIRY_S
        is_open = body.phase in (Phase.IDLE, Phase.DRIVING)
        if command.verb is Verb.ADD and is_open and command.first <= body.received:
            added = command.tokens[body.received - command.first :][
                : self._robot.queue_tokens - len(body.queue)
            ]
            body.queue += added
            body.received += len(added)
            body.phase = Phase.DRIVING if body.queue else Phase.IDLE
        elif command.verb is Verb.HALT and is_open:
            self._halt()
        elif command.verb in (Verb.FINISH, Verb.UNDO) and body.phase is Phase.BETWEEN:
            body.phase, body.undoing = Phase.SETTLING, command.verb is Verb.UNDO

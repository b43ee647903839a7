"""The gateway's shell: it joins each robot's core to its wire, the bus and the journal."""

import contextlib
import logging
import math
from typing import Literal

from protocols import tokens, topics
from protocols.messages.robots import Closures, Order, RobotState, WireLine, WireLog
from protocols.site import Site
from protocols.topic import Role
from services.gateway.core import RobotCore
from services.gateway.driver import Channel
from services.gateway.drivers import driver_for
from services.gateway.links import wire_for
from services.runtime.bus import Bus, Keys
from services.runtime.clock import Alarm, now
from services.runtime.database import Journal
from services.runtime.process import together
from services.runtime.settings import Settings

log = logging.getLogger(__name__)

_WIRE_LOG_S = 2.0
_WIRE_LOG_LINES = 200
_ANSWER_S = 0.01


class RobotShell:
    def __init__(self, site: Site, name: str, bus: Bus, journal: Journal, boot: int) -> None:
        self._name, self._bus, self._journal = name, bus, journal
        self._core = RobotCore(driver_for(site, name, journal.load(f"robot/{name}")), boot)
        self._alarm = Alarm(self._step)
        self._lines: list[WireLine] = []
        self._untold: RobotState | None = None
        self._wire = wire_for(site.robots[name].link, name, bus, self)
        bus.subscribe(topics.ORDER, self._ordered, robot=name)

    async def run(self) -> None:
        try:
            await together(self._wire.run(), self._alarm.run())
        finally:
            self.publish_lines()

    def link_changed(self, up: bool) -> None:
        self._core.driver.link_changed(up)
        self._step()

    def heard(self, channel: Channel, line: str) -> None:
        self._note(channel, line)
        if not self._core.driver.heard(channel, line, now()):
            self._bus.dropped += 1
            if channel == "obstacle":
                log.warning(
                    "%s: ignored the announcement %r, which names no free cell", self._name, line[:40]
                )
        self._step()

    def closed(self, closures: Closures) -> None:
        if self._core.driver.whereabouts.obstacles:
            self._core.closed(closures)
            self._step()

    def tell_again(self) -> None:
        self._core.tell_again()
        self._step()

    def publish_lines(self) -> None:
        if self._lines:
            self._bus.publish(topics.WIRE, WireLog(lines=tuple(self._lines)), robot=self._name)
            self._lines.clear()

    def _ordered(self, order: Order, _keys: Keys) -> None:
        self._core.driver.accept(order)
        self.tell_again()

    def _step(self) -> None:
        commands, state = self._core.step(now())
        self._untold = state or self._untold
        if commands == [tokens.STOP]:
            # Stopping needs no record, and the robot's answer is about to outdate this state.
            self._send(commands)
            self._alarm.set(now() + _ANSWER_S)
            return
        # Saved first: even after a power cut we must know every token that the robot may have been sent.
        whereabouts = self._core.driver.whereabouts.model_dump_json()
        self._journal.save(f"robot/{self._name}", whereabouts, sync=bool(commands))
        self._send(commands)
        if self._untold:
            self._bus.publish(topics.STATE, self._untold, robot=self._name)
            self._untold = None
        if len(self._lines) >= _WIRE_LOG_LINES or now() >= self._lines_due_at():
            self.publish_lines()
        self._alarm.set(min(self._core.due_at, self._lines_due_at()))

    def _send(self, commands: list[str]) -> None:
        for line in commands:
            self._wire.send(line)
            self._note("command", line)

    def _lines_due_at(self) -> float:
        return self._lines[0].time + _WIRE_LOG_S if self._lines else math.inf

    def _note(self, channel: Literal["command"] | Channel, line: str) -> None:
        self._lines.append(WireLine(time=now(), channel=channel, text=line))


async def serve(settings: Settings) -> None:
    site = settings.load_site(link_secrets=True)
    bus = Bus(settings.login(Role.GATEWAY), site.name, Role.GATEWAY)
    with (
        settings.state.only_one("gateway"),
        contextlib.closing(Journal(settings.state.database(site.name, "gateway"))) as journal,
    ):
        # It must rise at every start, even if the clock was set back or the journal deleted.
        boot = max(int(journal.load("boot") or 0) + 1, int(now()))
        journal.save("boot", str(boot))
        robots = [RobotShell(site, name, bus, journal, boot) for name in site.robots]

        def closed(closures: Closures, _keys: Keys) -> None:
            for robot in robots:
                robot.closed(closures)

        def roll_call(*_: object) -> None:
            for robot in robots:
                robot.tell_again()

        bus.subscribe(topics.CLOSURES, closed)
        bus.subscribe(topics.ROLL_CALL, roll_call)
        await bus.run(*(robot.run() for robot in robots))

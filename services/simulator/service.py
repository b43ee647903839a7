"""The simulator's shell: each twin uses the topics that a real robot on Trundle's broker would."""

import contextlib

from protocols import topics
from protocols.site import Site
from protocols.topic import Role
from services.runtime.bus import Bus
from services.runtime.clock import Alarm, now
from services.runtime.database import Journal
from services.runtime.settings import Settings
from services.simulator.demo_jobs import DemoJobs
from services.simulator.factory import Body, FactoryTwin


class TwinShell:
    def __init__(self, site: Site, name: str, bus: Bus, journal: Journal) -> None:
        self._name, self._bus, self._journal = name, bus, journal
        saved = journal.load(name)
        body = Body.model_validate_json(saved) if saved else None
        self._twin = FactoryTwin(site.robots[name], now(), body, boot=int(now()) % 2**32)
        self._report_topic = topics.TOKEN_REPORT.name(site.name, robot=name)
        self.alarm = Alarm(self._step)
        self.alarm.set(now())
        bus.connection.subscribe(topics.TOKEN_COMMAND.name(site.name, robot=name), self._commanded)

    def report(self) -> None:
        self._twin.report_soon()
        self._step()

    def _commanded(self, _topic: str, payload: bytes, _retained: bool) -> None:
        self._step(payload.decode(errors="replace"))

    def _step(self, line: str | None = None) -> None:
        said = self._twin.step(now(), line)
        self._journal.save(self._name, self._twin.body.model_dump_json())
        for report in said:
            self._bus.connection.send(self._report_topic, report.encode())
        self.alarm.set(self._twin.due_at)


async def serve(settings: Settings) -> None:
    site = settings.load_site()
    bus = Bus(settings.login(Role.SIMULATOR), site.name, Role.SIMULATOR)
    with (
        settings.state.only_one("simulator"),
        contextlib.closing(Journal(settings.state.database(site.name, "simulator"), sync=False)) as journal,
    ):
        twins = [
            TwinShell(site, name, bus, journal) for name, robot in site.robots.items() if robot.simulated
        ]

        def roll_call(*_: object) -> None:
            for twin in twins:
                twin.report()

        bus.subscribe(topics.ROLL_CALL, roll_call)
        demo = [DemoJobs(site, bus).run()] if site.demo_jobs else []
        await bus.run(*(twin.alarm.run() for twin in twins), *demo)

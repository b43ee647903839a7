"""The coordinator's shell: it stores each decision, and only then sends it."""

import asyncio
import contextlib
import logging
import sqlite3
from collections.abc import Mapping

from protocols import topics
from protocols.errors import BadInput
from protocols.messages.base import Refusal, Refused
from protocols.messages.jobs import AddJob, Job, JobState, NamedJob
from protocols.messages.planning import RouteRequest
from protocols.messages.robots import Closures, Order, RobotState
from protocols.messages.system import GetStatus, PlaceRobot, SetCell, Status
from protocols.site import Site
from protocols.topic import Role
from services.coordinator.core import Coordinator
from services.coordinator.planners import Planners
from services.coordinator.roster import Roster
from services.coordinator.store import Store
from services.runtime.bus import Bus, Keys, NoAnswer
from services.runtime.clock import Alarm, now
from services.runtime.settings import Settings

log = logging.getLogger(__name__)

_AFTER_FAILURE_S = 1.0


class Shell:
    def __init__(self, site: Site, store: Store, bus: Bus) -> None:
        self._site, self._store, self._bus = site, store, bus
        self._core = Coordinator(site, store.load(), now())
        self._roster = roster = Roster()
        self._planners = Planners(bus, roster, site.floor)
        self._questions: asyncio.Queue[tuple[Coordinator, str, RouteRequest]] = asyncio.Queue()  # one a robot
        self._alarm = Alarm(self._try_step)
        self._storage_problem: str | None = None
        bus.subscribe(
            topics.HEARTBEAT, lambda beat, who: roster.heard(who["role"], who["client"], beat, now())
        )
        bus.subscribe(topics.STATE, self._robot_reported)
        bus.serve(topics.ADD_JOB, self._add_job)
        bus.serve(topics.CANCEL_JOB, self._cancel_job)
        bus.serve(topics.GET_JOB, lambda request: store.job(request.job))
        bus.serve(topics.LIST_JOBS, lambda request: store.page(request.after))
        bus.serve(topics.GET_STATUS, self._status)
        bus.serve(topics.SET_CELL, self._set_cell)
        bus.serve(topics.PLACE_ROBOT, self._place_robot)

    async def run(self) -> None:
        self._bus.connection.watchers.append(lambda up: self._try_step() if up else None)
        await self._bus.run(self._alarm.run(), self._ask_planners())

    def _add_job(self, request: AddJob) -> Job:
        if repeated := self._store.job_made_by(request.id):
            return repeated
        job = self._core.add_job(request, now())
        self._step({job.id: request.id})
        return self._store.job(job.id)

    def _cancel_job(self, request: NamedJob) -> Job:
        job = self._store.job(request.job)
        if not job.state.final:
            job = self._core.cancel_job(job.id, now())
            self._step()
        if job.state is not JobState.CANCELLED:
            raise BadInput(f"the job {job.id} has already ended: {job.state}")
        return job

    def _set_cell(self, request: SetCell) -> Closures:
        closures = self._core.set_cell(request)
        self._step()
        return closures

    def _place_robot(self, request: PlaceRobot) -> Order:
        order = self._core.place_robot(request)
        self._step()
        return order

    def _status(self, request: GetStatus) -> Status:
        floor = self._site.floor.packed if request.with_floor else None
        return self._core.status().model_copy(
            update={"services": self._roster.alive(now()), "packed_floor": floor}
        )

    def _robot_reported(self, state: RobotState, keys: Keys) -> None:
        if self._core.robot_reported(keys["robot"], state, now()):
            self._try_step()
        else:
            self._bus.dropped += 1

    async def _ask_planners(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            while True:
                tasks.create_task(self._ask(*await self._questions.get()))

    async def _ask(self, core: Coordinator, robot: str, question: RouteRequest) -> None:
        try:
            core.route_found(robot, question, await self._planners.route(question))
        except (NoAnswer, Refused) as error:
            await asyncio.sleep(_AFTER_FAILURE_S)
            core.route_failed(robot, str(error))
        self._try_step()

    def _try_step(self) -> None:
        with contextlib.suppress(Refused):
            self._step()

    def _step(self, requests: Mapping[str, str] | None = None) -> None:
        decisions = self._core.step(now())
        for robot, question in decisions.questions.items():
            self._questions.put_nowait((self._core, robot, question))
        records = {name: member.record for name, member in self._core.members.items()}
        try:
            # What robots report, they will report again. What we order must outlast a power cut.
            sync = bool(decisions.orders)
            self._store.save(decisions.jobs, records, decisions.closures, requests or {}, sync)
        except sqlite3.OperationalError as error:
            raise self._forget_unsaved(f"the coordinator cannot store anything: {error}") from None
        for robot, order in decisions.orders.items():
            self._bus.publish(topics.ORDER, order, robot=robot)
        if decisions.closures:
            self._bus.publish(topics.CLOSURES, decisions.closures)
        for job in decisions.jobs:
            self._storage_problem = None
            self._bus.publish(topics.JOB, job)
        self._alarm.set(self._core.due_at)

    def _forget_unsaved(self, problem: str) -> Refused:
        """Goes back to what is on disk, exactly as after a crash."""
        if problem != self._storage_problem:
            log.error("%s", problem)
        self._storage_problem = problem
        self._core = Coordinator(self._site, self._store.load(), now())
        self._alarm.set(now() + _AFTER_FAILURE_S)
        return Refused(Refusal(code="unavailable", cause=problem))


async def serve(settings: Settings) -> None:
    site, state = settings.load_site(), settings.state
    with (
        state.only_one("coordinator"),
        contextlib.closing(Store(state.database(site.name, "coordinator"))) as store,
    ):
        state.announce(site.name, settings.broker)
        await Shell(site, store, Bus(settings.login(Role.COORDINATOR), site.name, Role.COORDINATOR)).run()

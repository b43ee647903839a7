"""The coordinator's decisions. Events and the time go in; `step` says what to store and to send."""

import math
from dataclasses import dataclass, field

from protocols.errors import BadInput
from protocols.geometry import Cell, Pose, cell_text
from protocols.messages.jobs import AddJob, Job, JobState, Stop
from protocols.messages.planning import RouteRequest, RouteResult
from protocols.messages.robots import Action, Closures, Order, RobotState
from protocols.messages.system import PlaceRobot, RobotStatus, SetCell, Status
from protocols.site import Site
from services.coordinator import dispatch, routing, traffic
from services.coordinator.board import Board
from services.coordinator.member import Member, RobotRecord
from services.coordinator.reach import Reach
from services.coordinator.saved import Saved

MAX_OPEN_JOBS = 10_000
_RESEND_S = 0.5


@dataclass
class Decisions:
    """Store the jobs, the robots' records and the closures before sending anything."""

    jobs: list[Job] = field(default_factory=list)
    closures: Closures | None = None
    orders: dict[str, Order] = field(default_factory=dict)
    questions: dict[str, RouteRequest] = field(default_factory=dict)


class Coordinator:
    def __init__(self, site: Site, saved: Saved, now: float) -> None:
        self._site = site
        self._reach = Reach(site.floor, saved.closed)
        self._board = Board(saved.jobs, saved.last_job)
        self.members: dict[str, Member] = {}
        for name, robot in site.robots.items():
            home, record = Pose(robot.at, robot.facing), saved.robots.get(name)
            if record is None or record.home != home:
                record = RobotRecord(home=home, pose=home, job=record.job if record else None)
            self.members[name] = Member(name, record)
        self._rank = max((member.record.rank for member in self.members.values()), default=0)
        self._asking: set[str] = set()
        self._no_route: dict[str, RouteRequest] = {}
        self._tell_closures = self._review_jobs = self._unsettled = True
        for job in saved.jobs:
            if (robot_name := job.robot or job.for_robot) and robot_name not in self.members:
                self._board.end(job.id, JobState.FAILED, f"{robot_name} is no longer in the site file", now)

    @property
    def due_at(self) -> float:
        times = (min(m.silent_at, m.resend_at if m.unconfirmed else math.inf) for m in self.members.values())
        return min(times, default=math.inf)

    @property
    def closures(self) -> Closures:
        return Closures(cells=tuple(sorted(self._reach.closed)))

    def add_job(self, request: AddJob, now: float) -> Job:
        if request.pick_up is None:
            stops: tuple[Stop, ...] = (self._stop(request.to, None),)
        else:
            stops = self._stop(request.pick_up, "pick"), self._stop(request.to, "drop")
        if not self.members:
            raise BadInput("the site has no robots")
        if len(self._board.open) >= MAX_OPEN_JOBS:
            raise BadInput(f"{MAX_OPEN_JOBS} jobs are waiting, which is the limit")
        job = self._board.add(stops, self._site.robot_named(request.robot) if request.robot else None, now)
        self._unsettled = True
        return dispatch.review(job, self._board, self.members.values(), self._reach)

    def cancel_job(self, id: str, now: float) -> Job:
        job = self._board.open[id]
        if job.robot:
            self.members[job.robot].halt()
            self.members[job.robot].record.job = None
            self.members[job.robot].record.arrives = False
        self._unsettled = True
        return self._board.end(
            id, JobState.CANCELLED, f"{job.robot} still has the load" if job.loaded else None, now
        )

    def set_cell(self, request: SetCell) -> Closures:
        self._set_closed(self._site.place(request.place), request.closed)
        return self.closures

    def place_robot(self, request: PlaceRobot) -> Order:
        member, cell = self.members[self._site.robot_named(request.robot)], self._site.place(request.place)
        record = member.record
        if record.order and not (record.lost or record.order.placed):
            raise BadInput(f"{member.name} is carrying out an order; cancel its job first")
        for other in self.members.values():
            if other is not member and cell in other.held:
                raise BadInput(f"{other.name} holds the cell {cell_text(cell)}")
        record.pose, record.straddles, record.lost = Pose(cell, request.facing), None, None
        self._review_jobs = self._unsettled = True
        return member.give((cell,), self._next_rank(), placed=request.facing)

    def robot_reported(self, name: str, state: RobotState, now: float) -> bool:
        """False if the state is stale, or of no robot of ours."""
        member = self.members.get(name)
        if member is None or (state.boot, state.seq) <= member.heard:
            return False
        for cell in state.obstacles:
            self._set_closed(cell, True)
        was_online, before = member.online, member.record.model_copy()
        if member.observe(state, now):
            self._reached_stop(member, now)
        self._review_jobs |= (member.online, member.record.lost) != (was_online, before.lost)
        self._unsettled |= self._review_jobs or member.record != before
        return True

    def route_found(self, name: str, question: RouteRequest, result: RouteResult) -> None:
        """Every question must come back here or to `route_failed`."""
        member = self.members[name]
        self._asking.discard(name)
        self._unsettled = True
        current = self._question(member)
        if current is None or member.record.job is None:
            return
        if result.cells is None:
            self._no_route[name] = question
        elif current.facing == question.facing:
            self._set_off(member, member.record.job, result.cells, current)

    def route_failed(self, name: str, cause: str) -> None:
        self._asking.discard(name)
        self._unsettled = True
        if job := self.members[name].record.job:
            self._board.update(job, JobState.BLOCKED, cause)

    def step(self, now: float) -> Decisions:
        decisions, members = Decisions(), self.members.values()
        for member in members:
            if now >= member.silent_at:
                member.silent_at = math.inf
                self._review_jobs = self._unsettled = True
        if self._unsettled:
            for job in self._board.waiting() if self._review_jobs else ():
                dispatch.review(job, self._board, members, self._reach)
            traffic.keep_out(members, self._reach)
            traffic.release(members, self._reach)
            dispatch.assign(self._board, members, self._reach)
            rank = self._rank
            for member in members:
                self._pursue_job(member, decisions)
            if self._rank != rank:
                traffic.release(members, self._reach)
        for member in members:
            if (order := member.unconfirmed) and now >= member.resend_at:
                decisions.orders[member.name], member.resend_at = order, now + _RESEND_S
        decisions.closures = self.closures if self._tell_closures else None
        decisions.jobs = list(self._board.changed.values())
        self._board.changed.clear()
        self._tell_closures = self._review_jobs = self._unsettled = False
        return decisions

    def status(self) -> Status:
        robots = tuple(
            RobotStatus(
                id=name,
                cell=member.record.pose.cell,
                facing=member.record.pose.facing,
                online=member.online,
                job=member.record.job,
                held=member.held,
                problem=self._problem(member),
            )
            for name, member in self.members.items()
        )
        stations = {name: station.at for name, station in self._site.stations.items()}
        jobs = tuple(self._board.open.values())
        return Status(
            site=self._site.name, robots=robots, jobs=jobs, closed=self.closures.cells, stations=stations
        )

    def _stop(self, place: str | Cell, action: Action | None) -> Stop:
        cell = self._site.place(place)
        names = [name for name, station in self._site.stations.items() if station.at == cell]
        return Stop(cell=cell, station=place if place in names else next(iter(names), None), action=action)

    def _next_rank(self) -> int:
        self._rank += 1
        return self._rank

    def _set_closed(self, cell: Cell, closed: bool) -> None:
        self._tell_closures = True
        if self._reach.set_closed(cell, closed):
            self._review_jobs = self._unsettled = True

    def _reached_stop(self, member: Member, now: float) -> None:
        if id := member.record.job:
            job = self._board.update(id, JobState.RUNNING, stops_done=self._board.open[id].stops_done + 1)
            if job.stops_done == len(job.stops):
                self._board.end(id, JobState.DONE, None, now)
                member.record.job = None

    def _set_off(self, member: Member, id: str, cells: tuple[Cell, ...], question: RouteRequest) -> None:
        if routing.is_valid(cells, question, self._reach):
            job = self._board.update(id, JobState.RUNNING)
            member.give(cells, self._next_rank(), job.stops[job.stops_done].action)

    def _problem(self, member: Member) -> str | None:
        """What the operator must mend before this robot can go on."""
        name, record = member.name, member.record
        if record.lost:
            return f"{name} is held: {record.lost}. Say where it is with `trundle robot place`"
        if fault := self._site.floor.fault_at(record.pose.cell):
            where = f"{name} was last at {cell_text(record.pose.cell)}, which {fault}"
            return f"{where}. Say where it is with `trundle robot place`"
        if record.order is None and dispatch.stranded(member, self._reach):
            return (
                f"{name} is held part-way into the blocked cell {cell_text(record.pose.cell)}. "
                "Clear the cell, then use `trundle cell open`"
            )
        return None

    def _question(self, member: Member) -> RouteRequest | None:
        if member.record.job is None or not member.ready or self._problem(member):
            return None
        job = self._board.open[member.record.job]
        goal = job.stops[job.stops_done].cell
        return routing.route_request(
            member, goal, self.members.values(), self._reach, self._site.floor.digest
        )

    def _pursue_job(self, member: Member, decisions: Decisions) -> None:
        if (id := member.record.job) is None:
            return
        if problem := self._problem(member):
            self._board.update(id, JobState.BLOCKED, problem)
        elif not member.online:
            if member.heard >= (0, 0):
                self._board.update(id, JobState.BLOCKED, f"{member.name} is offline")
        elif (question := self._question(member)) is None:
            self._board.update(id, JobState.RUNNING)
        elif question == self._no_route.get(member.name):
            reason = routing.why_no_route(member, question.goal, self.members.values(), self._reach)
            self._board.update(
                id, JobState.BLOCKED, reason, self._reach.walled_off(question.start, question.goal)
            )
        elif member.interrupted and (cells := self._reach.detour(question)):
            self._set_off(member, id, cells, question)
        elif member.name not in self._asking:
            self._asking.add(member.name)
            decisions.questions[member.name] = question

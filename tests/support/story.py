"""The real cores and twins, joined in simulated time by a network that can lose, repeat and delay."""

import heapq
import itertools
import random

import numpy as np

from protocols.floor import Floor
from protocols.messages.jobs import AddJob
from protocols.messages.system import PlaceRobot, SetCell
from protocols.site import Robot, Site
from services.coordinator.core import Coordinator
from services.coordinator.store import Store
from services.gateway.core import RobotCore
from services.gateway.drivers import driver_for
from services.planner.core import Planner
from services.simulator.factory import FactoryTwin

HOP_S = 0.002


def site_of(rows, **robots):
    floor = Floor(np.array([[mark == "#" for mark in row] for row in rows]))
    return Site(floor, robots={name: Robot("factory", **robot) for name, robot in robots.items()})


class Story:
    """At every event it checks, from the twins' true cells, that none shares a cell or is in a wall."""

    def __init__(self, site, seed=0, unreliable=0.0):
        self.site, self.now, self.unreliable = site, 0.0, unreliable
        self.chance = random.Random(seed)
        self.twins = {name: FactoryTwin(robot, 0) for name, robot in site.robots.items()}
        self.wire = {name: [] for name in site.robots}
        self.unplugged = set()
        self.jobs, self.endings = {}, []
        self.store, self._planner = Store(":memory:"), Planner()
        self._events, self._numbers = [], itertools.count()
        self._journal, self._boot = {}, 0
        self.restart_coordinator()
        self.restart_gateway()
        self.wait(0.1)

    def add(self, to, pick_up=None, robot=None):
        job = self.coordinator.add_job(AddJob(id="-", to=to, pick_up=pick_up, robot=robot), self.now)
        self._coordinate()
        return job.id

    def cancel(self, id):
        self.coordinator.cancel_job(id, self.now)
        self._coordinate()

    def set_cell(self, cell, closed):
        self.coordinator.set_cell(SetCell(id="-", place=cell, closed=closed))
        self._coordinate()

    def place(self, robot, cell, facing):
        self.coordinator.place_robot(PlaceRobot(id="-", robot=robot, place=cell, facing=facing))
        self._coordinate()

    def announce(self, robot, line):
        self._heard(robot, "obstacle", line)

    def restart_coordinator(self):
        self.coordinator = Coordinator(self.site, self.store.load(), self.now)
        self._coordinate()

    def restart_gateway(self):
        self._boot += 1
        self.gateway = {
            name: RobotCore(driver_for(self.site, name, self._journal.get(name)), self._boot)
            for name in self.twins
        }
        for name, core in self.gateway.items():
            core.driver.link_changed(True)
            self._gate(name)

    def wait(self, seconds):
        end = self.now + seconds
        while self._advance(end):
            pass

    def until(self, holds, within=600):
        end = self.now + within
        while not holds():
            assert self._advance(end), f"not within {within} s: {self.coordinator.status()}"

    def until_job(self, id, state, within=600):
        self.until(lambda: self.jobs[id].state == state, within)
        return self.jobs[id]

    def sent(self, robot):
        """What the robot was told, from its first string on."""
        lines = [line for way, line in self.wire[robot] if way == "to"]
        return list(itertools.dropwhile(lambda line: line == "STOP", lines))

    def _advance(self, end):
        due = [(self.coordinator.due_at, self._coordinate, ())]
        due += [(core.due_at, self._gate, (name,)) for name, core in self.gateway.items()]
        due += [(twin.due_at, self._drive, (name,)) for name, twin in self.twins.items()]
        due += [(self._events[0][0], self._deliver, ())] if self._events else []
        at, act, arguments = min(due, key=lambda each: each[0])
        self.now = max(self.now, min(at, end))
        if at <= end:
            act(*arguments)
        return at <= end

    def _deliver(self):
        _, _, act, arguments = heapq.heappop(self._events)
        act(*arguments)

    def _post(self, act, *arguments, reliable=False):
        odd = lambda: not reliable and self.chance.random() < self.unreliable  # noqa: E731
        for _ in range(0 if odd() else 2 if odd() else 1):
            delay = self.chance.uniform(0, 3) if odd() else HOP_S
            heapq.heappush(self._events, (self.now + delay, next(self._numbers), act, arguments))

    def _coordinate(self):
        core = self.coordinator
        decisions = core.step(self.now)
        records = {name: member.record for name, member in core.members.items()}
        self.store.save(decisions.jobs, records, decisions.closures, {})
        self.jobs |= {job.id: job for job in decisions.jobs}
        self.endings += [job.id for job in decisions.jobs if job.state.final]
        for name, order in decisions.orders.items():
            self._post(self._ordered, name, order)
        for name, question in decisions.questions.items():
            self._post(self._answer, core, name, question, reliable=True)
        if decisions.closures:
            self._post(self._closed, decisions.closures)

    def _answer(self, core, name, question):
        request = question.model_copy(update={"packed_floor": self.site.floor.packed})
        core.route_found(name, question, self._planner.route(request))
        self._coordinate()

    def _reported(self, name, state):
        self.coordinator.robot_reported(name, state, self.now)
        self._coordinate()

    def _ordered(self, name, order):
        self.gateway[name].driver.accept(order)
        self.gateway[name].tell_again()
        self._gate(name)

    def _closed(self, closures):
        for name, core in self.gateway.items():
            core.closed(closures)
            self._gate(name)

    def _heard(self, name, channel, line):
        self.gateway[name].driver.heard(channel, line, self.now)
        self._gate(name)

    def _gate(self, name):
        core = self.gateway[name]
        lines, state = core.step(self.now)
        self._journal[name] = core.driver.whereabouts.model_dump_json()
        for line in lines:
            self._on_wire(name, "to", line, self._drive, name, line)
        if state:
            self._post(self._reported, name, state)

    def _on_wire(self, name, way, line, act, *arguments):
        if name not in self.unplugged:
            self.wire[name].append((way, line))
            # The stock dialect has no ids: it rests on its link keeping the order of lines.
            self._post(act, *arguments, reliable=self.site.robots[name].stock)

    def _drive(self, name, line=None):
        for each, twin in self.twins.items():
            for said in twin.step(self.now, line if each == name else None):
                self._on_wire(each, "from", said, self._heard, each, "report", said)
        cells = [cell for twin in self.twins.values() for cell in twin.cells]
        assert len(set(cells)) == len(cells), f"collision at {self.now}: {cells}"
        assert not any(self.site.floor.fault_at(cell) for cell in cells), f"in a wall: {cells}"

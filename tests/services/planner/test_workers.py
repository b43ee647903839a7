"""Workers on the bus, as the coordinator uses them."""

import asyncio
import threading

import numpy as np
import pytest

from protocols import topics
from protocols.floor import Floor
from protocols.messages.planning import RouteRequest
from protocols.topic import Role
from services.coordinator import planners
from services.coordinator.roster import Roster
from services.planner import service
from services.planner.core import Planner
from services.runtime.bus import NoAnswer
from services.runtime.clock import now
from tests.support.live_bus import cancel, until

FLOOR = Floor(np.zeros((1, 3), bool))
QUESTION = RouteRequest(id="-", floor=FLOOR.digest, start=(0, 0), facing="east", goal=(0, 2))
ROUTE = ((0, 0), (0, 1), (0, 2))


class Asker:
    def __init__(self, network):
        self.network, self.bus, self.roster = network, network.bus(Role.COORDINATOR), Roster()
        self.route = planners.Planners(self.bus, self.roster, FLOOR).route
        self.asked = []
        self.bus.subscribe(
            topics.HEARTBEAT, lambda beat, who: self.roster.heard(who["role"], who["client"], beat, now())
        )
        self.bus.subscribe(topics.ROUTE.request, lambda _, keys: self.asked.append(keys["worker"]))

    def loads(self):
        return {each.instance: each.load for each in self.roster.alive(now()) if each.service == "planner"}

    async def worker(self, answers=True, load=0):
        bus = self.network.bus(Role.PLANNER)
        bus.load = load
        task = self.network.start(service.work(bus) if answers else bus.run())
        await until(lambda: bus.client in self.loads())
        return bus, task


@pytest.fixture
async def asker(network):
    asker = Asker(network)
    await network.connect(asker.bus)
    return asker


async def test_questions_are_shared_between_workers_that_begin_without_the_floor(asker):
    workers = [await asker.worker() for _ in range(2)]
    results = await asyncio.gather(*(asker.route(QUESTION) for _ in range(10)))
    assert [result.cells for result in results] == [ROUTE] * 10
    assert set(asker.asked) == {bus.client for bus, _ in workers}


async def test_the_least_busy_is_asked_first_and_another_when_it_is_silent(asker):
    silent, _ = await asker.worker(answers=False)
    busy, _ = await asker.worker(load=5)
    assert (await asker.route(QUESTION)).cells == ROUTE
    assert (asker.asked[0], asker.asked[-1]) == (silent.client, busy.client)


async def test_a_worker_that_has_left_is_not_asked_and_a_question_waits_for_the_next(asker):
    gone, task = await asker.worker()
    await cancel(task)
    await until(lambda: not asker.loads())
    asking = asker.network.start(asker.route(QUESTION))
    await asker.worker()
    assert (await asking).cells == ROUTE and gone.client not in asker.asked


async def test_it_gives_up_with_the_cause(asker, monkeypatch):
    monkeypatch.setattr(planners, "_PATIENCE_S", (0.01, 0.01))
    with monkeypatch.context() as patch, pytest.raises(NoAnswer, match="no planner is running"):
        patch.setitem(vars(topics.HEARTBEAT), "period_s", 0.05)
        await asker.route(QUESTION)
    await asker.worker(answers=False)
    with pytest.raises(NoAnswer, match="no planner answers"):
        await asker.route(QUESTION)


async def test_during_a_long_search_a_worker_beats_ignores_repeats_and_bounds_its_queue(asker, monkeypatch):
    searched, go_on, route = [], threading.Event(), Planner.route

    def slow_route(planner, request):
        searched.append(request.id)
        go_on.wait(30)
        return route(planner, request)

    def send(id):
        request = QUESTION.model_copy(update={"id": id, "packed_floor": FLOOR.packed})
        asker.bus.publish(topics.ROUTE.request, request, worker=worker.client, role="coordinator", client="x")

    monkeypatch.setattr(Planner, "route", slow_route)
    monkeypatch.setattr(service, "_MAX_WAITING", 2)
    monkeypatch.setitem(vars(topics.HEARTBEAT), "period_s", 0.1)
    worker, _ = await asker.worker()
    send("a")
    await until(lambda: searched)
    for id in "aabbcd":
        send(id)
    await until(lambda: asker.loads().get(worker.client) == 3 and worker.dropped == 1)
    go_on.set()
    await until(lambda: worker.load == 0)
    assert searched == ["a", "b", "c"]

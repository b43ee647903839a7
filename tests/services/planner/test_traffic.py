"""Plans for many robots, asked of workers through the broker."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

import core_planner
from core_planner import Fleet, Grid, Robot, Rules, check_actions, check_plan
from protocols import topics
from protocols.floor import Floor
from protocols.messages.base import Refused
from protocols.messages.planning import RouteRequest
from protocols.topic import Role
from services.planner import fleets, service, traffic
from services.planner.core import Planner
from services.runtime.bus import new_id
from tests.support.live_bus import PATIENCE_S, cancel, until

FLOOR = Floor(
    np.array([[mark == "#" for mark in row] for row in (".....#.", ".#.#.#.", ".....#.", ".....#.")])
)
ROBOTS = [
    {"start": (0, 0), "goal": (0, 4), "facing": "west"},
    {"start": (0, 4), "goal": (0, 0), "promised": [(1, 4)]},
    {"start": (3, 2), "fixed": True},
    {"start": (2, 2)},
]
RULES = {"closed": [(0, 2)], "one_way": [{"cell": (3, 1), "heading": "east"}], "rings": False}
CHECKED = Grid(FLOOR.blocked), [Robot(**robot) for robot in ROBOTS]
CHECKED_RULES = Rules([(0, 2)], {(3, 1): "east"}, rings=False)


def question(call, **changes):
    fields = {"id": new_id(), "floor": FLOOR.digest, "packed_floor": FLOOR.packed, "robots": ROBOTS}
    return call.request.payload(**{**fields, "rules": RULES, "budget": {"work": 1e5}, "steps": 60, **changes})


class Caller:
    def __init__(self, network):
        self.network, self.bus, self.beats = network, network.bus(Role.OPERATOR), []
        self.bus.will_request(topics.SOLVE, topics.ROLL, topics.ROUTE)
        self.bus.subscribe(topics.HEARTBEAT, lambda beat, _: self.beats.append(beat.load))

    async def start_worker(self):
        self.worker = self.network.bus(Role.PLANNER)
        self.working = await self.network.connect(self.worker, service.work(self.worker))

    async def send(self, call, request):
        return await self.bus.request(call, request, PATIENCE_S, worker=self.worker.client)

    async def ask(self, call, **changes):
        return await self.send(call, question(call, **changes))

    async def refusal(self, call, **changes):
        with pytest.raises(Refused) as refused:
            await self.ask(call, **changes)
        return f"{refused.value.refusal.code}: {refused.value}"


@pytest.fixture
async def caller(network, monkeypatch):
    monkeypatch.setattr(fleets, "_SETUP_WORK", 200_000)
    caller = Caller(network)
    await network.connect(caller.bus)
    await caller.start_worker()
    return caller


async def test_solve_keeps_every_constraint(caller):
    result = await caller.ask(topics.SOLVE)
    check_plan(*CHECKED, result.paths, CHECKED_RULES)
    assert result.cost == sum(len(path) - 1 for path in result.paths) >= result.lower_bound == 16


async def test_roll_keeps_every_constraint(caller):
    result = await caller.ask(topics.ROLL)
    paths = check_actions(*CHECKED, result.actions, CHECKED_RULES)
    assert all(
        np.array_equal(sent, path[: len(sent)]) for sent, path in zip(result.paths, paths, strict=True)
    )
    assert [paths[robot, result.arrivals[robot]].tolist() for robot in (0, 1)] == [[0, 4], [0, 0]]
    assert (result.arrivals[2:], result.cut_off, result.no_plan) == ((None, None), (), None)


@pytest.mark.parametrize("call", [topics.SOLVE, topics.ROLL], ids=["solve", "roll"])
async def test_a_used_worker_and_a_new_one_give_the_same_answer(caller, call):
    free = np.argwhere(~FLOOR.blocked[:, :5]).tolist()
    crowd = [{"start": start, "goal": goal} for start, goal in zip(free[:9], free[::-1], strict=False)]
    await caller.ask(call, robots=crowd[::-1], rules={}, seed=5)
    await caller.ask(call, robots=crowd, seed=6)
    used = await caller.ask(call, robots=crowd, budget={"work": 5000})
    await caller.start_worker()
    assert used.paths and await caller.ask(call, robots=crowd, budget={"work": 5000}) == used


async def test_the_floor_is_sent_once_and_lanes_are_worked_out_once(caller, monkeypatch):
    built, build = [], fleets._build
    monkeypatch.setattr(fleets, "_build", lambda floor, count: built.append(count) or build(floor, count))
    assert (await caller.refusal(topics.ROLL, packed_floor=None)).startswith("unknown_floor")
    await caller.ask(topics.SOLVE)
    for count in (4, 4, 3, 4, 2, 4, 3):
        assert len((await caller.ask(topics.ROLL, packed_floor=None, robots=ROBOTS[:count])).paths) == count
    assert built == [4, 3, 2, 3]


async def test_no_plan_comes_with_its_reason(caller):
    cut_off = [ROBOTS[0], {"start": (3, 0), "goal": (0, 6)}]
    reason = (await caller.ask(topics.SOLVE, robots=cut_off)).no_plan
    assert (reason.cause, reason.robots) == ("cut_off", (1,))
    rolled = await caller.ask(topics.ROLL, robots=cut_off)
    assert rolled.cut_off == (1,) and rolled.arrivals[0] and rolled.arrivals[1] is None
    for call in (topics.SOLVE, topics.ROLL):
        reason = (await caller.ask(call, robots=[ROBOTS[0]] * 30)).no_plan
        assert (reason.cause, reason.robots) == ("same_start", (1, 0))
        assert reason.text == "robot 1 starts on the same cell as robot 0"


@pytest.mark.parametrize(
    "changes", [{"budget": {}}, {"budget": {"seconds": 61}}, {"robots": []}, {"steps": 10_001}, {"seed": -1}]
)
def test_a_message_is_bounded(changes):
    with pytest.raises(ValidationError):
        question(topics.ROLL, **changes)


async def test_too_much_in_all_is_refused(caller, monkeypatch):
    assert "bad_input: all steps together" in await caller.refusal(topics.ROLL, budget={"seconds": 2})
    assert "bad_input: all steps together" in await caller.refusal(topics.ROLL, budget={"work": 1e9})
    monkeypatch.setattr(traffic, "MAX_PATH_CELLS", 16)
    assert "at most 3 steps" in await caller.refusal(topics.ROLL)
    assert "a reply holds 16" in await caller.refusal(topics.SOLVE)
    monkeypatch.setattr(traffic, "MAX_ROBOT_CELLS", 70)
    assert "at most 3 robots" in await caller.refusal(topics.SOLVE)


async def test_an_invalid_plan_is_not_sent(caller, monkeypatch):
    def spoil(owner, name, **changes):
        monkeypatch.setattr(owner, name, lambda *a, **k: replace(real[name](*a, **k), **changes))

    real = {"solve": core_planner.solve, "roll": Fleet.roll}
    spoil(core_planner, "solve", paths=np.zeros((4, 1, 2), np.int32))
    assert "unavailable: the validator refused" in await caller.refusal(topics.SOLVE)
    spoil(Fleet, "roll", actions=["F", "", "", ""])
    assert "robot 0 is off the map" in await caller.refusal(topics.ROLL)
    spoil(Fleet, "roll", arrivals={0: 1})
    assert "robot 0 is said to arrive" in await caller.refusal(topics.ROLL)


async def test_a_repeat_after_the_reply_is_not_planned_again(caller, monkeypatch):
    first = await caller.ask(topics.SOLVE, id="same")
    monkeypatch.setattr(traffic, "MAX_PATH_CELLS", 0)
    assert await caller.ask(topics.SOLVE, id="same") == first


async def test_a_long_plan_holds_up_no_route_roll_heartbeat_or_stop(caller, monkeypatch):
    go_on, solve = threading.Event(), Planner.solve
    monkeypatch.setattr(Planner, "solve", lambda *given: go_on.wait(60) and solve(*given))
    monkeypatch.setitem(vars(topics.HEARTBEAT), "period_s", 0.05)
    await caller.start_worker()
    solving = caller.network.start(caller.ask(topics.SOLVE))
    await until(lambda: caller.beats.count(1) >= 2)
    assert (await caller.ask(topics.ROLL)).arrivals[0]
    route = RouteRequest(id="r", floor=FLOOR.digest, start=(0, 0), facing="east", goal=(0, 1))
    assert (await caller.send(topics.ROUTE, route)).cells == ((0, 0), (0, 1))
    await cancel(caller.working)
    assert not solving.done()
    go_on.set()

"""One goal each, against brute force."""

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from core_planner import Grid, NoPlan, Robot, Rules, check_plan, solve
from tests.core_planner.once_problems import (
    CONSTRAINTS,
    beside,
    grow_floor,
    last_moves,
    least_cost,
    make_problem,
    pick,
    problems,
)

WORK = 500_000


def with_bystanders(blocked, robots):
    """Walled off, they change no cost, but are too many for the search over all robots at once."""
    wider = np.pad(blocked, ((0, 2), (0, 8)), constant_values=True)
    wider[-1] = False
    return wider, [*robots, *(Robot((len(wider) - 1, column), fixed=True) for column in range(7))]


def checked(blocked, robots, rules, optimum, work):
    plan = solve(Grid(blocked), robots, rules, work=work)
    check_plan(Grid(blocked), robots, plan.paths, rules)
    assert plan.lower_bound <= optimum <= plan.cost == last_moves(plan.paths).sum() <= plan.first_cost
    assert plan.cost == optimum or not plan.optimal
    return plan


def compare(blocked, robots, rules):
    """Says how the search ended."""
    optimum = least_cost(blocked, robots, rules)
    if optimum is None:
        with pytest.raises(NoPlan) as refusal:
            solve(Grid(blocked), robots, rules, work=WORK)
        assert refusal.value.cause in ("cut_off", "impossible")
        return refusal.value.cause
    alone = checked(blocked, robots, rules, optimum, 10 * WORK)
    assert alone.optimal
    plan = checked(*with_bystanders(blocked, robots), rules, optimum, WORK)
    return "unproved" if not plan.optimal else "proved" if optimum > plan.lower_bound else "unhindered"


@pytest.mark.parametrize("constraints", [[], *([each] for each in CONSTRAINTS), CONSTRAINTS], ids="+".join)
@settings(max_examples=60)
@given(st.data())
def test_it_agrees_with_brute_force(constraints, data):
    event(compare(*data.draw(problems(constraints))))


def test_the_random_problems_reach_each_ending():
    endings = [compare(*make_problem(seed, seed % 2, ["no_goal", "closed"])) for seed in range(100)]
    assert min(map(endings.count, ["cut_off", "impossible", "proved", "unhindered"])) >= 5


def can_get_through(cells, start, goal, crowd):
    """Breadth first, one move at a time: without rings, robots that move at once can also take turns."""
    states = [(start, frozenset(crowd))]
    seen = {*states}
    for traveller, others in states:
        if traveller == goal:
            return True
        for cell in (traveller, *others):
            for to in {*beside(cell)} & cells - others - {traveller}:
                state = (to, others) if cell == traveller else (traveller, others - {cell} | {to})
                if state not in seen:
                    seen.add(state)
                    states.append(state)
    return False


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.booleans(), st.integers(1, 5))
def test_one_robot_gets_through_a_packed_floor_on_little_work_whenever_it_can(seed, tree, gaps):
    random = np.random.default_rng(seed)
    blocked, cells = grow_floor(random, 7, 14, tree)
    start, *crowd = pick(random, cells, len(cells) - gaps)
    [goal] = pick(random, cells, 1)
    grid, robots, rules = Grid(blocked), [Robot(start, goal), *map(Robot, crowd)], Rules(rings=False)
    if can_get_through({*cells}, start, goal, crowd):
        check_plan(grid, robots, solve(grid, robots, rules, work=3000).paths, rules)
    else:
        with pytest.raises(NoPlan):
            solve(grid, robots, rules, work=3000)

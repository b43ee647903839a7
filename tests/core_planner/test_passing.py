"""Robots that keep to the passing order are safe, however late they are."""

import itertools
from random import Random

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from core_planner import Grid, Robot, Rules, Visit, check_plan, passing_order


def wander(random, height, width, count, steps):
    """A valid plan in which robots follow closely. It has no rings, since each enters a cell already left."""
    floor = list(itertools.product(range(height), range(width)))
    paths = [[cell] for cell in random.sample(floor, count)]
    for _ in range(steps):
        for path in random.sample(paths, count):
            (row, column), taken = path[-1], {other[-1] for other in paths}
            near = [(row + 1, column), (row - 1, column), (row, column + 1), (row, column - 1)]
            path.append(random.choice([path[-1], *(cell for cell in near if cell in set(floor) - taken)]))
    return paths


def drive(order, random):
    """Each robot's last cell. A robot holds two cells while it moves, and which one acts next is chance."""
    turns = {
        (visit.robot, visit.move): (cell, turn)
        for cell, visits in order.items()
        for turn, visit in enumerate(visits)
    }
    held = {robot: [cell] for (robot, move), (cell, _) in turns.items() if move == 0}
    made, departures = dict.fromkeys(held, 0), dict.fromkeys(order, 0)
    haste = {robot: random.choice([1, 30]) for robot in held}

    def can_act(robot):
        cell, turn = turns.get((robot, made[robot] + 1), (None, -1))
        return len(held[robot]) == 2 or departures.get(cell) == turn

    while able := [robot for robot in held if can_act(robot)]:
        (robot,) = random.choices(able, [haste[robot] for robot in able])
        if len(held[robot]) == 2:
            departures[held[robot].pop(0)] += 1
        else:
            made[robot] += 1
            cell, _ = turns[robot, made[robot]]
            assert not any(cell in cells for cells in held.values()), "collision"
            held[robot].append(cell)
    stuck = [robot for robot in held if (robot, made[robot] + 1) in turns]
    return [held[robot][0] for robot in sorted(held)], stuck


def test_visits_are_listed_in_order():
    paths = [[(0, 0), (0, 0), (0, 1), (0, 0)], [(0, 1), (0, 2)]]
    assert passing_order(paths) == {
        (0, 0): [Visit(0, 0, 0), Visit(0, 2, 3)],
        (0, 1): [Visit(1, 0, 0), Visit(0, 1, 2)],
        (0, 2): [Visit(1, 1, 1)],
    }
    assert passing_order([]) == {}


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(1, 4), st.integers(2, 4), st.floats(0, 1))
def test_lateness_causes_no_collision_and_no_deadlock(seed, height, width, crowding):
    random = Random(seed)
    paths = wander(random, height, width, 1 + int(crowding * (height * width - 2)), 15)
    check_plan(Grid(np.zeros((height, width))), [Robot(path[0]) for path in paths], paths, Rules(rings=False))
    assert drive(passing_order(paths), random) == ([path[-1] for path in paths], [])


def test_a_ring_would_deadlock():
    square = [(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)]
    _, stuck = drive(passing_order(list(itertools.pairwise(square))), Random(0))
    assert sorted(stuck) == [0, 1, 2, 3]

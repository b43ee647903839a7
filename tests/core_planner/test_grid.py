from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core_planner import Grid, NoRoute
from tests.core_planner import brute_force

FACINGS = ["north", "east", "south", "west"]


@st.composite
def problems(draw):
    height, width = draw(st.integers(1, 8)), draw(st.integers(1, 8))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    blocked = random.random((height, width)) < draw(st.sampled_from([0.1, 0.25, 0.4]))
    start, goal = ((int(random.integers(height)), int(random.integers(width))) for _ in range(2))
    blocked[start] = blocked[goal] = False
    return blocked, start, goal


def check_turns(grid, blocked, start, facing, goal):
    candidates = brute_force.shortest_actions(blocked, start, facing, goal)
    if not candidates:
        with pytest.raises(NoRoute, match="cut off"):
            grid.route(start, goal, "turns", FACINGS[facing])
        return
    best = min(candidates, key=brute_force.preference)
    pose, cells = (start, facing), [list(start)]
    for action in best:
        pose = brute_force.after(pose, action)
        if action == "F":
            cells.append(list(pose[0]))
    route = grid.route(start, goal, "turns", FACINGS[facing])
    assert (route.actions, route.cost, route.cells.tolist()) == (best, len(best), cells)


@given(problems())
def test_routes_with_turns_match_brute_force(problem):
    blocked, start, goal = problem
    grid = Grid(blocked)
    for facing in range(4):
        check_turns(grid, blocked, start, facing, goal)


def test_the_tie_break_on_every_3_by_3_floor():
    # The other facings are rotations of these floors.
    for walls in product([0, 1], repeat=9):
        blocked = np.reshape(walls, (3, 3))
        grid = Grid(blocked)
        for start, goal in product(brute_force.free_cells(blocked), repeat=2):
            check_turns(grid, blocked, start, 0, goal)


def test_an_earlier_forward_beats_a_left_turn_that_comes_before_it():
    # The queries on which choosing token by token, F before L before R, gives another answer.
    blocked = [
        [cell == "#" for cell in row] for row in ["#.#..", "#.#..", "#....", "..#..", ".#...", "....."]
    ]
    ties = [
        (start, facing, goal)
        for start, goal in product(sorted(brute_force.free_cells(blocked)), repeat=2)
        for facing in range(4)
        if (routes := brute_force.shortest_actions(blocked, start, facing, goal))
        and min(routes) != min(routes, key=brute_force.preference)
    ]
    assert ties
    for tie in ties:
        check_turns(Grid(blocked), blocked, *tie)


@given(problems())
def test_four_way_routes_are_shortest_and_can_be_driven(problem):
    blocked, start, goal = problem
    distance = brute_force.distances(blocked, start).get(goal)
    if distance is None:
        with pytest.raises(NoRoute, match="cut off"):
            Grid(blocked).route(start, goal, 4)
        return
    route = Grid(blocked).route(start, goal, 4)
    cells = [tuple(cell) for cell in route.cells.tolist()]
    assert (cells[0], cells[-1], route.cost, len(cells)) == (start, goal, distance, distance + 1)
    assert set(cells) <= brute_force.free_cells(blocked)
    assert all((b[0] - a[0], b[1] - a[1]) in brute_force.STEPS for a, b in pairwise(cells))


@given(problems())
def test_distances_match_brute_force(problem):
    blocked, source, _ = problem
    expected = np.full(blocked.shape, -1)
    for cell, distance in brute_force.distances(blocked, source).items():
        expected[cell] = distance
    assert Grid(blocked).distances(source).tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("walls", "start", "facing", "actions"),
    [
        ([], (0, 0), "north", "RFFRFF"),
        ([(1, 2)], (0, 0), "north", "RFRFFLF"),
        ([(1, 2)], (0, 2), "east", "LLFLFFLF"),
    ],
    ids=["empty", "blocked", "blocked during the third token"],
)
def test_the_factory_robot_s_three_cases(walls, start, facing, actions):
    grid = Grid(np.zeros((3, 3)))
    for wall in walls:
        grid.set_blocked(wall)
    assert grid.route(start, (2, 2), "turns", facing).actions == actions


@pytest.mark.parametrize("moves", [4, "turns"])
@pytest.mark.parametrize(
    ("start", "goal", "cause"),
    [
        ((-1, 0), (0, 0), "start_off_map"),
        ((0, 0), (0, 3), "goal_off_map"),
        ((0, 1), (0, 0), "start_blocked"),
        ((0, 0), (0, 1), "goal_blocked"),
        ((0, 0), (0, 2), "cut_off"),
    ],
)
def test_no_route_says_why(moves, start, goal, cause):
    with pytest.raises(NoRoute) as raised:
        Grid([[0, 1, 0]]).route(start, goal, moves)
    assert raised.value.cause == cause


def test_a_cell_can_be_opened_again():
    grid = Grid([[0, 7, 0]])
    grid.set_blocked((0, 1), False)
    assert grid.route((0, 0), (0, 2), 4).cost == 2

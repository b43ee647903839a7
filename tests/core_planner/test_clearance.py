"""Keeping away from walls."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core_planner import Grid, NoRoute
from tests.core_planner import brute_force
from tests.core_planner.floors import cells_of, floors, some

sparse_floors = floors(densities=(0, 0.01, 0.04, 0.1))


@given(floors())
def test_clearance_is_the_exact_distance(floor):
    np.testing.assert_allclose(Grid(floor[0]).clearance(), brute_force.clearances(floor[0]), rtol=1e-12)


@given(sparse_floors, st.sampled_from([4, 8, "turns"]), st.sampled_from([0, 1, 1.5]), st.sampled_from([0, 2]))
def test_routes_keep_the_clearance_and_weigh_the_walls(floor, moves, clearance, wall_cost):
    blocked, random = floor
    room = np.array(brute_force.clearances(blocked))
    free = brute_force.free_cells(room <= clearance)
    toll = lambda cell: round(256 * wall_cost * max(0, 1 - (room[cell] - clearance) / 3)) / 256  # noqa: E731
    grid = Grid(blocked)
    for start in some(free, random, 1) if free else ():
        if moves == "turns":
            expected = brute_force.times(free, start, 0, 1, 1, toll)
        else:
            expected = brute_force.lengths(free, start, moves, toll)
        goals = some(free, random, 8)
        for goal, route in zip(
            goals,
            grid.routes([start] * 8, goals, moves, clearance=clearance, wall_cost=wall_cost),
            strict=True,
        ):
            assert isinstance(route, NoRoute) == (goal not in expected)
            if goal in expected:
                brute_force.driven_length(free, cells_of(route), moves)
                assert route.cost == pytest.approx(expected[goal], abs=1e-3)


@given(sparse_floors, st.sampled_from([0, 1, 2.2]), st.sampled_from([0, 1]))
def test_the_lines_between_waypoints_keep_the_clearance(floor, clearance, wall_cost):
    blocked, random = floor
    grid, walls = Grid(blocked), np.argwhere(blocked)
    ends = some(brute_force.free_cells(blocked), random, 8)
    for route in grid.routes(ends, ends[::-1], 8, clearance=clearance, wall_cost=wall_cost):
        if not isinstance(route, NoRoute):
            points = route.waypoints()
            assert [cell for cell in cells_of(route) if list(cell) in points.tolist()] == [
                *map(tuple, points.tolist())
            ]
            assert (points[[0, -1]] == route.cells[[0, -1]]).all()
            for here, there in pairwise(points):
                line = np.linspace(here, there, 400)
                nearest = np.linalg.norm(line[:, None] - walls, axis=2).min(initial=np.inf)
                assert nearest > max(clearance, 0.999)


def test_waypoints_are_few():
    blocked = np.zeros((60, 100), bool)
    assert Grid(blocked).route((3, 4), (50, 90), 4).waypoints().tolist() == [[3, 4], [50, 90]]
    blocked[:40, 50] = True
    assert len(Grid(blocked).route((0, 0), (0, 99), 8, clearance=2).waypoints()) <= 6
    assert len(Grid(blocked).route((0, 0), (0, 99), 8, clearance=2, wall_cost=2).waypoints()) <= 6


def test_a_wall_cost_draws_a_route_to_the_middle_of_a_corridor():
    corridor = np.zeros((9, 40), bool)
    corridor[[0, -1]] = True
    grid = Grid(corridor)
    assert (1, 20) in cells_of(grid.route((1, 0), (1, 39), 8))
    assert (4, 20) in cells_of(grid.route((1, 0), (1, 39), 8, wall_cost=1, wall_range=4))


@pytest.mark.parametrize(
    ("start", "goal", "cause"),
    [
        ((0, 2), (2, 6), "start_near_wall"),
        ((2, 0), (0, 4), "goal_near_wall"),
        ((2, 0), (0, 3), "goal_blocked"),
        ((2, 0), (2, 6), "too_narrow"),
    ],
)
def test_no_route_with_a_clearance_says_why(start, goal, cause):
    door = np.zeros((5, 7), bool)
    door[[0, 1, 3, 4], 3] = True
    with pytest.raises(NoRoute) as raised:
        Grid(door).route(start, goal, 8, clearance=1)
    assert raised.value.cause == cause


def test_the_clearance_follows_a_cell_that_closes():
    grid = Grid(np.zeros((9, 9)))
    assert grid.route((4, 0), (4, 8), 4, clearance=1).cost == 8
    grid.set_blocked((4, 4))
    assert grid.route((4, 0), (4, 8), 4, clearance=1).cost == 12


def test_a_goal_in_a_wall_moves_only_when_asked_and_only_to_where_it_can_be_reached():
    grid = Grid([[0, 0, 1, 1, 1, 0]])
    route = grid.route((0, 0), (0, 4), 8, snap=5)
    assert (cells_of(route)[-1], route.goal_moved) == ((0, 1), True)
    assert not grid.route((0, 0), (0, 1), 8, snap=5).goal_moved
    for snap in (0, 2):
        with pytest.raises(NoRoute, match="in a wall"):
            grid.route((0, 0), (0, 4), 8, snap=snap)


def test_a_pickled_route_keeps_its_waypoints():
    route = pickle.loads(pickle.dumps(Grid(np.zeros((3, 9))).route((0, 0), (2, 8), 4)))
    assert (route.cost, route.waypoints().tolist()) == (10, [[0, 0], [2, 8]])

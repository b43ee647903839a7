"""Each kind of route against a brute-force search, with landmarks and without, as cells open and close."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core_planner import Grid, NoRoute
from tests.core_planner import brute_force
from tests.core_planner.floors import any_cell, cells_of, floors, some

FACINGS = ["north", "east", "south", "west"]


def check(grid, blocked, random, moves, drive_time=1, turn_time=1):
    free = brute_force.free_cells(blocked)
    (start,), facing = some(free, random, 1), int(random.integers(4))
    if moves == "turns":
        expected = brute_force.times(free, start, facing, drive_time, turn_time)
    else:
        expected = brute_force.lengths(free, start, moves)
    for goal in some(free, random, 10):
        assert grid.connected(start, goal) == (goal in expected)
        if goal in expected:
            route = grid.route(
                start, goal, moves, FACINGS[facing], drive_time=drive_time, turn_time=turn_time
            )
            cells = cells_of(route)
            assert (cells[0], cells[-1], route.cost) == (start, goal, pytest.approx(expected[goal], abs=1e-9))
            length = brute_force.driven_length(free, cells, moves)
            assert moves == "turns" or length == pytest.approx(route.cost)


@pytest.mark.parametrize("prepare", [False, True])
@pytest.mark.parametrize("moves", [4, 8, "turns"])
@given(floors())
def test_routes_are_the_cheapest(moves, prepare, floor):
    check(Grid(floor[0], prepare), *floor, moves)


@given(floors(), st.sampled_from([(1, 5), (0.3, 0.1), (2, 0.01), (0.7, 1.9)]))
def test_unequal_times(floor, times):
    check(Grid(floor[0]), *floor, "turns", *times)


@given(floors())
def test_routes_stay_exact_as_cells_open_and_close(floor):
    blocked, random = floor
    grid = Grid(blocked)
    for moves in (8, 4, "turns", 8, 4):
        for _ in range(random.integers(1, 12)):
            cell = any_cell(blocked, random)
            blocked[cell] = not blocked[cell] and (~blocked).sum() > 1
            grid.set_blocked(cell, blocked[cell])
            grid.connected(cell, cell)
        check(grid, blocked, random, moves)
    assert (grid.blocked == blocked).all()


def test_a_door_in_a_long_wall_is_used_as_soon_as_it_opens():
    blocked = np.zeros((41, 200), bool)
    blocked[20, :-1] = True
    grid = Grid(blocked)
    for door, costs in ((False, [40, 40]), (True, [438, pytest.approx(362 + 38 * math.sqrt(2))])):
        grid.set_blocked((20, 0), door)
        assert [grid.route((0, 0), (40, 0), moves).cost for moves in (4, 8)] == costs


@pytest.mark.parametrize("moves", [4, 8, "turns"])
def test_a_route_may_be_longer_than_landmarks_can_count(moves):
    snake = np.zeros((601, 400), bool)
    snake[1::4, :-1] = snake[3::4, 1:] = True
    route = Grid(snake).route((0, 0), (600, 399), moves, "east")
    assert len(route.cells) == 301 * 400 + 300


@given(floors(), st.sampled_from([4, 8, "turns"]))
def test_a_batch_gives_what_single_queries_do(floor, moves):
    blocked, random = floor
    grid = Grid(blocked)
    starts, goals = (np.array([any_cell(blocked, random) for _ in range(12)]) for _ in range(2))
    for start, goal, answer in zip(starts, goals, grid.routes(starts, goals, moves, threads=3), strict=True):
        try:
            assert cells_of(grid.route(start, goal, moves)) == cells_of(answer)
        except NoRoute as none:
            assert none.cause == answer.cause


def test_threads_may_share_a_grid_while_it_changes():
    grid = Grid(np.zeros((60, 60)))

    def work(number):
        grid.set_blocked((30, 30), number % 2)
        return grid.route((0, 0), (59, 59), 4).cost

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(work, range(400))) == {118}


def test_any_array_layout_is_read_alike_and_a_grid_can_be_pickled():
    blocked = np.array([[0, 0, 0], [2.5, np.nan, 0]])
    for same in (blocked, np.asfortranarray(blocked), blocked.repeat(2, axis=1)[:, ::2], blocked.tolist()):
        assert pickle.loads(pickle.dumps(Grid(same))).blocked.tolist() == [[0, 0, 0], [1, 1, 0]]


@pytest.mark.parametrize("moves", [4, 8, "turns"])
def test_the_start_may_be_the_goal(moves):
    route = Grid([[0, 0]]).route((0, 1), (0, 1), moves)
    assert (cells_of(route), route.cost, route.actions or "") == ([(0, 1)], 0, "")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Grid([0, 1]), "2D"),
        (lambda: Grid(np.zeros((0, 3))), "at least one"),
        (lambda: Grid([["#", "."]]), "numbers"),
        (lambda: Grid(np.broadcast_to(False, (100_000, 100_000))), "limit"),
        (lambda: Grid([[0]]).route((0.5, 0), (0, 0)), "whole numbers"),
        (lambda: Grid([[0]]).route((0, 0, 0), (0, 0)), "whole numbers"),
        (lambda: Grid([[0]]).route((0, 0), (0, 0), 6), "moves"),
        (lambda: Grid([[0]]).route((0, 0), (0, 0), facing="up"), "facing"),
        (lambda: Grid([[0]]).route((0, 0), (0, 0), turn_time=0), "above 0"),
        (lambda: Grid([[0]]).route((0, 0), (0, 0), clearance=math.nan), "clearance"),
        (lambda: Grid([[0]]).routes([(0, 0)], []), "0 goals"),
    ],
)
def test_bad_arguments_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_cell_past_any_integer_is_off_the_map():
    with pytest.raises(NoRoute, match="off the map"):
        Grid([[0]]).route((0, 0), (10**30, 0))

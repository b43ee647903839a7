"""Endless goals with turns. Every run is replayed by the validator."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core_planner import BadRobot, Fleet, Grid, Robot, Rules, check_actions
from tests.core_planner import brute_force

FACINGS = ["north", "east", "south", "west"]
SET_UP, STEP = 20_000, 4_000


def grid_of(rows):
    return Grid([[mark == "#" for mark in row] for row in rows])


def rolled(grid, robots, rules=None, steps=400, seed=0):
    fleet = Fleet(grid, robots, rules, work=SET_UP, seed=seed)
    rollout = fleet.roll(steps, work=STEP)
    assert (check_actions(grid, robots, rollout.actions, rules) == rollout.paths).all()
    for robot, step in rollout.arrivals.items():
        assert tuple(rollout.paths[robot, step]) == robots[robot].goal
    return fleet, rollout


def tree(random, size):
    """A maze with one way between any two cells."""
    blocked = np.ones((size, size), bool)
    blocked[0, 0], reached = False, [(0, 0)]
    while len(reached) < ((size + 1) // 2) ** 2:
        (row, column), (down, right) = (
            reached[random.integers(len(reached))],
            brute_force.STEPS[random.integers(4)],
        )
        cell = row + 2 * down, column + 2 * right
        if 0 <= min(cell) <= max(cell) < size and blocked[cell]:
            blocked[cell] = blocked[row + down, column + right] = False
            reached.append(cell)
    return blocked


def can_reach(free, cells, goal):
    """Whether the first robot can get there by single moves, which can all be undone."""

    def onward(state):
        first, others = state
        for cell in (first, *others):
            for near in ((cell[0] + down, cell[1] + right) for down, right in brute_force.STEPS):
                if near in free and near != first and near not in others:
                    yield (
                        (near, others) if cell == first else (first, tuple(sorted({*others, near} - {cell}))),
                        1,
                    )

    return any(
        first == goal for first, _ in brute_force.cheapest((cells[0], tuple(sorted(cells[1:]))), onward)
    )


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.booleans(), st.integers(2, 4))
def test_every_goal_that_brute_force_can_reach_is_reached(seed, tree_shaped, count):
    random = np.random.default_rng(seed)
    blocked = tree(random, 5) if tree_shaped else random.random((4, 4)) < 0.25
    free = sorted(brute_force.free_cells(blocked))
    starts = [free[number] for number in random.permutation(len(free))[:count]]
    robots = [Robot(start, free[random.integers(len(free))], FACINGS[random.integers(4)]) for start in starts]
    possible = {
        n for n, robot in enumerate(robots) if can_reach(set(free), starts[n:] + starts[:n], robot.goal)
    }
    _, rollout = rolled(Grid(blocked), robots, Rules(rings=False), steps=200, seed=seed)
    assert set(rollout.arrivals) == possible


@given(st.integers(0, 2**32))
def test_every_rule_is_kept_on_a_crowded_floor(seed):
    random = np.random.default_rng(seed)
    blocked = random.random((7, 7)) < 0.15
    free = sorted(brute_force.free_cells(blocked))
    anywhere = lambda: free[random.integers(len(free))]  # noqa: E731
    starts = [free[number] for number in random.permutation(len(free))[: random.integers(1, 25)]]
    robots, taken = [], set(starts)
    for start in starts:
        down, right = brute_force.STEPS[random.integers(4)]
        near = start[0] + down, start[1] + right
        promised = [start, near] if near in free and near not in taken and random.random() < 0.4 else []
        taken.update(promised)
        goal = anywhere() if random.random() < 0.8 else None
        robots.append(Robot(start, goal, FACINGS[random.integers(4)], random.random() < 0.1, promised))
    one_way = {anywhere(): FACINGS[random.integers(4)] for _ in range(5)}
    rules = Rules([anywhere(), anywhere()], one_way, rings=bool(seed % 2))
    fleet, rollout = rolled(Grid(blocked), robots, rules, steps=60, seed=seed)
    assert not set(fleet.cut_off) & set(rollout.arrivals)


def test_a_robot_alone_takes_the_fewest_steps():
    grid = grid_of([".....#...", ".###.#.#.", "...#...#."])
    _, rollout = rolled(grid, [Robot((2, 2), (2, 8))])
    assert rollout.arrivals == {0: grid.route((2, 2), (2, 8)).cost}


@pytest.mark.parametrize("seed", range(4))
def test_two_swap_ends_of_a_long_corridor_with_one_bay(seed):
    grid = grid_of(["." * 40, "###." + "#" * 36])
    _, rollout = rolled(grid, [Robot((0, 0), (0, 39)), Robot((0, 39), (0, 0))], Rules(rings=False), seed=seed)
    assert set(rollout.arrivals) == {0, 1}


def test_idle_robots_are_brought_out_of_a_long_dead_end():
    grid = grid_of(["..." + "#" * 20, "." * 23, "..." + "#" * 20])
    robots = [Robot((1, 0), (1, 22)), *(Robot((1, column)) for column in (20, 21, 22))]
    assert 0 in rolled(grid, robots, Rules(rings=False))[1].arrivals


@pytest.mark.parametrize("rings", [True, False])
def test_a_crowd_in_a_maze_never_stops_reaching_goals(rings):
    random = np.random.default_rng(1)
    blocked = tree(random, 15)
    free = sorted(brute_force.free_cells(blocked))
    robots = [Robot(free[number], free[0]) for number in random.permutation(len(free))[:12]]
    fleet, reached, steps = Fleet(Grid(blocked), robots, Rules(rings=rings), work=SET_UP), [], []
    for _ in range(1500):
        actions, arrived = fleet.step(work=STEP)
        steps.append(actions)
        reached.append(arrived)
        for robot in arrived:
            fleet.set_goal(robot, free[random.integers(len(free))])
    check_actions(
        Grid(blocked), robots, ["".join(each) for each in zip(*steps, strict=True)], Rules(rings=rings)
    )
    assert {robot for arrived in reached[700:] for robot in arrived} == set(range(12))


def test_a_full_ring_turns_only_if_rings_are_allowed():
    cells = [(0, 0), (0, 1), (1, 1), (1, 0)]
    robots = [Robot(cell, cells[(n + 1) % 4], FACINGS[(n + 1) % 4]) for n, cell in enumerate(cells)]
    grid = grid_of(["..", ".."])
    assert rolled(grid, robots)[1].arrivals == dict.fromkeys(range(4), 1)
    assert rolled(grid, robots, Rules(rings=False), steps=50)[1].arrivals == {}


def test_a_robot_without_a_goal_moves_only_to_make_way():
    robots = [Robot((0, 0), (0, 6), "east"), Robot((0, 3), facing="south"), Robot((1, 5))]
    _, rollout = rolled(grid_of([".......", "###.#.#"]), robots)
    assert [actions.replace("W", "") for actions in rollout.actions] == ["FFFFFF", "F", ""]


@pytest.mark.parametrize(
    ("others", "rules"),
    [
        ([Robot((0, 2), fixed=True)], None),
        ([], Rules(closed=[(0, 2)])),
        ([], Rules(one_way={(0, 2): "west"})),
    ],
)
def test_a_robot_that_is_cut_off_is_named_and_does_not_hold_the_run_up(others, rules):
    fleet, rollout = rolled(grid_of(["....."]), [Robot((0, 0), (0, 4)), *others], rules)
    assert fleet.cut_off == [0] and len(rollout.actions[0]) <= 1


def test_a_seed_and_a_work_budget_repeat_a_run_also_after_a_restart():
    grid = Grid(np.zeros((8, 8)))
    robots = [Robot(divmod(n, 8), divmod(63 - n, 8)) for n in range(30)]
    fleet, first = rolled(grid, robots, seed=5)
    assert rolled(grid, robots, seed=5)[1].actions == first.actions != rolled(grid, robots, seed=6)[1].actions
    again = []
    for _ in range(2):
        fleet.restart(robots, seed=1)
        again.append(fleet.roll(100, work=STEP).actions)
    assert again[0] == again[1]


def test_robots_move_on_the_smallest_budget():
    fleet = Fleet(Grid(np.zeros((30, 30))), [Robot((0, 0), (29, 29))], work=0)
    assert 0 in fleet.roll(200, work=0).arrivals


def test_a_fleet_may_be_empty():
    assert Fleet(grid_of(["#"]), []).step() == ("", [])


@pytest.mark.parametrize(
    ("robot", "cause"),
    [
        (Robot((0, 0)), "same_start"),
        (Robot((0, 3)), "start_blocked"),
        (Robot((5, 0)), "start_off_map"),
        (Robot((0, 1), (0, 3)), "goal_blocked"),
        (Robot((0, 2), promised=[(0, 0)]), "broken_promise"),
        (Robot((0, 1), promised=[(0, 0)]), "promise_meets"),
    ],
)
def test_a_bad_robot_is_named(robot, cause):
    with pytest.raises(BadRobot, match="robot 1") as raised:
        Fleet(grid_of(["...#"]), [Robot((0, 0)), robot])
    assert raised.value.cause == cause


def test_a_roll_does_not_wait_for_distances():
    robots = [Robot((row, 0), (row, 29), "east") for row in range(0, 30, 2)]
    fleet = Fleet(Grid(np.zeros((30, 30))), robots[:1], seconds=0)
    fleet.restart([*robots[:-1], Robot((28, 0), (29, 29))], Rules(closed=[(29, 29)]))
    fleet.roll(0)
    assert fleet.cut_off == [14]


def test_a_fleet_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="at most 250 robots"):
        Fleet(Grid(np.zeros((2000, 2000), bool)), [Robot((0, column)) for column in range(251)])


def test_every_robot_arrives_when_no_step_has_time_for_its_distances():
    random, grid = np.random.default_rng(0), Grid(np.zeros((60, 60)))
    robots = [Robot((row, 0), (59 - row, int(random.integers(50, 60)))) for row in range(0, 60, 3)]
    fleet = Fleet(grid, robots, seconds=0)
    steps = [fleet.step(seconds=0) for _ in range(3000)]
    check_actions(
        grid, robots, ["".join(each) for each in zip(*(step.actions for step in steps), strict=True)]
    )
    assert sorted(robot for step in steps for robot in step.arrived) == list(range(20))

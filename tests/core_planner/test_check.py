"""The validator catches each fault, and only faults."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core_planner import Grid, InvalidPlan, Robot, Rules, check_actions, check_plan

GRID = Grid([[0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 1, 0]])
EAST = [(0, 0), (0, 1), (0, 2)]
SQUARE = [(0, 0), (0, 1), (1, 1), (1, 0)]
RING = [[SQUARE[place], SQUARE[(place + 1) % 4]] for place in range(4)]


def robots_of(paths, **more):
    return [Robot(path[0], path[-1], **more) for path in paths]


def fault(check, *given, **options):
    with pytest.raises(InvalidPlan) as caught:
        check(GRID, *given, **options)
    return caught.value.cause, caught.value.robots, caught.value.step, caught.value.cell


@pytest.mark.parametrize(
    ("paths", "rules", "expected"),
    [
        ([[(0, 0), (0, 2)]], None, ("jump", (0,), 1, (0, 2))),
        ([[(0, 0), (1, 1)]], None, ("jump", (0,), 1, (1, 1))),
        ([[(0, 3), (1, 0)]], None, ("jump", (0,), 1, (1, 0))),
        ([EAST, [(2, 1), (2, 2), (2, 3)]], None, ("wall", (1,), 1, (2, 2))),
        ([[(0, 0), (-1, 0), (0, 0)]], None, ("off_map", (0,), 1, (-1, 0))),
        ([[(0, 3), (0, 4)]], None, ("off_map", (0,), 1, (0, 4))),
        ([[(2, 0), (3, 0)]], None, ("off_map", (0,), 1, (3, 0))),
        ([[(1, 1)], [(1, 1)]], None, ("shared_cell", (0, 1), 0, (1, 1))),
        ([EAST, [(1, 0)], [(0, 2)]], None, ("shared_cell", (0, 2), 2, (0, 2))),
        ([EAST, [(0, 3), (0, 2), (0, 1)]], None, ("swap", (0, 1), 2, (0, 2))),
        (RING, Rules(rings=False), ("ring", (0, 1, 2, 3), 1, (0, 1))),
        ([EAST], Rules(closed=[(0, 2)]), ("closed", (0,), 2, (0, 2))),
        ([EAST], Rules(one_way={(0, 2): "west"}), ("one_way", (0,), 2, (0, 2))),
        ([EAST], Rules(one_way={(0, 0): "west"}), ("one_way", (0,), 1, (0, 1))),
        ([[(1, 0), (0, 0)]], Rules(one_way={(0, 0): "south"}), ("one_way", (0,), 1, (0, 0))),
    ],
)
def test_each_fault_is_named(paths, rules, expected):
    assert fault(check_plan, robots_of(paths), paths, rules) == expected


@pytest.mark.parametrize(
    ("paths", "rules"),
    [
        ([], None),
        (RING, None),
        (RING[:3], Rules(rings=False)),
        ([[(0, 0), *EAST]], Rules(closed=[(0, 0), (1, -3), (9, 9)])),
        ([EAST], Rules(one_way={(0, 0): "east", (0, 1): "north", (0, 3): "west"})),
    ],
)
def test_what_the_rules_allow_passes(paths, rules):
    assert check_plan(GRID, robots_of(paths), paths, rules) is None


def test_starts_and_goals():
    assert fault(check_plan, [Robot((1, 0), (0, 2))], [EAST]) == ("wrong_start", (0,), 0, (0, 0))
    assert fault(check_plan, [Robot((0, 0), (0, 1))], [EAST]) == ("not_arrived", (0,), 2, (0, 2))
    check_plan(GRID, [Robot((0, 0), (0, 1))], [EAST], arrive=False)
    check_plan(GRID, [Robot((0, 0))], np.array([EAST], np.uint8))


def test_a_fixed_robot_makes_only_its_promised_moves():
    assert fault(check_plan, [Robot((0, 0), fixed=True)], [EAST]) == ("fixed", (0,), 1, (0, 1))
    robots = [Robot((0, 0), fixed=True, promised=[(0, 1)])]
    assert fault(check_plan, robots, [EAST]) == ("fixed", (0,), 2, (0, 2))
    check_plan(GRID, robots, [EAST[:2]])


def test_promises_are_kept_to_the_step():
    robots = [Robot((0, 0), promised=EAST[1:])]
    assert fault(check_plan, robots, [[(0, 0), *EAST]]) == ("broken_promise", (0,), 1, (0, 0))
    assert fault(check_plan, robots, [EAST[:2]]) == ("broken_promise", (0,), 2, (0, 1))


def test_promises_are_exempt_from_rules_but_not_from_collisions():
    rules = Rules(closed=[(0, 1)], one_way={(0, 1): "west"}, rings=False)
    robots = [Robot(start, promised=[end]) for start, end in RING]
    check_plan(GRID, robots, RING, rules)
    assert fault(check_plan, [*robots[:3], Robot((1, 0))], RING, rules)[:2] == ("ring", (3, 0, 1, 2))
    assert fault(check_plan, [robots[0], Robot((0, 1))], [RING[0], [(0, 1)]])[0] == "shared_cell"


def test_a_huge_number_does_not_wrap_onto_the_map():
    assert fault(check_plan, [Robot((0, 0))], [[(0, 0), (0, 2**32)]])[0] == "off_map"


@pytest.mark.parametrize("paths", [[], [[]], [[(0, 0, 0)]], [[(0, 0), (0,)]], [[(0, 0.5)]], [EAST, EAST]])
def test_what_is_no_plan_is_refused(paths):
    with pytest.raises(ValueError, match=r"path of robot 0|the plan is for"):
        check_plan(GRID, [Robot((0, 0))], paths)


def test_the_message_names_robots_step_and_cell():
    error = pickle.loads(pickle.dumps(InvalidPlan("ring", (3, 0, 1, 2), 7, (4, 5))))
    assert str(error) == "step 7: robots 3, 0, 1 and 2 move in a ring through 4,5"


def test_actions_are_replayed_from_each_facing():
    paths = check_actions(GRID, [Robot((0, 0), (2, 3), "east"), Robot((2, 0))], ["FRWFLF", "FLLF"])
    assert paths.tolist() == [
        [[0, 0], [0, 1], [0, 1], [0, 1], [1, 1], [1, 1], [1, 2]],
        [[2, 0], [1, 0], [1, 0], [1, 0], [2, 0], [2, 0], [2, 0]],
    ]
    assert check_actions(GRID, [], []).shape == (0, 1, 2)


@pytest.mark.parametrize(
    ("robots", "actions", "expected"),
    [
        ([Robot((0, 0))], ["F"], ("off_map", (0,), 1, (-1, 0))),
        ([Robot((0, 0))], ["Wé"], ("bad_action", (0,), 2, (0, 0))),
        ([Robot((0, 0)), Robot((0, 1))], ["RF", "LF"], ("swap", (0, 1), 2, (0, 1))),
        ([Robot((0, 0), fixed=True)], ["R"], ("fixed", (0,), 1, (0, 0))),
        ([Robot((0, 0), fixed=True, promised=[(0, 1)])], ["RFF"], ("fixed", (0,), 3, (0, 2))),
        ([Robot((0, 0), promised=[(0, 1)])], ["RRF"], ("broken_promise", (0,), 3, (1, 0))),
    ],
)
def test_faults_in_actions(robots, actions, expected):
    assert fault(check_actions, robots, actions) == expected


def test_a_promise_in_actions_may_be_late_or_unfinished():
    robots, rules = [Robot((0, 0), fixed=True, promised=[(0, 1), (0, 1), (1, 1)])], Rules(closed=[(1, 1)])
    assert check_actions(GRID, robots, ["WRFRWFW"], rules)[0, -1].tolist() == [1, 1]
    assert check_actions(GRID, robots, ["RFR"], rules)[0, -1].tolist() == [0, 1]


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(2, 5))
def test_it_agrees_with_comparing_every_pair(seed, count):
    random = np.random.default_rng(seed)
    starts = np.array([divmod(place, 4) for place in random.permutation(8)[:count]])
    moves = random.choice([(0, 0), (0, 1), (1, 0), (0, -1), (-1, 0)], count)
    paths = np.stack([starts, (starts + moves).clip(0, (1, 3))], axis=1)
    pairs = itertools.combinations(paths.tolist(), 2)
    if any(one[1] == other[1] or one == other[::-1] for one, other in pairs):
        assert fault(check_plan, robots_of(paths), paths)[0] in ("shared_cell", "swap")
    else:
        check_plan(GRID, robots_of(paths), paths)

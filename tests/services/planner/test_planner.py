from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core_planner import Grid, NoRoute
from protocols.errors import BadInput
from protocols.floor import Floor
from protocols.geometry import Facing
from protocols.messages.base import Refused
from protocols.messages.planning import RouteRequest
from services.planner.core import Planner

EMPTY = Floor(np.zeros((3, 3), bool))
CELLS = st.tuples(st.integers(0, 4), st.integers(0, 4))


def ask(planner, floor=EMPTY, **changes):
    request = {"id": "-", "floor": floor.digest, "packed_floor": floor.packed, "facing": "north"}
    return planner.route(RouteRequest(**{**request, "start": (0, 0), "goal": (2, 2), **changes})).cells


def test_a_floor_is_asked_for_once_and_only_the_last_few_are_kept():
    planner = Planner()
    with pytest.raises(Refused) as refused:
        ask(planner, packed_floor=None)
    assert refused.value.refusal.code == "unknown_floor"
    assert ask(planner) == ask(planner, packed_floor=None) == ((0, 0), (0, 1), (0, 2), (1, 2), (2, 2))
    for width in range(4, 20):
        ask(planner, Floor(np.zeros((3, width), bool)))
    with pytest.raises(Refused):
        ask(planner, packed_floor=None)


@pytest.mark.parametrize("packed", ["", "3,3", "3,3,!!", "0,0,", Floor(np.ones((3, 3), bool)).packed])
def test_a_damaged_or_different_floor_is_refused_and_not_kept(packed):
    planner = Planner()
    with pytest.raises(BadInput):
        ask(planner, packed_floor=packed)
    with pytest.raises(Refused):
        ask(planner, packed_floor=None)


def test_cells_off_the_map_are_no_route_or_no_obstacle():
    assert ask(Planner(), goal=(3, 0)) is None
    assert ask(Planner(), start=(-1, 0)) is None
    assert ask(Planner(), avoid=[(-1, 2), (9, 9)]) == ask(Planner())


@given(
    st.sets(CELLS, max_size=8),
    st.lists(st.tuples(CELLS, CELLS, st.lists(CELLS, max_size=5)), min_size=2, max_size=4),
)
def test_avoided_cells_are_walls_for_one_request_only(walls, questions):
    blocked = np.array([[(row, column) in walls for column in range(5)] for row in range(5)])
    planner = Planner()
    for start, goal, avoid in questions:
        cells = ask(planner, Floor(blocked), start=start, goal=goal, avoid=avoid, facing=Facing.EAST)
        shut = blocked.copy()
        for cell in set(avoid) - {start}:
            shut[cell] = True
        if cells is None:
            with pytest.raises(NoRoute):
                Grid(shut).route(start, goal, moves=4)
        else:
            assert (cells[0], cells[-1]) == (start, goal) and not any(shut[cell] for cell in cells)
            assert all(abs(a - c) + abs(b - d) == 1 for (a, b), (c, d) in pairwise(cells))

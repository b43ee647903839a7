import base64
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from protocols.floor import MAX_SIDE, Floor, Origin, size_fault


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=20)))
def test_packing_round_trips(blocked):
    unpacked = Floor.unpack(Floor(blocked).packed)
    assert np.array_equal(unpacked.blocked, blocked)
    assert unpacked.digest == Floor(blocked).digest


def test_the_digest_tells_shapes_and_walls_apart():
    floors = [np.zeros((2, 3), bool), np.zeros((3, 2), bool), np.eye(2, 3, dtype=bool)]
    assert len({Floor(blocked).digest for blocked in floors}) == 3


def deflated(size):
    return base64.b64encode(zlib.compress(bytes(size))).decode()


@pytest.mark.parametrize(
    "packed",
    ["", "2,2", "a,2,AA==", "2,2,AAAA", f"0,8,{deflated(0)}", f"2,2,{deflated(9999)}", f"9,9,{deflated(1)}"],
)
def test_a_damaged_floor_is_refused(packed):
    with pytest.raises(ValueError):
        Floor.unpack(packed)


def test_size_limits_on_both_sides():
    assert size_fault(MAX_SIDE, 4096) is None
    assert "too large" in size_fault(MAX_SIDE, 4097)
    assert "too large" in size_fault(1, MAX_SIDE + 1)
    assert "at least one" in size_fault(0, 1)


def test_a_negative_cell_does_not_wrap_round():
    floor = Floor(np.array([[False, True]]))
    assert floor.fault_at((0, 0)) is None
    assert floor.fault_at((0, 1)) == "is in a wall"
    for cell in [(-1, 0), (0, -2), (1, 0), (0, 2)]:
        assert "off the map" in floor.fault_at(cell)


def test_metres_run_up_and_right_from_the_bottom_left_corner():
    floor = Floor(np.zeros((2, 3), bool), 0.1, Origin(-1, 2))
    assert floor.point_at((0, 2)) == pytest.approx((-0.75, 2.15))
    assert [floor.cell_at(point) for point in [(-1, 2), (-0.8, 2.1), (-1.01, 1.99)]] == [
        (1, 0),
        (0, 2),
        (2, -1),
    ]


def test_yaw_turns_the_map_anticlockwise():
    floor = Floor(np.zeros((2, 3), bool), 1, Origin(10, 20, np.pi / 2))
    assert floor.point_at((1, 2)) == pytest.approx((9.5, 22.5))


@given(st.tuples(*[st.integers(-50, 50)] * 2), st.floats(0.001, 5), st.tuples(*[st.floats(-999, 999)] * 3))
def test_cells_and_metres_round_trip(cell, cell_m, origin):
    floor = Floor(np.zeros((7, 4), bool), cell_m, Origin(*origin))
    assert floor.cell_at(floor.point_at(cell)) == cell

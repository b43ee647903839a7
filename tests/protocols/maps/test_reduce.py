import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.errors import BadInput
from protocols.floor import Origin
from protocols.maps import Map
from protocols.maps.reduce import reduced


@given(st.integers(1, 30), st.integers(1, 30), st.integers(3, 60), st.integers(0, 999))
def test_a_cell_is_blocked_just_when_it_overlaps_a_wall_or_the_edge(height, width, tenths, seed):
    cells = np.random.default_rng(seed).choice(
        np.int8([0, 100, -1, -2, 30]), (height, width), p=[0.92, *[0.02] * 4]
    )
    ratio = Fraction(tenths, 10)
    blocked = reduced(Map(cells, 0.05), tenths * 0.005).floor.blocked
    assert blocked.shape == (math.ceil(height / ratio), math.ceil(width / ratio))
    spans = [slice(math.floor(n * ratio), math.ceil((n + 1) * ratio)) for n in range(max(blocked.shape))]
    beyond = np.pad(cells != 0, (0, 7), constant_values=True)
    assert blocked.tolist() == [
        [beyond[rows, columns].any() for columns in spans[: blocked.shape[1]]]
        for rows in spans[: len(blocked)]
    ]


def test_a_resolution_that_was_a_32_bit_float_does_not_thicken_walls():
    cells = np.zeros((6, 600), np.int8)
    cells[0, 593] = 100
    assert np.argwhere(reduced(Map(cells, float(np.float32(0.05))), 0.3).cells).tolist() == [[0, 98]]


@pytest.mark.parametrize("yaw_rad", [0, 1])
def test_places_keep_their_metres(yaw_rad):
    fine = Map(np.zeros((10, 11), np.int8), 0.1, Origin(3, -4, yaw_rad))
    assert reduced(fine, 0.3).floor.point_at((1, 2)) == pytest.approx(fine.floor.point_at((4, 7)))


def test_cells_too_small_are_refused_before_they_are_made():
    with pytest.raises(BadInput, match="too large"):
        reduced(Map(np.zeros((100, 100), np.int8), 1), 0.0001)

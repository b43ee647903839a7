"""Matrices as NumPy saves them."""

import numpy as np
import pytest

from protocols.errors import BadInput
from protocols.maps import load_floor

WALLS = np.array([[0, 1, 0], [1, 1, 0]])


@pytest.mark.parametrize("walls", [WALLS, 1 - WALLS])
@pytest.mark.parametrize(("form", "wall"), [("%.18e", 1), ("%.1f", 1), ("%d", -1), ("%3d", 100), ("%d", 1)])
def test_a_number_is_one_cell(tmp_path, walls, form, wall):
    np.savetxt(tmp_path / "floor.txt", walls * wall, form)
    assert load_floor(str(tmp_path / "floor.txt")).blocked.tolist() == walls.tolist()


def test_a_number_that_is_no_cell_is_named(tmp_path):
    np.savetxt(tmp_path / "floor.txt", WALLS / 2, "%.1f")
    with pytest.raises(BadInput, match=r"'0\.5' in field 2"):
        load_floor(tmp_path / "floor.txt")

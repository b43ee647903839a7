"""Random floors for property tests."""

import numpy as np
from hypothesis import strategies as st


@st.composite
def floors(draw, densities=(0, 0.03, 0.15, 0.3, 0.42)):
    """Walls, and the generator that made them. Some are wider or taller than a 64-bit word."""
    height, width = draw(st.sampled_from([(1, 9), (7, 1), (6, 6), (17, 23), (5, 140), (70, 8)]))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    blocked = random.random((height, width)) < draw(st.sampled_from(densities))
    blocked[any_cell(blocked, random)] = False
    return blocked, random


def any_cell(blocked, random):
    return int(random.integers(blocked.shape[0])), int(random.integers(blocked.shape[1]))


def some(cells, random, count):
    cells = sorted(cells)
    return [cells[number] for number in random.integers(len(cells), size=count)]


def cells_of(route):
    return [tuple(cell) for cell in route.cells.tolist()]

"""From a fine map to traffic cells."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from protocols.errors import BadInput
from protocols.floor import NO_SCALE, Origin, size_fault
from protocols.maps.model import OCCUPIED, UNKNOWN, Map

# In pixels. 0.3 / 0.05 is not quite 6, least of all when a resolution was once a 32-bit float.
_ROUNDING = 1e-3


def reduced(chart: Map, cell_m: float) -> Map:
    """The map in cells of `cell_m`, from its top left corner. Raises `BadInput`.

    A cell is free only if every pixel that it overlaps is. One that hangs over the map's edge is unknown.
    """
    if chart.resolution_m is None:
        raise BadInput(NO_SCALE)
    ratio = cell_m / chart.resolution_m
    height, width = (math.ceil((pixels - _ROUNDING) / ratio) for pixels in chart.cells.shape)
    if fault := size_fault(height, width):
        raise BadInput(f"in cells of {cell_m:g} m, {fault}")
    walls, unknown = (any_within(mask, ratio, (height, width)) for mask in (chart.cells > 0, chart.cells < 0))
    below, beyond = height * ratio - chart.cells.shape[0], width * ratio - chart.cells.shape[1]
    unknown[-1] |= below > _ROUNDING
    unknown[:, -1] |= beyond > _ROUNDING
    cells = np.where(walls, np.int8(OCCUPIED), unknown * np.int8(UNKNOWN))
    corner = chart.origin.point(0, -below * chart.resolution_m if below > _ROUNDING else 0)
    origin = Origin(round(corner[0], 9), round(corner[1], 9), chart.origin.yaw_rad)
    return replace(chart, cells=cells, resolution_m=cell_m, origin=origin)


def any_within(mask: NDArray[np.bool_], ratio: float, shape: tuple[int, int]) -> NDArray[np.bool_]:
    """For each square of `ratio` pixels a side, whether it overlaps a pixel that is set."""
    for axis in (1, 0):
        edges, last = np.arange(shape[axis] + 1) * ratio, mask.shape[axis] - 1
        firsts = np.floor(edges[:-1] + _ROUNDING).astype(np.intp).clip(0, last)
        lasts = (np.ceil(edges[1:] - _ROUNDING).astype(np.intp) - 1).clip(firsts, last)
        # Each run stops short of the next one's first pixel, which the two may share.
        mask = np.logical_or.reduceat(mask, firsts, axis) | mask.take(lasts, axis)
    return mask


def whole_pixels_m(at_least_m: float, resolution_m: float) -> float:
    """The least length of whole pixels, and at least one, that is no shorter than `at_least_m`."""
    pixels = max(math.ceil(at_least_m / resolution_m - _ROUNDING), 1)
    return resolution_m if pixels == 1 else max(round(pixels * resolution_m, 9), at_least_m)

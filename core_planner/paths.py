"""A plan's paths as one array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core_planner.arguments import Cell, CellLike

PathsLike = NDArray[np.integer[Any]] | Sequence[Sequence[CellLike] | NDArray[np.integer[Any]]]

_FAR = 2**30


def as_array(paths: PathsLike, min_steps: int = 0) -> NDArray[np.int32]:
    """Shape (robots, steps + 1, 2). A robot whose path is shorter than the rest waits at its end."""
    each = [_cells(robot, path) for robot, path in enumerate(paths)]
    padded = np.empty((len(each), max([min_steps + 1, *map(len, each)]), 2), np.int32)
    for row, cells in zip(padded, each, strict=True):
        row[: len(cells)], row[len(cells) :] = cells, cells[-1]
    return padded


def moved(paths: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Shape (robots, steps + 1): whether the robot changed cell in that step. Step 0 is the start."""
    changed = np.zeros(paths.shape[:2], np.bool_)
    changed[:, 1:] = (paths[:, 1:, 0] != paths[:, :-1, 0]) | (paths[:, 1:, 1] != paths[:, :-1, 1])
    return changed


def trimmed(paths: NDArray[np.int32]) -> tuple[tuple[Cell, ...], ...]:
    """Each path as plain cells, up to the robot's last move."""
    last_moves = (moved(paths) * np.arange(paths.shape[1], dtype=np.int32)).max(axis=1)
    cut = (path[: last + 1].T.tolist() for path, last in zip(paths, last_moves, strict=True))
    return tuple(tuple(zip(rows, columns, strict=True)) for rows, columns in cut)


def _cells(robot: int, path: object) -> NDArray[np.integer[Any]]:
    try:
        cells = np.asarray(path)
    except ValueError:
        cells = np.empty(0)
    if cells.ndim != 2 or cells.shape[1] != 2 or not cells.size or cells.dtype.kind not in "iu":
        raise ValueError(f"the path of robot {robot} must be one or more cells, each two whole numbers")
    # A number too large for the array must stay off the map, not wrap round onto it.
    return cells if cells.dtype == np.int32 else cells.astype(np.float64).clip(-_FAR, _FAR).astype(np.int32)

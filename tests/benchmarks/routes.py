"""One robot's routes, from Python on one thread, beside w9-pathfinding and pyastar2d."""

import math
import time
from statistics import geometric_mean, median

import numpy as np

from core_planner import Grid
from protocols.maps import load_floor
from tests.support.scenarios import ROUTE_MAPS, read_queries
from tests.support.tools import public_data

QUERIES = 200
SET_UP_MS = 100
MEAN_RATIOS, LEAST_RATIO = (60, 10), 2


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def peers(blocked):
    """Each peer's route, as its cells. Building its graph is not timed."""
    import pyastar2d
    from w9_pathfinding import envs, pf

    graph = envs.Grid(
        np.where(blocked, -1, 1).tolist(),
        diagonal_movement=envs.DiagonalMovement.only_when_no_obstacle,
        diagonal_movement_cost_multiplier=math.sqrt(2),
    )
    search, weights = pf.AStar(graph), np.where(blocked, np.inf, 1).astype(np.float32)
    return {
        8: lambda start, goal: search.find_path(start[::-1], goal[::-1]),
        4: lambda start, goal: pyastar2d.astar_path(weights, start, goal),
    }


def lengths(routes):
    return [np.linalg.norm(np.diff(np.array(cells), axis=0), axis=1).sum() for cells in routes]


def measure(name):
    blocked = load_floor(public_data(f"routes/{name}.map")).blocked
    longest = sorted(read_queries(public_data(f"routes/{name}.map.scen")), key=lambda query: -query[2])
    ends = [query[:2] for query in longest[:QUERIES]]
    builds = [timed(lambda: Grid(blocked)) for _ in range(5)]
    grid, figures = builds[-1][0], [1e3 * median(seconds for _, seconds in builds)]
    for moves, peer in peers(blocked).items():
        ours, our_s = timed(lambda moves=moves: [grid.route(*query, moves).cells for query in ends])
        theirs, their_s = timed(lambda peer=peer: [peer(*query) for query in ends])
        np.testing.assert_allclose(lengths(ours), lengths(theirs), atol=1e-6)
        figures += [1e6 * our_s / QUERIES, 1e6 * their_s / QUERIES, their_s / our_s]
    turns_s = timed(lambda: [grid.route(*query).cells for query in ends])[1]
    batch_s = timed(lambda: grid.routes(*zip(*ends, strict=True)))[1]
    return [*figures, 1e6 * turns_s / QUERIES, 1e6 * batch_s / QUERIES]


def main():
    header = ["set-up ms", "8 moves", "w9", "ratio", "4 moves", "pyastar2d", "ratio", "turns", "in a batch"]
    print(f"{'µs a query':16}", *(f"{word:>10}" for word in header))
    rows = []
    for name in ROUTE_MAPS:
        rows.append(measure(name))
        print(f"{name:16}", *(f"{figure:10,.0f}" for figure in rows[-1]), flush=True)
    columns = list(zip(*rows, strict=True))
    print(f"{'geometric mean':16}", *(f"{geometric_mean(column):10,.0f}" for column in columns))
    print(f"Targets: mean ratios of {MEAN_RATIOS}, {LEAST_RATIO} on each map, set-up within {SET_UP_MS} ms")
    return max(columns[0]) <= SET_UP_MS and all(
        geometric_mean(ratios) >= target and min(ratios) >= LEAST_RATIO
        for ratios, target in zip((columns[3], columns[6]), MEAN_RATIOS, strict=True)
    )

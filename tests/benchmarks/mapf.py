"""Many robots with one goal each, from Python on one thread, beside research planners.

Set LACAM to the path of a LaCAM binary to time its first plans in the same run.
"""

import math
import os
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from core_planner import Grid, Robot, check_plan, solve
from protocols.maps import load_floor
from protocols.problems import load_scenario
from tests.support.tools import public_data

SECONDS, OPTIMUM_SECONDS, RUNS = 10, 2, 5
# Measured earlier on the same kind of machine: LaCAM's first plan in ms, and the lower of LaCAM3's and
# MAPF-LNS2's costs after 10 s, over the lower bound.
LARGE = [
    ("random-32-32-20", 100, 3, 1.07),
    ("random-32-32-20", 200, 8, 1.23),
    ("random-32-32-20", 400, 25, 2.63),
    ("room-64-64-8", 300, 45, 1.60),
    ("warehouse-10-20-10-2-1", 500, 101, 1.29),
    ("warehouse-20-40-10-2-2", 1000, 3086, 1.004),
]
# From EECBS at weight 1.
OPTIMA = [
    *(("random-32-32-20", *row) for row in [(5, 132), (10, 200), (20, 413), (30, 637), (40, 837)]),
    ("empty-8-8", 20, 100),
    ("maze-32-32-2", 15, 666),
    ("room-64-64-8", 20, 1055),
    ("den312d", 20, 1206),
]


def files(name):
    return public_data(f"mapf/{name}.map"), public_data(f"mapf/{name}-random-1.scen")


def load(name, count):
    chart, scenario = files(name)
    grid = Grid(load_floor(chart).blocked)
    return grid, [Robot(trip.start, trip.goal) for trip in load_scenario(scenario, grid.shape, count)]


def checked(grid, robots, seconds, seed=0):
    """The plan, and how long the call took."""
    began = time.perf_counter()
    plan = solve(grid, robots, seconds=seconds, seed=seed)
    took_s = time.perf_counter() - began
    check_plan(grid, robots, plan.paths)
    return plan, took_s


def lacam_ms(binary, name, count, seed):
    """By its own clock, which leaves out reading the files. With some seeds it finds no plan."""
    chart, scenario = files(name)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "result.txt")
        options = {"-m": chart, "-i": scenario, "-N": count, "-s": seed, "-o": log}
        subprocess.run([binary, *(str(word) for pair in options.items() for word in pair)], check=True)
        fields = dict(line.split("=", 1) for line in log.read_text().splitlines() if "=" in line)
    return float(fields["comp_time"]) if fields["solved"] == "1" else math.inf


def large_row(name, count, their_ms, their_ratio):
    problem = load(name, count)
    plan, _ = checked(*problem, SECONDS)
    again = [checked(*problem, 0.1 + 3 * plan.first_plan_s, seed)[0] for seed in range(1, RUNS)]
    first_ms = 1e3 * median(each.first_plan_s for each in [plan, *again])
    if binary := os.environ.get("LACAM"):
        live_ms = min(lacam_ms(binary, name, count, seed) for seed in range(RUNS))
        if live_ms < math.inf:
            their_ms = live_ms
        else:
            print("LaCAM found no plan for the next row, which has its earlier figure.")
    first_ratio, ratio = plan.first_cost / plan.lower_bound, plan.cost / plan.lower_bound
    print(
        f"{name:24}{count:7}{plan.lower_bound:9}{first_ms:10.1f}{their_ms:10.0f}"
        f"{first_ratio:11.2f}{ratio:11.4f}{their_ratio:11.3f}",
        flush=True,
    )
    return first_ms <= their_ms and ratio <= their_ratio


def small_row(name, count, optimum):
    plan, took_s = checked(*load(name, count), OPTIMUM_SECONDS)
    print(f"{name:24}{count:7}{plan.cost:9}{optimum:10}{'yes' if plan.optimal else 'no':>10}{took_s:11.3f}")
    return plan.cost == optimum


def main():
    print(
        f"First plans: our median of {RUNS} seeds, and a live LaCAM's fastest. Ratios: cost over the bound."
    )
    earlier = "the best peer's ratios" if os.environ.get("LACAM") else "all the peers' figures"
    print(f"Measured earlier on the same kind of machine, not in this run: {earlier}.")
    print(f"{'':25}robots    bound  first ms  LaCAM ms first plan after {SECONDS} s  best peer")
    met = [large_row(*row) for row in LARGE]
    print(f"\n{f'Within {OPTIMUM_SECONDS} s':25}robots     cost   optimum    proved    seconds")
    met += [small_row(*row) for row in OPTIMA]
    print("Targets: a first plan no later than LaCAM's, a ratio no higher than the best peer's, each optimum")
    return all(met)

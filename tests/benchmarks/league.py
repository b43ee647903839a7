"""Goals reached on League of Robot Runners problems, and the time and memory of a step with 1,000 robots."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from protocols.maps import load_map
from protocols.problems import LeagueProblem, load_league
from services.cli.league_run import run_league
from tests.support.tools import public_data

# Steps; then goals for EPIBT with LNS and lanes made for this map at 15 ms, measured earlier on this kind of
# machine; then the published record, at 1,000 ms on many cores.
PROBLEMS = {"MR23-I-04": (500, 1551, 1741), "MR23-I-03": (500, 2575, 3042), "MR23-I-05": (1000, 6089, 7432)}
SET_UP_S, LARGE_STEP_MS, LARGE_MB = 3, 20, 1000


def reaches_enough_goals():
    met = True
    print("problem    robots  ms a step  mean ms  set-up s  goals  EPIBT  record")
    for name, (steps, peer, record) in PROBLEMS.items():
        problem = load_league(public_data(f"league/random/{name}.json"))
        for step_ms in (15, 100):
            run = run_league(problem, steps, step_s=step_ms / 1000)
            took = f"{step_ms:9}  {1000 * run.step_s.mean():7.1f}  {run.setup_s:8.1f}"
            print(f"{name}  {len(problem.starts):6}  {took}  {run.goals:5}  {peer:5}  {record:6}", flush=True)
            met &= run.goals >= peer and run.setup_s <= SET_UP_S
    return met


def large_run():
    chart = load_map(public_data("mapf/warehouse-20-40-10-2-2.map"))
    free, random = np.argwhere(~chart.floor.blocked).astype(np.int32), np.random.default_rng(0)
    run = run_league(LeagueProblem(chart, random.permutation(free)[:1000], random.choice(free, 50_000)), 1000)
    return (
        run.goals,
        run.setup_s,
        1000 * run.step_s,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000,
    )


def steps_a_large_fleet_in_time():
    # A process of its own, so that the peak is this run's.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        goals, set_up_s, step_ms, peak_mb = pool.submit(large_run).result()
    median, p99, worst = np.percentile(step_ms, [50, 99, 100])
    print(
        f"\n1,000 robots on warehouse-20-40-10-2-2, 1,000 steps; targets {LARGE_STEP_MS} ms and {LARGE_MB} MB"
    )
    print(f"{goals} goals, set-up {set_up_s:.1f} s, peak {peak_mb:.0f} MB")
    print(f"a step: median {median:.1f} ms, 99th percentile {p99:.1f} ms, worst {worst:.1f} ms")
    return bool(p99 < LARGE_STEP_MS and peak_mb < LARGE_MB)


def main():
    return all([reaches_enough_goals(), steps_a_large_fleet_in_time()])

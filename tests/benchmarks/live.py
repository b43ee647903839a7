"""`trundle up` on real processes: how fast it replans, how soon it is ready, and what it costs when idle."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np
import psutil

from services.cli.serve import SERVICES
from tests.benchmarks import replanning
from tests.support.mosquitto import mosquitto
from tests.support.system import running, write_site

REPLAN_TARGET_MS = 15
READY_TARGET_S = 3
IDLE_TARGET_PERCENT = 2
# The League of Robot Runners' small warehouse has this size. The larger floor shows how the time grows.
TARGET_FLOOR, LARGE_FLOOR = (33, 57), (140, 500)
STARTS = 5
IDLE_S = 20


def replans_in_time():
    print(f"Announcement to new string, ms; target on the first floor: p99 at most {REPLAN_TARGET_MS}")
    print("floor      what        samples  median    p99  worst")
    p99_ms = {}
    for height, width in (TARGET_FLOOR, LARGE_FLOOR):
        with tempfile.TemporaryDirectory() as folder:
            figures = replanning.measure(folder, height, width)
        for name, times in figures.items():
            median, p99, worst = np.percentile(times, [50, 99, 100])
            size = f"{height} x {width}"
            print(f"{size:9}  {name:10}  {len(times):7}  {median:6.1f}  {p99:5.1f}  {worst:5.1f}")
        p99_ms[height, width] = np.percentile(figures["Trundle"], 99)
    return bool(p99_ms[TARGET_FLOOR] <= REPLAN_TARGET_MS)


def starts_in_time():
    """Each start is the demo's first, so it also makes the secrets and the databases."""
    ours, peers = [], []
    for _ in range(STARTS):
        with tempfile.TemporaryDirectory() as folder:
            launched_at = time.perf_counter()
            with running(folder, speed=1):
                ours.append(time.perf_counter() - launched_at)
        launched_at = time.perf_counter()
        subprocess.run(
            [sys.executable, "-c", "import aiomqtt, numpy, pydantic.main, uvloop, yaml"], check=True
        )
        peers.append(time.perf_counter() - launched_at)
    print(f"Launch to ready, s, over {STARTS} starts; target: at most {READY_TARGET_S}")
    for name, times in (("trundle up", ours), ("one Python that only imports the libraries", peers)):
        print(f"median {statistics.median(times):.2f}  worst {max(times):.2f}  {name}")
    return max(ours) <= READY_TARGET_S


def _cpu_s(process):
    times = process.cpu_times()
    return times.user + times.system


def idles_cheaply():
    robots = {f"r{number}": {"kind": "factory", "at": [0, number]} for number in range(3)}
    with (
        tempfile.TemporaryDirectory() as folder,
        mosquitto(folder) as peer,
        running(folder, write_site(folder, map={"rows": ["." * 20] * 10}, robots=robots), speed=1) as system,
    ):
        ours = [psutil.Process(system.process.pid), *system.services()]
        assert len(ours) == 1 + len(SERVICES), "a service was not found"
        processes = [*ours, psutil.Process(peer.pid)]
        time.sleep(1)
        before, began_at = [_cpu_s(process) for process in processes], time.perf_counter()
        time.sleep(IDLE_S)
        used_s = np.array([_cpu_s(process) for process in processes]) - before
        *shares, peer_share = 100 * used_s / (time.perf_counter() - began_at)
        memory_mb = sum(process.memory_full_info().pss for process in ours) / 1e6
    print(f"CPU with 3 twins and no jobs, % of a core over {IDLE_S} s; target: under {IDLE_TARGET_PERCENT}")
    print(f"{sum(shares):.2f}  trundle up ({len(ours)} processes, {memory_mb:.0f} MB)")
    print(f"{peer_share:.2f}  Mosquitto with no clients")
    return bool(sum(shares) < IDLE_TARGET_PERCENT)


def main() -> bool:
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}; other work disturbs these figures")
    met = True
    for part in (replans_in_time, starts_in_time, idles_cheaply):
        print()
        met &= part()
    return met


if __name__ == "__main__":
    sys.exit(not main())

import sys

import numpy as np
import pytest
from PIL import Image

from core_planner import Grid, InvalidPlan, Rules
from protocols.geometry import Facing, ahead
from protocols.problems import load_league
from services.cli import league_run
from tests.support.problems import write_league

ROWS = ["......", ".@@.@.", "......", "..@..."]
STARTS = [(0, 0), (0, 5), (2, 2), (3, 0)]
TASKS = [(3, 5), (0, 1), (2, 0), (2, 0), (0, 3), (0, 1), (3, 3), (1, 5), (3, 1)]
BUDGET = "--work 2e4 --setup-work 1e5"


@pytest.fixture
def run(tmp_path, command):
    def run(options, rows=ROWS, starts=STARTS, tasks=TASKS):
        write_league(tmp_path, rows, starts, tasks)
        return command(f"league problem.json {options}")

    return run


def score(actions):
    """The League's rules, one robot at a time."""
    total = 0
    for robot, text in enumerate(actions):
        cell, facing, task = STARTS[robot], Facing.EAST, robot
        for letter in text:
            cell = ahead(cell, facing) if letter == "F" else cell
            facing = facing.turned({"L": -1, "R": 1}.get(letter, 0))
            if cell == TASKS[task % len(TASKS)]:
                total, task = total + 1, task + len(STARTS)
    return total


@pytest.mark.parametrize("budget", [BUDGET, f"{BUDGET} --no-rings", "--step-ms 1 --setup-seconds 0.02"])
def test_goals_are_what_the_actions_reach(run, budget):
    outcome = run(f"--steps 80 {budget} --json")
    answer = outcome.json
    assert (outcome.status, outcome.err, [*map(len, answer["actions"])]) == (0, "", [80] * 4)
    assert answer["goals"] == score(answer["actions"]) >= 20
    assert 0 < answer["mean_step_ms"] <= answer["worst_step_ms"]


def test_work_repeats_a_run(run):
    first, again = (run(f"--steps 40 {BUDGET} --seed 3 --json").json for _ in range(2))
    assert first["actions"] == again["actions"]
    assert f"4 robots, 40 steps, {first['goals']} goals" in run(f"--steps 40 {BUDGET} --seed 3").out


def test_a_goal_underfoot_counts_once_a_step(run):
    assert run(f"--steps 5 {BUDGET} --json", [".."], [(0, 0)], [(0, 0)]).json["goals"] == 5


def test_no_steps(run):
    answer = run(f"--steps 0 {BUDGET} --json").json
    assert (answer["goals"], answer["actions"]) == (0, [""] * 4)


def test_a_goal_that_is_cut_off_stops_only_its_robot(run):
    tasks = [(0, 3), (0, 1), (0, 0), (0, 0)]
    outcome = run(f"--steps 20 {BUDGET} --json", ["..@.", "..@."], [(1, 1), (0, 0)], tasks)
    assert (outcome.status, outcome.json["cut_off"]) == (0, [0])
    assert outcome.json["goals"] >= 5 and "cut 1 robot (first: robot 0) off" in outcome.err


def test_bad_input(run, monkeypatch):
    assert run("--steps -1").refused("--steps: must be a whole number")
    assert run("--steps 1", tasks=[(1, 1)]).refused("tasks:2: the task at 7 (cell 1,1) is in a wall")
    monkeypatch.setattr(league_run, "MAX_ROBOT_STEPS", 40)
    assert run("--steps 11").refused("4 robots can run for at most 10 steps")


def test_a_terminal_is_shown_progress_and_left_clean(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    outcome = run(f"--steps 3 {BUDGET} --json")
    assert "\rStep 1 of 3" in outcome.err and outcome.err.endswith("\r\x1b[K")
    assert len(outcome.json["actions"]) == 4


def test_an_animation(run):
    assert run(f"--steps 3 {BUDGET} --plot run.gif").status == 0
    with Image.open("run.gif") as image:
        assert image.n_frames == 13


def test_the_planner_and_the_replay_agree_on_the_count(tmp_path):
    problem, told = load_league(write_league(tmp_path, ROWS, STARTS, TASKS)), []
    result = league_run.run_league(
        problem, 60, work=10_000, setup_work=100_000, progress=lambda _, goals: told.append(goals)
    )
    assert told == result.arrivals.sum(axis=0).cumsum()[1:].tolist()


def test_a_replay_in_parts_carries_the_pose_and_counts_steps_from_the_start(tmp_path, monkeypatch):
    problem, grid = (
        load_league(write_league(tmp_path, ["..", ".."], [(0, 0)], [(0, 1)])),
        Grid(np.zeros((2, 2))),
    )
    monkeypatch.setattr(league_run, "_REPLAYED_AT_ONCE", 2)
    paths = league_run.replay(grid, problem, ["FRFLLFW"], Rules())
    assert paths.tolist() == [[[0, 0], [0, 1], [0, 1], [1, 1], [1, 1], [1, 1], [0, 1], [0, 1]]]
    with pytest.raises(InvalidPlan, match="step 7: robot 0 is off the map at -1,1"):
        league_run.replay(grid, problem, ["FRFLLFF"], Rules())

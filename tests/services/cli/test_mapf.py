from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageColor

from core_planner import Grid, Robot, check_plan
from services.cli import mapf, plan_animation, plan_picture
from tests.support.problems import write_scenario

BAY = ["....", "@.@@"]
PASSING = [((0, 0), (0, 3)), ((0, 3), (0, 0))]
OPEN = ["." * 8] * 6
CROWD = [(divmod(place, 8), divmod(47 - place, 8)) for place in range(30)]


@pytest.fixture
def plan(tmp_path, command):
    def plan(options="--work 2e6 --json", rows=BAY, trips=PASSING):
        write_scenario(tmp_path, rows, trips)
        return command(f"mapf floor.map trips.scen {options}")

    return plan


def colours(image):
    return {colour for _, colour in image.convert("RGB").getcolors(1 << 24)}


def test_two_robots_pass_by_a_bay(plan):
    outcome = plan("--robots 2 --seconds 20 --json")
    answer = outcome.json
    assert (outcome.status, outcome.err) == (0, "")
    assert answer["paths"] == [
        [[0, 0], [0, 1], [1, 1], [0, 1], [0, 2], [0, 3]],
        [[0, 3], [0, 2], [0, 1], [0, 0]],
    ]
    assert (answer["cost"], answer["lower_bound"], answer["optimal"]) == (8, 6, True)
    assert "2 robots, 5 steps, cost 8: optimal" in plan("--work 2e6").out


def test_a_robot_on_its_goal_has_a_path_of_one_cell(plan):
    answer = plan(trips=[((0, 0), (0, 0))]).json
    assert (answer["paths"], answer["cost"]) == ([[[0, 0]]], 0)


def test_work_and_seed_repeat_a_run(plan):
    first, again, other = (plan(f"--work 2e5 --seed {seed} --json", OPEN, CROWD).json for seed in (1, 1, 2))
    assert first["paths"] == again["paths"] != other["paths"]
    check_plan(Grid(np.zeros((6, 8))), [Robot(*trip) for trip in CROWD], first["paths"])


def test_no_rings(plan):
    square = [(0, 0), (0, 1), (1, 1), (1, 0)]
    trips = list(zip(square, [*square[1:], square[0]], strict=True))
    assert plan(rows=["..", ".."], trips=trips).json["cost"] == 4
    assert plan("--work 2e6 --no-rings --json", ["..", ".."], trips).json["cause"] == "impossible"


@pytest.mark.parametrize(
    ("rows", "trips", "work", "cause", "words"),
    [
        (["...."], PASSING, 1e6, "impossible", "no plan exists"),
        (["..@."], [((0, 0), (0, 1)), ((0, 3), (0, 0))], 1e6, "cut_off", "its goal (trips.scen:3)"),
        (OPEN, CROWD, 0, "out_of_time", "ran out of time"),
    ],
)
def test_no_plan_says_why(plan, rows, trips, work, cause, words):
    outcome = plan(f"--work {work} --json", rows, trips)
    assert (outcome.status, outcome.json["cause"]) == (1, cause)
    assert words in outcome.err and words in outcome.json["error"]


@pytest.mark.parametrize(
    ("trip", "cause"),
    [
        (((1, 0), (0, 1)), "trips.scen:3: the start 1,0 (x 0, y 1) is in a wall"),
        (((0, 1), (0, 4)), "trips.scen:3: the goal 0,4 (x 4, y 0) is off the map"),
        (((0, 0), (0, 1)), "trips.scen:3: the start 0,0 (x 0, y 0) is also the start on line 2"),
        (((0, 1), (0, 3)), "trips.scen:3: the goal 0,3 (x 3, y 0) is also the goal on line 2"),
    ],
)
def test_a_bad_robot_is_named_by_its_line(plan, trip, cause):
    assert plan(trips=[PASSING[0], trip]).refused(cause)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--robots 3", "ends after 2 of the 3"),
        ("--robots 0", "--robots: must be a whole number"),
        ("--robots 1,000", "--robots: must be a whole number"),
        ("--work 1.5", "--work: must be a whole number"),
        ("--seconds nan", "--seconds: must be a number"),
        ("--plot plan.svg", "must end in .png or .gif"),
        ("--plot gone/plan.png", "cannot write in the folder 'gone'"),
    ],
)
def test_bad_options(plan, options, cause):
    assert plan(options).refused(cause)


def test_an_invalid_plan_is_not_printed(plan, monkeypatch):
    def reversed_plan(*given, solve=mapf.solve, **options):
        found = solve(*given, **options)
        return replace(found, paths=found.paths[::-1])

    monkeypatch.setattr(mapf, "solve", reversed_plan)
    outcome = plan()
    assert (outcome.status, outcome.json["cause"], "paths" in outcome.json) == (1, "invalid_plan", False)


def test_a_picture_shows_few_robots_paths_and_a_crowds_traffic(plan):
    robots = {ImageColor.getrgb(colour) for colour in plan_picture.COLOURS[:2]}
    plan("--work 1e5 --plot few.png")
    plan("--work 1e5 --plot crowd.png", OPEN, CROWD)
    with Image.open("few.png") as few, Image.open("crowd.png") as crowd:
        assert robots <= colours(few) and not robots <= colours(crowd)
        assert ImageColor.getrgb(plan_picture._HEAT[-1]) in colours(crowd) - colours(few)


def test_an_animation_is_smooth_when_short_and_bounded_when_long(plan, monkeypatch):
    plan("--work 1e6 --plot short.GIF")
    plan("--work 1e6 --plot still.gif", trips=[((0, 0), (0, 0))])
    monkeypatch.setattr(plan_animation, "_MAX_FRAMES", 10)
    plan("--work 1e6 --plot long.gif", ["." * 100], [((0, 0), (0, 99))])
    for name, frames in (("short.GIF", 21), ("still.gif", 1), ("long.gif", 11)):
        with Image.open(name) as image:
            assert image.n_frames == frames and max(image.size) <= 1050

import sys

import numpy as np
import pytest
from PIL import Image, ImageColor

from protocols.geometry import Facing
from protocols.tokens import encode, tokens_for
from services.cli import pictures
from tests.support.map_files import greys, two_rooms, write_ros
from tests.support.tools import public_data

FLOOR = "3 3\n0 0 0 0 0 1 0 0 0"
DOOR = ".....#.....\n.....#.....\n...........\n...........\n...........\n.....#.....\n.....#....."


@pytest.fixture
def plan(tmp_path, command):
    def plan(options, floor=FLOOR):
        (tmp_path / "floor").write_text(floor)
        return command(f"route floor {options}")

    return plan


def test_turns_are_the_default(plan):
    outcome = plan("--from 0,0 --to 2,2 --json")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.json == {
        "cells": [[0, 0], [0, 1], [1, 1], [2, 1], [2, 2]],
        "waypoints": [[0, 0], [2, 1], [2, 2]],
        "cost": 7,
        "tokens": "01|11|01|11|11|10|11",
        "goal_moved": False,
    }


def test_facing(plan):
    assert plan("--from 0,2 --to 2,2 --facing East --json").json["tokens"] == "10|10|11|10|11|11|10|11"


@pytest.mark.parametrize(("moves", "cost"), [(4, 4), (8, 2 + 2**0.5)])
def test_free_turns_have_no_tokens(plan, moves, cost):
    answer = plan(f"--from 0,0 --to 2,2 --moves {moves} --json").json
    assert answer["cost"] == pytest.approx(cost) and "tokens" not in answer


def test_the_start_may_be_the_goal(plan):
    answer = plan("--from 1,1 --to 1,1 --json --plot out.png --resolution 1").json
    assert (answer["cells"], answer["cost"], answer["tokens"], answer["length_m"]) == ([[1, 1]], 0, "", 0)


def test_a_long_route_on_a_map_that_is_not_square(plan):
    lanes = ["." * 999, "#" * 998 + ".", "." * 999, "." + "#" * 998] * 35
    answer = plan("--from 0,0 --to 138,0 --json", "\n".join(lanes)).json
    assert len(answer["cells"]) == 70 * 1000 - 1
    assert answer["tokens"] == encode(tokens_for([*map(tuple, answer["cells"])], Facing.NORTH))


def test_slow_turns_change_the_route(plan):
    stairs = ".....\n..##.\n#..#.\n##..."
    quick, slow = (
        plan(f"--from 1,0 --to 3,3 --drive-time 2 --turn-time {time_s} --json", stairs).json
        for time_s in (0.1, 50)
    )
    assert (len(quick["cells"]), quick["cost"]) == (6, pytest.approx(10.5))
    assert (len(slow["cells"]), slow["cost"]) == (10, 168)


def test_clearance_is_strict(plan):
    options = "--from 3,0 --to 3,10 --moves 8 --resolution 0.1 --json --clearance"
    assert plan(f"{options} 0.19", DOOR).json["cost"] == 10
    narrow = plan(f"{options} 0.2", DOOR)
    assert (narrow.status, narrow.json["cause"]) == (1, "too_narrow")
    near = plan(f"{options} 0.1".replace("3,10", "0,6"), DOOR)
    assert (near.status, near.json["cause"]) == (1, "goal_near_wall")


def test_a_wall_cost_takes_the_middle_of_a_door(plan):
    options = "--from 2,0 --to 2,10 --moves 8 --json"
    assert [2, 5] in plan(options, DOOR).json["cells"]
    assert [3, 5] in plan(f"{options} --wall-cost 5", DOOR).json["cells"]


def test_a_goal_in_a_wall_moves_when_asked(plan):
    answer = plan("--from 0,0 --to 0,2 --snap --json", "..##").json
    assert (answer["cells"][-1], answer["goal_moved"]) == ([0, 1], True)
    assert "The goal moved from 0,2 to 0,1" in plan("--from 0,0 --to 0,2 --snap --plot a.png", "..##").out
    assert plan("--from 0,0 --to 0,3 --snap 1", "..##").refused("no cell within 1 of it")


def test_ends_and_waypoints_in_metres(tmp_path, command):
    write_ros(tmp_path, two_rooms(), origin=[-1, -2, 0])
    answer = command("route floor.yaml --from-m -.99,-1.09 --to-m 2.01,-1.09 --moves 4 --json").json
    assert (answer["waypoints"], answer["length_m"]) == ([[17, 0], [17, 60]], 3)
    assert answer["waypoints_m"] == [[-0.975, -1.075], [2.025, -1.075]]


def test_unknown_grey_is_not_driven_on_though_ros_calls_it_free(tmp_path, command):
    write_ros(tmp_path, greys([".?.", "..."]), free_thresh=0.25)
    outcome = command("route floor.yaml --from 0,0 --to 0,2 --moves 4 --json")
    assert outcome.json["cost"] == 4 and "grey 205" in outcome.err
    assert command("route floor.yaml --from 0,0 --to 0,1").refused("unknown cells count as walls")


def test_for_a_person(plan, monkeypatch):
    words = "Cost:      2 tokens\nCells:     0,0 0,1\nWaypoints: 0,0 0,1\nTokens:    01|11\n"
    assert plan("--from 0,0 --to 0,1") == (0, words, "")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert plan("--from 0,0 --to 2,2").out.startswith("S o .\n. o ##\n. o G\n\nCost:")
    assert plan("--from 0,0 --to 0,1", "." * 999).out.startswith("Cost:")


@pytest.mark.parametrize("side", [3, 3000])
def test_a_plot_shows_the_route_and_thin_walls(tmp_path, command, side):
    grey = np.full((side, side), 254, np.uint8)
    grey[1:, side // 2] = 0
    write_ros(tmp_path, grey)
    assert (
        command(f"route floor.yaml --from {side - 1},0 --to 1,{side - 1} --moves 8 --plot a.png").status == 0
    )
    pixels = np.asarray(Image.open(tmp_path / "a.png"))
    assert 200 < len(pixels) < 1600
    for colour in (pictures.ROUTE, pictures.GOOD, pictures.BAD):
        assert (pixels == ImageColor.getrgb(colour)).all(axis=2).sum() > 50
    middle = pixels[len(pixels) * 2 // 3, 80:-80].astype(int)
    assert (middle.max(axis=1) < 170).any()


def test_a_goal_that_is_cut_off_has_no_answer(plan, tmp_path):
    cause = "no route: the goal 0,2 is cut off from the start 0,0"
    assert plan("--from 0,0 --to 0,2", ".#.") == (1, "", cause + "\n")
    outcome = plan("--from 0,0 --to 0,2 --json --plot a.png", ".#.")
    assert (outcome.status, outcome.json) == (1, {"error": cause, "cause": "cut_off"})
    assert Image.open(tmp_path / "a.png").format == "PNG"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--from 1,2 --to 0,0", "the start 1,2 is in a wall"),
        ("--from 0,0 --to 1,2", "the goal 1,2 is in a wall"),
        ("--from 0,0 --to 3,0 --snap", "the goal 3,0 is off the map"),
        ("--from -1,0 --to 0,0", "the start -1,0 is off the map"),
        ("--from dock --to 0,0", "the start must be a cell"),
        ("--from 0,0 --to-m 1e9,0 --resolution 0.001", "is off the map"),
        ("--from 0,0 --to-m 1,1", "--to-m needs metres, but the map has no scale"),
        ("--from 0,0 --to 0,1 --clearance 0.1", "--clearance needs metres, but the map has no scale"),
        ("--from 0,0 --to 0,1 --clearance nan", "must be a number"),
        ("--from 0,0 --to 0,1 --moves 8 --turn-time 2", "need --moves turns"),
        ("--from 0,0 --to 0,1 --drive-time 0.001 --turn-time 3600", "times each other"),
        ("--from 0,0 --to 0,1 --plot floor", "this is the input"),
        ("--from 0,0 --to 0,1 --plot gone/a.png", "cannot write the file"),
    ],
)
def test_bad_input(plan, options, cause):
    assert plan(options).refused(cause)


def test_botlab_s_clearance_cases(command):
    expected, found = {}, {}
    for poses in public_data("clearance").glob("*_poses.txt"):
        floor = poses.with_name(poses.name.replace("_poses.txt", ".map"))
        for case in (words for line in poses.read_text().splitlines() if len(words := line.split()) == 5):
            ends = "--from-m {},{} --to-m {},{}".format(*case)
            expected[floor.name, ends] = case[4] == "1"
            found[floor.name, ends] = command(f"route '{floor}' {ends} --moves 8 --clearance 0.1").status == 0
    assert len(expected) == 26 and found == expected

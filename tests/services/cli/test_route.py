import argparse
import json

import pytest

from protocols.errors import BadInput
from services.cli import route

FLOOR = "3 3\n0 0 0 0 0 1 0 0 0"


@pytest.fixture
def plan(tmp_path, capsys):
    def plan(options, floor=FLOOR):
        (path := tmp_path / "floor").write_text(floor)
        parser = argparse.ArgumentParser()
        route.configure(parser)
        parser.add_argument("--json", action="store_true")
        status = route.run(parser.parse_args([str(path), *options.split()]))
        return status, *capsys.readouterr()

    return plan


def test_turns_are_the_default(plan):
    status, out, err = plan("--from 0,0 --to 2,2 --json")
    cells = [[0, 0], [0, 1], [1, 1], [2, 1], [2, 2]]
    assert (status, err) == (0, "")
    assert json.loads(out) == {"cells": cells, "cost": 7, "tokens": "01|11|01|11|11|10|11"}


def test_facing(plan):
    _, out, _ = plan("--from 0,2 --to 2,2 --facing East --json")
    assert json.loads(out)["tokens"] == "10|10|11|10|11|11|10|11"


def test_four_moves_have_no_tokens(plan):
    _, out, _ = plan("--from 0,0 --to 0,2 --moves 4 --json")
    assert json.loads(out) == {"cells": [[0, 0], [0, 1], [0, 2]], "cost": 2}


def test_the_start_may_be_the_goal(plan):
    assert json.loads(plan("--from 1,1 --to 1,1 --json")[1]) == {"cells": [[1, 1]], "cost": 0, "tokens": ""}


def test_for_a_person(plan):
    assert plan("--from 0,0 --to 0,1") == (0, "Cost:   2 tokens\nCells:  0,0 0,1\nTokens: 01|11\n", "")


def test_a_goal_that_is_cut_off_has_no_answer(plan):
    cause = "no route: the goal 0,2 is cut off from the start 0,0"
    assert plan("--from 0,0 --to 0,2", ".#.") == (1, "", cause + "\n")
    status, out, err = plan("--from 0,0 --to 0,2 --json", ".#.")
    assert (status, json.loads(out), err) == (1, {"error": cause}, cause + "\n")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--from 1,2 --to 0,0", "the start 1,2 is in a wall"),
        ("--from 0,0 --to 1,2", "the goal 1,2 is in a wall"),
        ("--from 0,0 --to 3,0", "the goal 3,0 is off the map"),
        ("--from -1,0 --to 0,0", "the start -1,0 is off the map"),
        ("--from dock --to 0,0", "the start must be a cell"),
    ],
)
def test_bad_ends(plan, options, cause):
    with pytest.raises(BadInput, match=cause):
        plan(options)

import re

import pytest

from protocols.errors import BadInput
from protocols.problems import league, load_league
from tests.support.problems import write_league
from tests.support.tools import public_data

ROWS, STARTS, TASKS = ["...@", "...."], [(0, 0), (1, 3)], [(0, 1), (1, 0), (1, 2)]


def refused(path, cause):
    with pytest.raises(BadInput, match=re.escape(cause)):
        load_league(path)


def test_goals_go_round_robin_and_wrap(tmp_path):
    problem = load_league(write_league(tmp_path, ROWS, STARTS, TASKS))
    assert problem.starts.tolist() == [[0, 0], [1, 3]]
    assert problem.goals([0, 0]).tolist() == [[0, 1], [1, 0]]
    assert problem.goals([1, 1]).tolist() == [[1, 2], [0, 1]]
    assert problem.goals([2, 0]).tolist() == [[1, 0], [1, 0]]


def test_a_smaller_team_comments_and_windows_paths(tmp_path):
    path = write_league(tmp_path, ROWS, STARTS, TASKS, teamSize=1, agentFile="parts\\robots")
    (tmp_path / "parts/robots").write_bytes("# two\r\n2\r\n\r\n 7 \r\n3".encode("utf-16"))
    assert load_league(path).starts.tolist() == [[1, 3]]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"taskAssignmentStrategy": "greedy"}, "must be 'roundrobin', the only one supported, not 'greedy'"),
        ({"numTasksReveal": 1.5}, "numTasksReveal must be 1"),
        ({"version": "2024 LoRR", "taskAssignmentStrategy": None}, "only the League's 2023 rules"),
        ({"teamSize": 3}, "robots:3: teamSize is 3, but the file lists only 2"),
        ({"teamSize": True}, "teamSize must be a whole number"),
        ({"teamSize": 0}, "teamSize must be a whole number"),
        ({"teamSize": None, "teamsize": 2}, "teamSize is missing; is 'teamsize' meant for it?"),
        ({"taskFile": "gone"}, "gone: no such file"),
        ({"mapFile": "a\0b"}, "mapFile must be a file's name"),
    ],
)
def test_bad_fields(tmp_path, changes, cause):
    refused(write_league(tmp_path, ROWS, STARTS, TASKS, **changes), cause)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("problem.json", '{\n"mapFile" 1}', "problem.json:2: a League problem is JSON"),
        ("problem.json", "[]", "is a JSON object"),
        ("problem.json", "[" * 100_000, "nested too deeply"),
        ("parts/robots", "2\n1\n1\n", "robots:3: this robot starts on the same cell as that of line 2"),
        ("parts/robots", "2\n1\n3\n", "robots:3: the robot at 3 (cell 0,3) is in a wall"),
        ("parts/tasks", "1\n8\n", "tasks:2: the task at 8 (cell 2,0) is off the map"),
        ("parts/tasks", "3\n1\n2\n", "tasks:1: the count is 3, but the file lists 2"),
        ("parts/tasks", "0\n", "lists no tasks"),
        ("parts/tasks", "1\n-1\n", "tasks:2: expected one whole number"),
        ("parts/tasks", "1\n1,2\n", "with one cell a task"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files(tmp_path, name, text, cause):
    path = write_league(tmp_path, ROWS, STARTS, TASKS)
    (tmp_path / name).write_text(text)
    refused(path, cause)


def test_the_limit_on_tasks(tmp_path, monkeypatch):
    monkeypatch.setattr(league, "MAX_TASKS", 3)
    assert len(load_league(write_league(tmp_path, ROWS, STARTS, TASKS)).tasks) == 3
    refused(write_league(tmp_path, ROWS, STARTS, [*TASKS, (0, 0)]), "tasks:5: the file lists more than")


def test_a_public_problem():
    problem = load_league(public_data("league/warehouse/EI23-warehouse_small_10.json"))
    assert (len(problem.starts), len(problem.tasks)) == (10, 20_000)
    assert problem.starts[0].tolist() == [1032 // 57, 1032 % 57]

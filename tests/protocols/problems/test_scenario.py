import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.errors import BadInput
from protocols.problems import Trip, load_scenario, scenario

ROWS = "version 1\n0\tmy floor.map\t5\t3\t4\t0\t1\t2\t3.8\n\n1 a.map 5 3 0 1 2 0 2,4\n"
TRIPS = [Trip((0, 4), (2, 1), 2), Trip((1, 0), (0, 2), 4)]


@pytest.fixture
def load(tmp_path):
    def load(text, robots=None, encoding="utf-8"):
        (tmp_path / "s.scen").write_bytes(text.encode(encoding))
        return load_scenario(tmp_path / "s.scen", (3, 5), robots)

    return load


def test_x_is_the_column_and_only_the_first_rows_are_read(load):
    assert load(ROWS) == load(ROWS.replace("\n", "\r\n"), 2, "utf-16") == TRIPS
    assert load(ROWS + "rubbish", 1) == TRIPS[:1]


@pytest.mark.parametrize(
    ("text", "robots", "cause"),
    [
        (ROWS, 3, "s.scen:4: the scenario ends after 2 of the 3"),
        ("version 1\n", 1, "s.scen:1: the scenario has no robots"),
        ("", None, "has no robots"),
        (ROWS, 0, "from 1 to 20,000"),
        (
            ROWS.replace("5 3", "3 5"),
            2,
            "s.scen:4: this row is for a map 3 wide and 5 high, but the map is 5",
        ),
        (ROWS.replace(" 2,4", ""), 2, "s.scen:4: a scenario's row has 9 fields"),
        (ROWS.replace("0 1 2", "0 1.5 2"), 2, "s.scen:4: the start y must be a whole number, not '1.5'"),
        (ROWS.replace("2,4", "far"), 2, "s.scen:4: the length must be a number"),
    ],
)
def test_faults_name_the_line(load, text, robots, cause):
    with pytest.raises(BadInput, match=re.escape(cause)):
        load(text, robots)


def test_too_many_robots(load, monkeypatch):
    monkeypatch.setattr(scenario, "MAX_ROBOTS", 1)
    with pytest.raises(BadInput, match=":4: the scenario has more than the limit"):
        load(ROWS)


@given(st.integers(0, len(ROWS)), st.text(max_size=4))
def test_any_damage_is_read_or_refused_in_one_line(tmp_path_factory, at, noise):
    path = tmp_path_factory.getbasetemp() / "damaged.scen"
    path.write_text(ROWS[:at] + noise + ROWS[at + 1 :])
    try:
        assert len(load_scenario(path, (3, 5), 2)) == 2
    except BadInput as error:
        assert "damaged.scen" in str(error) and "\n" not in str(error)

import re
from typing import get_args

import pytest

from protocols.geometry import Facing
from protocols.links import BusLink, MqttLink, SerialLink
from protocols.site import Robot, Station
from protocols.site.model import Kind
from tests.support.tools import ROOT

MAP = 'map: {rows: ["....", ".#..", "...."]}\n'
SITE = """\
version: 1
name: Werkstätte
demo_jobs: yes
map:
  rows: ["....", ".#..", "...."]
  cell: 0.3
stations:
  dock: {at: [0, 0], charger: true}
  café: {at: [2, 3]}
robots:
  r1: {kind: factory, at: [0, 0], facing: east, stock: true, link: sim, token_s: 1.5, queue_tokens: 20}
  r2: {kind: factory, stock: true, at: [2, 0], link: "mqtt://user:password@robot.local:1883"}
  meals: {kind: courier, at: [0, 3], link: "serial:///dev/ttyUSB0"}
  agv: {kind: vda5050, at: [0, 1], link: bus}
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32-be", "cp1252"])
def test_every_key(load, encoding):
    site = load(SITE.replace("\n", "\r\n"), encoding=encoding)
    assert (site.name, site.demo_jobs, site.floor.cell_m) == ("Werkstätte", True, 0.3)
    assert site.floor.blocked.tolist() == [[0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0]]
    assert site.stations == {"dock": Station((0, 0), charger=True), "café": Station((2, 3))}
    assert site.robots == {
        "r1": Robot("factory", (0, 0), Facing.EAST, stock=True, token_s=1.5, queue_tokens=20),
        "r2": Robot("factory", (2, 0), link=MqttLink("robot.local", 1883, "user", "password"), stock=True),
        "meals": Robot("courier", (0, 3), link=SerialLink("/dev/ttyUSB0")),
        "agv": Robot("vda5050", (0, 1), link=BusLink()),
    }


def test_a_file_pasted_with_no_break_spaces(load):
    assert repr(load(SITE.replace(" ", "\xa0"))) == repr(load(SITE))


def test_a_map_is_enough(load):
    site = load("---\n" + MAP + "stations:\nrobots: ~\n---\n")
    assert (site.name, site.stations, site.robots, site.demo_jobs) == ("trundle", {}, {}, False)


@pytest.mark.parametrize("kind", get_args(Kind))
def test_every_kind_defaults_to_a_twin(load, kind):
    assert load(MAP + f"robots: {{r: {{kind: {kind}, at: [0, 0]}}}}").robots == {"r": Robot(kind, (0, 0))}


@pytest.mark.parametrize("name", ["101", "no", "007", "1e3", "null", "12:30", "厨房", "می\u200cز", "x" * 64])
def test_names_stay_as_typed(load, name):
    site = load(
        f"{MAP}name: {name}\nstations:\n {name}: {{at: [0, 0]}}\nrobots:\n {name}: {{kind: puck, at: 0 0}}"
    )
    assert [site.name, *site.stations, *site.robots] == [name] * 3


@pytest.mark.parametrize(
    "rows",
    ["[0010, 1000]", "[[0, 0, 1, 0], [1, 0, 0, 0]]", "|\n    ..#.\n    #...\n", "\n  - 0010\n  - '#...'"],
)
def test_ways_to_write_rows(load, rows):
    assert load(f"map:\n  rows: {rows}").floor.blocked.tolist() == [[0, 0, 1, 0], [1, 0, 0, 0]]


def test_letter_case_and_decimal_commas(load):
    site = load(
        "Map:\n Rows: [..]\n Cell: 0,25\nROBOTS:\n R1: {Kind: Puck, At: '0,1', Facing: WEST, Link: Bus}"
    )
    assert site.floor.cell_m == 0.25
    assert site.robots == {"R1": Robot("puck", (0, 1), Facing.WEST, BusLink())}


def test_robots_can_share_settings(load):
    site = load(
        MAP + "robots:\n a: &slow {kind: factory, token_s: 4, at: [0, 0]}\n b: {at: [0, 1], <<: *slow}"
    )
    assert site.robots["b"] == Robot("factory", (0, 1), token_s=4)


@pytest.mark.parametrize("written", ["maps/café.txt", "maps\\café.txt"])
def test_a_map_file_is_found_beside_the_site_file(load, folder, written):
    (folder / "maps").mkdir(exist_ok=True)
    (folder / "maps" / "café.txt").write_text("1 2 0 1")
    floor = load(f"map: {{file: {written}, cell: 0.5}}").floor
    assert (floor.blocked.tolist(), floor.cell_m) == ([[0, 1]], 0.5)


def test_vda5050_robots_may_share_a_broker(load):
    robots = "".join(f" r{n}: {{kind: vda5050, at: [0, {n}], link: 'mqtt://plant'}}\n" for n in range(2))
    assert [robot.link for robot in load(f"{MAP}robots:\n{robots}").robots.values()] == [
        MqttLink("plant")
    ] * 2


def test_the_manual_s_example_loads(load):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs" / "site.md").read_text(), re.DOTALL)[1]
    assert load(example, {"R2_PASSWORD": "a/b"}).robots["r2"].link.password == "a/b"

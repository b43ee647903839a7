import struct

import numpy as np
import pytest

from protocols.errors import BadInput
from tests.support.map_files import two_rooms, write_ros

ROBOT = "\nrobots:\n  r: {kind: factory, at: [0, 0]%s}"


@pytest.fixture(autouse=True)
def floor_file(folder):
    write_ros(folder, two_rooms(), origin=[-1, 2, 0])


def test_places_are_given_in_traffic_cells_or_in_metres(load):
    site = load("map: {file: floor.yaml, cell: 0.3}\nstations: {a: {at: [5, 1]}, b: {at_m: [-0.6, 2.1]}}")
    assert (site.floor.blocked.shape, site.floor.cell_m, site.warnings) == ((6, 12), 0.3, ())
    assert np.argwhere(site.floor.blocked).tolist() == [[0, 6], [1, 6], [4, 6], [5, 6]]
    assert site.stations["a"].at == site.stations["b"].at == (5, 1)


@pytest.mark.parametrize(
    ("robots", "cell_m"), [("", 0.25), (ROBOT % "", 0.25), (ROBOT % ", size_m: 0.41", 0.45)]
)
def test_the_default_cell_fits_the_largest_robot_and_is_stated(load, robots, cell_m):
    site = load("map: {file: floor.yaml}" + robots)
    assert site.floor.cell_m == cell_m
    assert site.warnings == (f"map.cell is not set; using {cell_m} m, which fits the largest robot",)


def test_a_map_coarser_than_its_robots_stays_as_it_is(load):
    site = load("map: {rows: [..., ...], resolution: 0.5}" + ROBOT % "")
    assert (site.floor.blocked.shape, site.floor.cell_m, site.warnings) == ((2, 3), 0.5, ())


def test_a_courier_map_gets_its_scale_from_the_site(load, folder):
    pixels = np.zeros((55, 109), bool)
    pixels[:, 54] = True  # 0.398 to 0.406 m, so in two cells
    (folder / "map.bin").write_bytes(struct.pack("<II", 109, 55) + np.packbits(pixels, axis=1).tobytes())
    site = load(
        "map: {file: map.bin, resolution: 0.007378, cell: 0.2}\nrobots: {c: {kind: courier, at: 0 0}}"
    )
    assert (site.floor.blocked[0].tolist(), site.warnings) == ([0, 1, 1, 0, 1], ())
    assert "map.resolution is not set" in load("map: {file: map.bin, cell: 0.2}").warnings[0]


def test_an_assumed_size_that_does_not_fit_is_only_a_warning(load):
    (warning,) = load("map: {file: floor.yaml, cell: 0.1}" + ROBOT % "").warnings
    assert "robot 'r' does not fit a cell of 0.1 m" in warning


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "map: {rows: [.], cell: 0.3}" + ROBOT % ", size_m: 0.31",
            ":3: robot 'r' does not fit a cell of 0.3 m",
        ),
        ("map: {file: floor.yaml, resolution: 0.1}", "own resolution is 0.05 m, not 0.1 m"),
        ("map: {file: floor.yaml, cell: 0.3}\nstations: {a: {at: [0, 6]}}", "once the map is reduced"),
        ("map: {rows: [.]}\nstations: {a: {at_m: [0, 0]}}", ":2: .*the map has no scale"),
        ("map: {rows: [.]}\nstations: {a: {charger: true}}", ":2: station 'a' needs the key 'at'"),
        ("map: {rows: [.], cell: 1}" + ROBOT % ", at_m: [0, 0]", "and not both"),
        ("map: {rows: [.], cell: 1}\nstations: {a: {at_m: [nan, 0]}}", "at_m must be metres"),
    ],
)
def test_mistakes(load, text, cause):
    with pytest.raises(BadInput, match=cause):
        load(text)

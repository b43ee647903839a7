import os

import pytest

from protocols.maps import load_map
from tests.support.map_files import greys, two_rooms, write_ros


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_info_counts_as_ros_does_and_warns(tmp_path, command):
    write_ros(tmp_path, greys([".#?", "..."]), free_thresh=0.25, origin=[1, 2, 0])
    outcome = command("map info floor.yaml --json")
    facts = {
        "width": 3,
        "height": 2,
        "resolution": 0.05,
        "free": 5,
        "occupied": 1,
        "unknown": 0,
        "partial": 0,
    }
    assert outcome.json.items() >= (facts | {"format": "ros", "drivable": 4, "origin": [1, 2, 0]}).items()
    assert outcome.status == 0 and "grey 205" in outcome.err
    assert "Size:       3 wide, 2 high (0.15 m by 0.1 m)\n" in command("map info floor.yaml").out


def test_a_scale_can_be_given_but_not_changed(tmp_path, command):
    write_ros(tmp_path, two_rooms())
    assert command("map info floor.pgm --json").json["resolution"] is None
    assert command("map info floor.pgm --resolution 0.1 --json").json["resolution"] == 0.1
    assert command("map info floor.yaml --resolution 0.1").refused("own resolution is 0.05 m")


def test_a_map_survives_a_tour_of_the_formats(tmp_path, command):
    first = load_map(last := write_ros(tmp_path, two_rooms()))
    for name in [
        "a.png",
        "a.BIN",
        "a.csv",
        "a.map",
        "a.txt",
        "b --format typed",
        "c --format botlab",
        "d.yaml",
    ]:
        assert command(f"map convert {last} {name} --resolution 0.05").status == 0
        last = name.split()[0]
    assert load_map(tmp_path / "d.yaml").cells.tolist() == first.cells.tolist()


def test_reduction_and_what_is_lost(tmp_path, command):
    write_ros(tmp_path, two_rooms())
    outcome = command("map convert floor.yaml out.txt --cell 0.6 --json")
    assert (tmp_path / "out.txt").read_text() == "...#..\n......\n...#..\n"
    assert outcome.json["files"] == ["out.txt"] and "does not keep the scale (0.6 m a cell)" in outcome.err


def test_an_image_given_a_yaml_of_its_own_name_is_left_alone(tmp_path, command):
    write_ros(tmp_path, two_rooms()).unlink()
    before = contents(tmp_path)
    assert command("map convert floor.pgm floor.yaml --resolution 0.1 --json").json["files"] == [
        "floor.yaml",
        "floor.png",
    ]
    assert contents(tmp_path).items() > before.items()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("floor.yaml floor.yaml --force", "this is the input"),
        ("floor.yaml floor.pgm --force", "this is the input"),
        ("floor.yaml link.txt --force", "this is the input"),
        ("floor.yaml old.pgm", "--force replaces it"),
        ("floor.yaml old.yaml", "old.pgm: the file exists"),
        ("floor.yaml out.doc", "give --format"),
        ("floor.yaml . --format ros", "folder"),
        ("floor.yaml gone/out.yaml", "cannot write the file"),
        ("floor.pgm out.yaml", "--resolution"),
        ("floor.pgm out.txt --cell 0.3", "--resolution"),
    ],
)
def test_a_refusal_changes_no_file(tmp_path, command, words, cause):
    (tmp_path / "link.txt").symlink_to(write_ros(tmp_path, two_rooms()))
    (tmp_path / "old.pgm").write_text("precious")
    before = contents(tmp_path)
    assert command(f"map convert {words}").refused(cause)
    assert contents(tmp_path) == before


def test_a_full_disk_leaves_the_old_files(tmp_path, command, monkeypatch):
    write_ros(tmp_path, two_rooms())
    command("map convert floor.yaml out.yaml")
    before, synced = contents(tmp_path), []

    def fill_up(descriptor):
        if synced:
            raise OSError(28, "No space left on device")
        synced.append(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        assert command("map convert floor.yaml out.yaml --cell 0.3 --force").refused("No space left")
    assert contents(tmp_path) == before
    assert command("map convert floor.yaml out.yaml --cell 0.3 --force").status == 0
    assert load_map(tmp_path / "out.yaml").resolution_m == 0.3

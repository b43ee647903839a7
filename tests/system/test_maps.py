"""Jobs through the live system on ROS maps that it must reduce to traffic cells."""

import numpy as np
from PIL import Image

from tests.support.map_files import two_rooms, write_ros
from tests.support.system import running, write_site
from tests.support.tools import public_data


def carry(folder, floor, start_m, pick_m, drop_m):
    """The cells that the robot reported, and the one where it ended."""
    site = write_site(
        folder,
        map={"file": str(floor), "cell": 0.3},
        stations={"pick": {"at_m": pick_m}, "drop": {"at_m": drop_m}},
        robots={"r1": {"kind": "factory", "at_m": start_m}},
    )
    with running(folder, site) as system:
        assert system.json("job", "add", "--from", "pick", "--to", "drop", "--wait")["state"] == "done"
        end = system.robot("r1")["cell"]
    states = [message for topic, message in system.recorded() if topic.endswith("/state")]
    return {tuple(state["cell"]) for state in states}, end


def darkest(grey, cells):
    return min(grey[6 * row : 6 * row + 6, 6 * column : 6 * column + 6].min() for row, column in cells)


def test_a_job_goes_through_the_door_and_round_unknown_floor(tmp_path):
    grey = two_rooms()
    grey[14, 37] = 205
    floor = write_ros(tmp_path, grey, origin=[-1, -1, 0], free_thresh=0.25)
    cells, end = carry(tmp_path, floor, [-0.9, -0.9], [-0.9, 0.7], [2.5, 0.7])
    assert end == [0, 11] and {(0, 0), (3, 6)} <= cells
    assert darkest(grey, cells) == 254


def test_a_job_crosses_nav2_s_depot(tmp_path):
    floor = public_data("ros_maps/nav2_depot/depot.yaml")
    cells, end = carry(tmp_path, floor, [2, 8], [2, 2], [28, 13])
    assert end == [7, 93] and len(cells) > 100
    assert darkest(np.asarray(Image.open(floor.with_suffix(".pgm"))), cells) > 205

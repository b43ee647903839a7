import numpy as np
import pytest

from protocols.errors import BadInput
from protocols.floor import Floor
from protocols.links import BusLink
from protocols.site import Robot, Site, Station

SITE = Site(
    Floor(np.array([[0, 0, 0], [0, 1, 0]], bool)),
    {"Küche": Station((0, 1)), "dock": Station((0, 0)), "Dock": Station((0, 2)), "101": Station((1, 0))},
    {"Émile": Robot("factory", (0, 0)), "real": Robot("factory", (0, 1), link=BusLink())},
)


@pytest.mark.parametrize(
    ("place", "cell"),
    [
        ("dock", (0, 0)),
        (" Dock ", (0, 2)),
        ("KU\u0308CHE", (0, 1)),
        ("101", (1, 0)),
        ("1,2", (1, 2)),
        ("[0, 0]", (0, 0)),
        ((1, 2), (1, 2)),
    ],
)
def test_places(place, cell):
    assert SITE.place(place) == cell


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ("DOCK", "could be 'dock' or 'Dock'"),
        ("kuche", "there is no station 'kuche'; did you mean 'Küche'"),
        ("", "there is no station ''"),
        ("1,1", "the cell 1,1 is in a wall"),
        ((-1, 0), "the cell -1,0 is off the map"),
    ],
)
def test_a_bad_place_names_the_cause(place, cause):
    with pytest.raises(BadInput, match=cause):
        SITE.place(place)


def test_robot_names():
    assert SITE.robot_named("e\u0301mile") == "Émile"
    with pytest.raises(BadInput, match="there is no robot 'reel'; did you mean 'real'"):
        SITE.robot_named("reel")


def test_only_twins_are_hurried():
    assert [robot.token_s for robot in SITE.hurried(4).robots.values()] == [0.5, 2.0]

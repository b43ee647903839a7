import numpy as np
from rich.console import Console

from protocols.floor import Floor
from protocols.messages.system import RobotStatus, Status
from services.cli.live_view import view

FLOOR = Floor(np.array([[0, 0, 0, 0], [0, 1, 0, 0]], bool))
ROBOT = RobotStatus(
    id="[red]r1",
    cell=(0, 0),
    facing="east",
    online=True,
    job=None,
    held=((0, 0), (0, 1), (0, 2)),
    problem=None,
)
STATUS = Status(site="lab", robots=(ROBOT,), jobs=(), closed=((1, 3),), stations={"dock": (0, 2)})


def shown(answers=True, size=(80, 24)):
    console = Console(width=80, color_system=None)
    with console.capture() as captured:
        console.print(view(FLOOR, STATUS, answers, size))
    return [line.rstrip() for line in captured.get().splitlines()]


def test_the_floor_is_drawn_and_a_name_is_not_markup():
    assert shown()[:2] == ["> + o .", ". # . X"]
    assert any(line.startswith("[red]r1  0,0") for line in shown())


def test_it_says_why_the_floor_is_missing():
    assert shown(size=(7, 24))[0] == "To see the floor, make the terminal 8 by 6."
    assert shown(answers=False)[0].startswith("Trundle does not answer")

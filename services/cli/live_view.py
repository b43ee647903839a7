"""The floor and the fleet, drawn in a terminal as they change."""

import contextlib
from typing import NoReturn

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from protocols import topics
from protocols.floor import Floor
from protocols.geometry import Cell, Facing
from protocols.messages.system import GetStatus, Status
from services.cli.client import Operator
from services.cli.output import status_text
from services.runtime.bus import NoAnswer, new_id

_BUSY_S, _IDLE_S = 0.2, 1.0
_ARROWS = dict(zip(Facing, "^>v<", strict=True))
_COLOURS = ("cyan", "magenta", "green", "yellow", "blue")
_LEGEND = "^ robot   + its released cells   o station   X closed   # wall"


def draw(floor: Floor, status: Status) -> Text:
    marks: dict[Cell, tuple[str, str]] = dict.fromkeys(status.stations.values(), ("o", "bold"))
    for number, robot in enumerate(status.robots):
        colour = _COLOURS[number % len(_COLOURS)]
        marks |= {cell: (marks.get(cell, "+")[0], colour) for cell in robot.held}
        marks[robot.cell] = _ARROWS[robot.facing], f"bold reverse {colour}"
    marks |= dict.fromkeys(set(status.closed) - {robot.cell for robot in status.robots}, ("X", "bold red"))
    picture = Text(no_wrap=True)
    for row, walls in enumerate(floor.blocked.tolist()):
        for column, wall in enumerate(walls):
            mark, style = marks.get((row, column), ("#", "") if wall else (".", "dim"))
            picture.append(mark, style).append(" ")
        picture.append("\n")
    return picture.append(f"{_LEGEND}\n", "dim")


async def watch(bus: Operator) -> NoReturn:
    console, floor, shown = Console(), None, None
    with Live(console=console, auto_refresh=False) as live:
        while True:
            with contextlib.suppress(NoAnswer):
                status = await bus.request(
                    topics.GET_STATUS, GetStatus(id=new_id(), with_floor=floor is None)
                )
                floor = floor or Floor.unpack(status.packed_floor or "")
                if status != shown:
                    height, width = floor.blocked.shape
                    fits = 2 * width <= console.width and height + 4 <= console.height
                    live.update(
                        Group(*([draw(floor, status)] if fits else []), Text(status_text(status))),
                        refresh=True,
                    )
                    shown = status
            await bus.wait_for_news(_BUSY_S if shown and shown.jobs else _IDLE_S)

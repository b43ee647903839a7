"""A site, once its file has been read and checked."""

from dataclasses import dataclass, field, replace
from typing import Literal

from protocols.errors import BadInput
from protocols.floor import Floor
from protocols.geometry import Cell, Facing, cell_text, parse_cell
from protocols.links import Link, SimLink
from protocols.site.names import look_up

Kind = Literal["factory", "courier", "waiter", "scout", "puck", "vda5050"]

SIZES_M: dict[Kind, float] = {
    "factory": 0.25,
    "courier": 0.2,
    "waiter": 0.2,
    "scout": 0.2,
    "puck": 0.075,
    "vda5050": 0.3,
}
"""The turning circle that is assumed for a robot whose size is not given."""


@dataclass(frozen=True)
class Station:
    at: Cell
    charger: bool = False


@dataclass(frozen=True)
class Robot:
    kind: Kind
    at: Cell
    facing: Facing = Facing.NORTH
    link: Link = field(default_factory=SimLink)
    stock: bool = False
    token_s: float = 2.0
    """How long a factory robot takes over one token."""
    queue_tokens: int = 100
    """The most tokens that it can queue."""
    size_m: float | None = None
    """The diameter of its turning circle, if the site file gives it."""

    @property
    def turning_circle_m(self) -> float:
        return self.size_m or SIZES_M[self.kind]

    @property
    def simulated(self) -> bool:
        return isinstance(self.link, SimLink)


@dataclass(frozen=True)
class Site:
    floor: Floor
    stations: dict[str, Station] = field(default_factory=dict)
    robots: dict[str, Robot] = field(default_factory=dict)
    name: str = "trundle"
    demo_jobs: bool = False
    """Whether the simulator keeps its twins busy with jobs of its own."""
    warnings: tuple[str, ...] = ()
    """For whoever starts the site to read."""

    def place(self, text_or_cell: str | Cell) -> Cell:
        """The free cell that a station's name or a cell means. Raises `BadInput` with the cause."""
        if not isinstance(text_or_cell, str):
            cell = text_or_cell[0], text_or_cell[1]
        elif typed := parse_cell(text_or_cell):
            cell = typed
        else:
            return self.stations[look_up(text_or_cell, self.stations, "station")].at
        if fault := self.floor.fault_at(cell):
            raise BadInput(f"the cell {cell_text(cell)} {fault}")
        return cell

    def robot_named(self, text: str) -> str:
        """The robot's name as the site file spells it. Raises `BadInput` if there is no such robot."""
        return look_up(text, self.robots, "robot")

    def hurried(self, speed: float) -> "Site":
        """The same site, with its simulated robots `speed` times as fast."""
        robots = {
            name: replace(robot, token_s=robot.token_s / speed) if robot.simulated else robot
            for name, robot in self.robots.items()
        }
        return replace(self, robots=robots)

"""A site, once its file has been read and checked."""

from dataclasses import dataclass, field, replace
from typing import Literal

from protocols.floor import Floor
from protocols.geometry import Cell, Facing
from protocols.links import Link, SimLink

Kind = Literal["factory", "courier", "waiter", "scout", "puck", "vda5050"]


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

    def hurried(self, speed: float) -> "Site":
        """The same site, with its simulated robots `speed` times as fast."""
        robots = {
            name: replace(robot, token_s=robot.token_s / speed) if robot.simulated else robot
            for name, robot in self.robots.items()
        }
        return replace(self, robots=robots)

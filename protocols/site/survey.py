"""A site whose file is well formed, though its stations and robots may not suit its floor."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from protocols.floor import Point
from protocols.geometry import Cell, cell_text
from protocols.maps import Map
from protocols.site.model import Site
from protocols.yaml_tree import quoted

Noun = Literal["station", "robot"]
Trouble = Literal["off_map", "in_wall", "same_cell", "too_large", "cut_off"]


@dataclass(frozen=True)
class Spot:
    """Where a station is, or where a robot starts."""

    noun: Noun
    name: str
    cell: Cell
    point: Point | None
    """Only if it was placed in metres."""

    def __str__(self) -> str:
        metres = " (x {:g} m, y {:g} m)".format(*self.point) if self.point else ""
        return f"{self.noun} {quoted(self.name)} at {cell_text(self.cell)}{metres}"


@dataclass(frozen=True)
class Problem:
    spot: Spot
    trouble: Trouble
    cause: str
    by_reduction: bool = False
    working_cell_m: float | None = None


@dataclass(frozen=True)
class Survey:
    site: Site
    drawn: Map
    traffic: Map
    spots: tuple[Spot, ...]

    @property
    def is_reduced(self) -> bool:
        return self.drawn.resolution_m not in (None, self.traffic.resolution_m)

    def pixel_of(self, spot: Spot) -> Cell:
        """Where it is on the map as drawn."""
        if not self.is_reduced:
            return spot.cell
        return self.drawn.floor.cell_at(spot.point or self.site.floor.point_at(spot.cell))

    def problems(self) -> Iterator[Problem]:
        """Those that take no search to find."""
        yield from self._misplaced()
        cell_m = self.site.floor.cell_m
        for spot in self.spots:
            robot = self.site.robots[spot.name] if spot.noun == "robot" else None
            if robot and cell_m and robot.turning_circle_m > cell_m * (1 + 1e-6):
                assumed = "" if robot.size_m else f" (assumed for a {robot.kind} robot; set size_m)"
                cause = f"does not fit a cell of {cell_m:g} m: it needs {robot.turning_circle_m:g} m{assumed}"
                yield Problem(spot, "too_large", f"robot {quoted(spot.name)} {cause}")

    def _misplaced(self) -> Iterator[Problem]:
        height, width = self.traffic.cells.shape
        robots: dict[Cell, str] = {}
        for spot in self.spots:
            if fault := self.traffic.fault_at(spot.cell):
                if not (0 <= spot.cell[0] < height and 0 <= spot.cell[1] < width):
                    yield Problem(spot, "off_map", f"{spot} {fault}")
                elif self.is_reduced and not self.drawn.fault_at(self.pixel_of(spot)):
                    fault = f"is in a wall once the map is reduced to cells of {self.site.floor.cell_m:g} m"
                    yield Problem(spot, "in_wall", f"{spot} {fault}", by_reduction=True)
                else:
                    yield Problem(spot, "in_wall", f"{spot} {fault}")
            elif spot.noun == "robot" and (other := robots.setdefault(spot.cell, spot.name)) != spot.name:
                cause = f"robots {other!r} and {spot.name!r} are both at {cell_text(spot.cell)}"
                yield Problem(spot, "same_cell", cause)

"""A route, printed for programs and for people. Cells stay in arrays: there may be millions."""

import shutil
import sys

import numpy as np
import orjson
from numpy.typing import NDArray

from core_planner import Route
from protocols.geometry import Cell, cell_text
from protocols.maps import Map
from protocols.tokens import Token

_TOKENS = str.maketrans({"F": f"{Token.FORWARD}|", "L": f"{Token.LEFT}|", "R": f"{Token.RIGHT}|"})
_MAX_LISTED = 200
_MAX_DRAWN_ROWS = 50
_PIECE = 1 << 16


def print_json(route: Route, chart: Map) -> None:
    answer: dict[str, object] = {"cost": route.cost}
    if route.actions is not None:
        answer["tokens"] = _tokens(route.actions)
    answer["goal_moved"] = route.goal_moved
    arrays: dict[str, NDArray[np.int32] | NDArray[np.float64]] = {"cells": route.cells}
    arrays["waypoints"] = waypoints = route.waypoints()
    if chart.resolution_m:
        answer["length_m"] = round(_length_m(route, chart.resolution_m), 6)
        arrays["waypoints_m"] = chart.floor.points_at(waypoints).round(6) + 0.0
    write = sys.stdout.write
    write("{")
    for name, array in arrays.items():
        write(f'"{name}":[')
        for first in range(0, len(array), _PIECE):
            piece = np.ascontiguousarray(array[first : first + _PIECE])
            write("," * bool(first) + orjson.dumps(piece, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode())
        write("],")
    print(orjson.dumps(answer)[1:].decode())


def print_text(route: Route, chart: Map, goal: Cell, cost: str) -> None:
    height, width = chart.cells.shape
    if sys.stdout.isatty() and height <= _MAX_DRAWN_ROWS and 2 * width <= shutil.get_terminal_size().columns:
        print(_drawing(route, chart), end="\n\n")
    if route.goal_moved:
        print(f"The goal moved from {cell_text(goal)} to {_listed(route.cells[-1:])}.")
    print("Cost:     ", cost)
    print("Cells:    ", _listed(route.cells))
    print("Waypoints:", _listed(route.waypoints()))
    if route.actions is not None:
        print("Tokens:   ", _tokens(route.actions) or "none")


def cost_text(route: Route, chart: Map, unit: str) -> str:
    text = f"{route.cost:.3f}".rstrip("0").rstrip(".")
    if unit:
        text += f" {unit}{'' if route.cost == 1 else 's'}"
    return f"{text}, {_length_m(route, chart.resolution_m):.2f} m" if chart.resolution_m else text


def _length_m(route: Route, cell_m: float) -> float:
    moved = route.cells[1:] != route.cells[:-1]
    diagonals = int(np.count_nonzero(moved[:, 0] & moved[:, 1]))
    return float(len(moved) + diagonals * (2**0.5 - 1)) * cell_m


def _tokens(actions: str) -> str:
    return actions.translate(_TOKENS)[:-1]


def _listed(cells: NDArray[np.int32]) -> str:
    if len(cells) > _MAX_LISTED:
        return f"{_listed(cells[:5])} ... {_listed(cells[-5:])} ({len(cells):,} in all; --json lists them)"
    return " ".join(map(cell_text, cells.tolist()))


def _drawing(route: Route, chart: Map) -> str:
    """Two characters a cell, which makes cells about square."""
    marks = np.array([". ", "##", "? "])[np.sign(chart.cells)]
    for cells, mark in ((route.cells, "o "), (route.cells[-1:], "G "), (route.cells[:1], "S ")):
        marks[cells[:, 0], cells[:, 1]] = mark
    return "\n".join("".join(row).rstrip() for row in marks)

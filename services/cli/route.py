"""`trundle route`: plan one route on a map file, with no broker."""

import argparse
import json
import sys
from pathlib import Path

from core_planner import Grid, NoRoute
from protocols.errors import BadInput
from protocols.floor import Floor
from protocols.geometry import Cell, Facing, cell_text, parse_cell
from protocols.maps import load_floor
from protocols.tokens import encode, tokens_for


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", type=Path, metavar="MAP", help="a map file, in any format")
    parser.add_argument("--from", dest="start", required=True, metavar="R,C", help="the start's row,column")
    parser.add_argument("--to", dest="goal", required=True, metavar="R,C", help="the goal's row,column")
    parser.add_argument(
        "--facing",
        type=str.lower,
        choices=[facing.value for facing in Facing],
        default="north",
        help="the way that the robot faces at the start (default: north)",
    )
    parser.add_argument(
        "--moves",
        type=str.lower,
        choices=["turns", "4"],
        default="turns",
        help="turns: fewest tokens, a turn costing as much as a move (default); 4: fewest cells",
    )


def run(args: argparse.Namespace) -> int:
    floor = load_floor(args.map)
    start, goal = _free_cell(floor, args.start, "start"), _free_cell(floor, args.goal, "goal")
    with_turns = args.moves == "turns"
    try:
        route = Grid(floor.blocked).route(start, goal, "turns" if with_turns else 4, args.facing)
    except NoRoute as error:
        print(error, file=sys.stderr)
        if args.json:
            print(json.dumps({"error": str(error)}))
        return 1

    cells: list[Cell] = [(row, column) for row, column in route.cells.tolist()]
    answer: dict[str, object] = {"cells": cells, "cost": route.cost}
    if with_turns:
        answer["tokens"] = encode(tokens_for(cells, Facing(args.facing)))
    if args.json:
        print(json.dumps(answer))
    else:
        print(f"Cost:   {route.cost} {'token' if with_turns else 'move'}{'' if route.cost == 1 else 's'}")
        print("Cells: ", " ".join(map(cell_text, cells)))
        if with_turns:
            print("Tokens:", answer["tokens"] or "none")
    return 0


def _free_cell(floor: Floor, text: str, role: str) -> Cell:
    if (cell := parse_cell(text)) is None:
        raise BadInput(f"the {role} must be a cell written row,column, such as 2,3, not {text!r}")
    if fault := floor.fault_at(cell):
        raise BadInput(f"the {role} {cell_text(cell)} {fault}")
    return cell

"""`trundle cell`: close a cell to robots, or open it again."""

import argparse

from protocols import topics
from protocols.geometry import cell_text
from protocols.messages.system import SetCell
from services.cli.client import Operator, as_operator
from services.cli.options import add_settings
from services.cli.output import print_json
from services.runtime.bus import new_id


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=["close", "open"])
    parser.add_argument("place", metavar="PLACE", help="row,column or a station")
    add_settings(parser, "state")


def run(args: argparse.Namespace) -> int:
    return as_operator(args, _set)


async def _set(bus: Operator, args: argparse.Namespace) -> int:
    closures = await bus.request(
        topics.SET_CELL, SetCell(id=new_id(), place=args.place, closed=args.action == "close")
    )
    if args.json:
        print_json({"closed": closures.cells})
    else:
        print("Closed cells:", " ".join(map(cell_text, closures.cells)) or "none")
    return 0

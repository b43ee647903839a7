"""`trundle robot`: say where a robot is, or show how it connects."""

import argparse

from protocols import topics
from protocols.access import robot_user
from protocols.geometry import Facing, cell_text
from protocols.messages.system import GetStatus, PlaceRobot
from protocols.site.names import look_up
from services.cli import options
from services.cli.client import Operator, as_operator
from services.cli.output import print_json
from services.runtime.bus import new_id


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    place = actions.add_parser("place", help="say where a robot stands, after it was lost or carried")
    credentials = actions.add_parser(
        "credentials", help="show what a robot with `link: bus` needs to connect"
    )
    for action, work in ((place, _place), (credentials, _credentials)):
        action.add_argument("id", metavar="ID")
        action.set_defaults(work=work)
        options.add_settings(action, "state")
    place.add_argument("place", metavar="PLACE", help="row,column or a station")
    place.add_argument("--facing", required=True, type=str.lower, choices=[facing.value for facing in Facing])


def run(args: argparse.Namespace) -> int:
    return as_operator(args, args.work)


async def _place(bus: Operator, args: argparse.Namespace) -> int:
    request = PlaceRobot(id=new_id(), robot=args.id, place=args.place, facing=args.facing)
    cell = (await bus.request(topics.PLACE_ROBOT, request)).cells[0]
    if args.json:
        print_json({"id": args.id, "cell": cell, "facing": args.facing})
    else:
        print(f"{args.id} is at {cell_text(cell)}, facing {args.facing}")
    return 0


async def _credentials(bus: Operator, args: argparse.Namespace) -> int:
    status = await bus.request(topics.GET_STATUS, GetStatus(id=new_id()))
    robot = look_up(args.id, [robot.id for robot in status.robots], "robot")
    facts = {
        "user": robot_user(robot),
        "password": options.settings(args).state.password(robot_user(robot)),
        "commands": topics.TOKEN_COMMAND.name(bus.site, robot=robot),
        "reports": topics.TOKEN_REPORT.name(bus.site, robot=robot),
        "obstacles": topics.TOKEN_OBSTACLE.name(bus.site, robot=robot),
    }
    if args.json:
        print_json(facts)
    else:
        print("\n".join(f"{name:10} {value}" for name, value in facts.items()))
    return 0

"""Gets each robot a route to its next stop, checks the answer, and explains when there is none."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from protocols.geometry import Cell, facing_toward
from protocols.messages.planning import RouteRequest
from services.coordinator.member import Member
from services.coordinator.reach import Reach
from services.coordinator.traffic import resting_cells


def is_valid(cells: Sequence[Cell], request: RouteRequest, reach: Reach) -> bool:
    """Shares no code with the planner, whose word alone moves nothing."""
    avoid = set(request.avoid)
    return (
        len(cells) > 0
        and (cells[0], cells[-1]) == (request.start, request.goal)
        and len(set(cells)) == len(cells)
        and all(facing_toward(*step) for step in pairwise(cells))
        and not any(cell in avoid or cell in reach for cell in cells[1:])
    )


def route_request(
    member: Member, goal: Cell, members: Collection[Member], reach: Reach, floor: str
) -> RouteRequest:
    """The question as things stand. Equal questions have equal answers; the id is the sender's to set."""
    start, facing = member.record.pose
    avoid = tuple(sorted(reach.closed | resting_cells(members, but=member)))
    return RouteRequest(id="-", floor=floor, start=start, facing=facing, goal=goal, avoid=avoid)


def why_no_route(member: Member, goal: Cell, members: Collection[Member], reach: Reach) -> str:
    start = member.record.pose.cell
    if not reach.connected(start, goal):
        return reach.why_not(start, goal)
    way = set(reach.way(start, goal))
    names = [other.name for other in members if other is not member and way.intersection(other.resting)]
    return f"{' and '.join(names) or 'another robot'} {'are' if names[1:] else 'is'} in the way"

"""What the coordinator asks of a planner worker."""

from protocols.geometry import Facing
from protocols.messages.base import Name, Part, Request, WireCell


class RouteRequest(Request):
    floor: Name
    """The floor's digest. A worker that lacks it refuses, and is asked again with `packed_floor`."""
    packed_floor: str | None = None
    start: WireCell
    facing: Facing
    goal: WireCell
    avoid: tuple[WireCell, ...] = ()


class RouteResult(Part):
    cells: tuple[WireCell, ...] | None
    """Both ends included; None if there is no route."""

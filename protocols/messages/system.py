"""Liveness, the fleet's status and the operator's controls."""

from protocols.geometry import Facing
from protocols.messages.base import Count, Message, Name, Part, Request, WireCell
from protocols.messages.jobs import Job


class Heartbeat(Message):
    alive: bool = True
    """False in the will, which the broker sends when the connection ends."""
    load: Count = 0
    """Requests in hand."""
    dropped: Count = 0
    """Messages thrown away since its start: malformed, stale, or with nowhere to go."""


class RollCall(Message):
    """Sent by a service that has just connected, so that it need not wait to hear from the others."""


class SetCell(Request):
    place: Name | WireCell
    closed: bool


class PlaceRobot(Request):
    robot: Name
    place: Name | WireCell
    facing: Facing


class RobotStatus(Part):
    id: str
    cell: WireCell
    facing: Facing
    online: bool
    job: str | None
    held: tuple[WireCell, ...]
    problem: str | None


class ServiceStatus(Part):
    service: str
    instance: str
    load: int
    dropped: int


class GetStatus(Request):
    with_floor: bool = False


class Status(Part):
    site: str
    robots: tuple[RobotStatus, ...]
    jobs: tuple[Job, ...]
    """Those that have not ended."""
    closed: tuple[WireCell, ...]
    stations: dict[str, WireCell]
    services: tuple[ServiceStatus, ...] = ()
    packed_floor: str | None = None

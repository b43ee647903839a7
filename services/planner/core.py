"""Turns a request into a call of the Rust core."""

from core_planner import Grid, NoRoute
from protocols.errors import BadInput
from protocols.floor import Floor
from protocols.messages.base import Refusal, Refused
from protocols.messages.planning import RouteRequest, RouteResult

_FLOORS_KEPT = 4
_QUICK_CELLS = 100_000


class Planner:
    def __init__(self) -> None:
        self._floors: dict[str, tuple[Floor, Grid]] = {}

    def is_quick(self, request: RouteRequest) -> bool:
        """Whether `route` is sure to take no more than a few milliseconds."""
        known = self._floors.get(request.floor)
        return known is not None and known[0].blocked.size + len(request.avoid) <= _QUICK_CELLS

    def route(self, request: RouteRequest) -> RouteResult:
        floor, grid = self._floor(request)
        # A robot may always leave the cell that it stands on.
        avoided = [cell for cell in request.avoid if cell != request.start and not floor.fault_at(cell)]
        for cell in avoided:
            grid.set_blocked(cell)
        try:
            return RouteResult(
                cells=grid.route(request.start, request.goal, "turns", request.facing).cells.tolist()
            )
        except NoRoute:
            return RouteResult(cells=None)
        finally:
            for cell in avoided:
                grid.set_blocked(cell, False)

    def _floor(self, request: RouteRequest) -> tuple[Floor, Grid]:
        if request.floor not in self._floors:
            if request.packed_floor is None:
                raise Refused(Refusal(code="unknown_floor", cause="send the floor with the request"))
            try:
                floor = Floor.unpack(request.packed_floor)
            except ValueError as error:
                raise BadInput(str(error)) from None
            if floor.digest != request.floor:
                raise BadInput("the floor does not match its digest")
            if len(self._floors) == _FLOORS_KEPT:
                del self._floors[next(iter(self._floors))]
            self._floors[request.floor] = floor, Grid(floor.blocked)
        return self._floors[request.floor]

"""Who may enter which cell.

Orders pass a shared cell by rank, which is the order in which they were given. No forecast crosses a
cell where a robot of lower rank, or one with no order, will come to rest. So a robot only ever waits
for lower ranks that are going to move on, and the lowest waits for nobody: there is no deadlock.
"""

from collections.abc import Collection, Container, Iterable

from protocols.geometry import Cell
from services.coordinator.member import Member


def resting_cells(members: Iterable[Member], but: Member) -> set[Cell]:
    """What a new route for `but` must avoid."""
    return {cell for member in members if member is not but for cell in member.resting}


def keep_out(members: Iterable[Member], closed: Container[Cell]) -> None:
    """Halts each robot that has been released into a closed cell."""
    for member in members:
        record = member.record
        if record.order and not record.order.placed:
            entering = member.released_ahead + ((record.pose.cell,) if record.straddles else ())
            cells = tuple(cell for cell in entering if cell in closed)
            if cells:
                member.halt()
            member.revise(keep_out=cells)


def release(members: Collection[Member], closed: Container[Cell]) -> None:
    """Withdraws each forecast that can no longer come true, and releases all that can be released."""
    moving = [member for member in members if member.record.order and not member.record.lost]
    moving.sort(key=lambda member: member.record.rank)
    resting: set[Cell] = set()
    for member in members:
        if member.record.lost:
            member.withdraw_forecast()
        if member.record.lost or not member.record.order or member.record.order.placed:
            resting.update(member.held)
    holder = {cell: member for member in members for cell in member.held}
    promised: set[Cell] = set()
    for member in moving:
        if any(cell in resting or cell in closed for cell in member.forecast):
            member.withdraw_forecast()
        free = 0
        for cell in member.forecast:
            if cell in promised or holder.get(cell, member) is not member:
                break
            free += 1
        if free and member.record.order:
            member.revise(released=member.record.order.released + free)
        promised.update(member.held, member.forecast)
        resting.update(member.resting)

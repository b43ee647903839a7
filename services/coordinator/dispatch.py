"""Which robot takes which job: the oldest job first, to the nearest free robot."""

from collections.abc import Collection
from itertools import pairwise

from protocols.messages.jobs import Job, JobState
from services.coordinator.board import Board
from services.coordinator.member import Member
from services.coordinator.reach import Reach


def review(job: Job, board: Board, members: Collection[Member], reach: Reach) -> Job:
    """Says whether a job without a robot can be done, so that nobody picks up what it cannot deliver."""
    allowed = [member for member in members if job.for_robot in (None, member.name)]
    first = job.stops[0].cell
    legs = [(here.cell, there.cell) for here, there in pairwise(job.stops)]
    starts = [member.record.pose.cell for member in allowed]
    if starts:
        legs.append(
            (min(starts, key=lambda at: (not reach.connected(at, first), reach.walled_off(at, first))), first)
        )
    if broken := [leg for leg in legs if not reach.connected(*leg)]:
        leg = max(broken, key=lambda leg: reach.walled_off(*leg))
        return board.update(job.id, JobState.BLOCKED, reach.why_not(*leg), reach.walled_off(*leg))
    if any(member.online and not member.record.lost for member in allowed):
        return board.update(job.id, JobState.QUEUED)
    who = f"{job.for_robot} is" if job.for_robot else "every robot is"
    return board.update(job.id, JobState.QUEUED, f"{who} offline or lost")


def assign(board: Board, members: Collection[Member], reach: Reach) -> None:
    free = [
        member
        for member in members
        if member.ready and member.record.job is None and not stranded(member, reach)
    ]
    for job in board.waiting() if free else ():
        goal = job.stops[0].cell
        able = [
            member
            for member in free
            if job.state is JobState.QUEUED
            and job.for_robot in (None, member.name)
            and reach.connected(member.record.pose.cell, goal)
        ]
        if able:
            member = able[reach.nearest(goal, [member.record.pose.cell for member in able])]
            member.record.job = job.id
            board.update(job.id, JobState.RUNNING, robot=member.name)
            free.remove(member)


def stranded(member: Member, reach: Reach) -> bool:
    """Part-way into a closed cell: any command would make it finish that move."""
    return member.record.straddles is not None and member.record.pose.cell in reach.closed

"""Jobs, and the requests that make and change them."""

from enum import StrEnum

from pydantic import Field

from protocols.geometry import cell_text
from protocols.messages.base import Count, Message, Name, Part, Request, WireCell
from protocols.messages.robots import Action


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    BLOCKED = "blocked"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def final(self) -> bool:
        return self in (JobState.DONE, JobState.FAILED, JobState.CANCELLED)


class Stop(Part):
    cell: WireCell
    station: str | None = None
    action: Action | None = None

    def __str__(self) -> str:
        return self.station or cell_text(self.cell)


class Job(Message):
    id: str
    state: JobState = JobState.QUEUED
    stops: tuple[Stop, ...] = Field(min_length=1)
    stops_done: Count = 0
    robot: str | None = None
    """The robot that has the job."""
    for_robot: str | None = None
    """The only robot that may take it."""
    reason: str | None = None
    cut_off: bool = False
    """Walls block it, so waiting will not help."""
    created: float
    ended: float | None = None

    @property
    def loaded(self) -> bool:
        actions = [stop.action for stop in self.stops[: self.stops_done]]
        return actions.count("pick") > actions.count("drop")


class AddJob(Request):
    """A place is a station's name or a cell."""

    pick_up: Name | WireCell | None = None
    to: Name | WireCell
    robot: Name | None = None


class NamedJob(Request):
    job: Name


class ListJobs(Request):
    after: Name | None = None
    """The last job of the page before."""


class JobPage(Part):
    jobs: tuple[Job, ...]
    more: bool

"""What passes between the coordinator's core and its store."""

from dataclasses import dataclass, field

from protocols.geometry import Cell
from protocols.messages.jobs import Job
from services.coordinator.member import RobotRecord


@dataclass
class Saved:
    """What a restart begins from."""

    jobs: list[Job] = field(default_factory=list)
    last_job: int = 0
    robots: dict[str, RobotRecord] = field(default_factory=dict)
    closed: list[Cell] = field(default_factory=list)

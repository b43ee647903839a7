"""The jobs that have not ended, and the only place where a job changes."""

from collections.abc import Iterable, Iterator
from typing import Any

from protocols.messages.jobs import Job, JobState, Stop


class Board:
    def __init__(self, jobs: Iterable[Job], last_number: int) -> None:
        self.open = {job.id: job for job in jobs}
        self.changed: dict[str, Job] = {}
        self._last_number = last_number

    def waiting(self) -> Iterator[Job]:
        """The jobs without a robot, oldest first."""
        return (job for job in list(self.open.values()) if job.robot is None)

    def add(self, stops: tuple[Stop, ...], for_robot: str | None, now: float) -> Job:
        self._last_number += 1
        return self._put(Job(id=f"j{self._last_number}", stops=stops, for_robot=for_robot, created=now))

    def update(
        self, id: str, state: JobState, reason: str | None = None, cut_off: bool = False, **more: Any
    ) -> Job:
        job = self.open[id]
        changed = job.model_copy(update={"state": state, "reason": reason, "cut_off": cut_off, **more})
        return job if changed == job else self._put(changed)

    def end(self, id: str, state: JobState, reason: str | None, now: float) -> Job:
        """It leaves the board, so it cannot end twice."""
        job = self.update(id, state, reason, ended=now)
        del self.open[id]
        return job

    def _put(self, job: Job) -> Job:
        self.open[job.id] = self.changed[job.id] = job
        return job

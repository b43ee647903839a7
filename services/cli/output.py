"""Printing, for programs and for people."""

from collections.abc import Iterable, Sequence

import orjson
from pydantic import BaseModel
from rich.cells import cell_len

from protocols.geometry import cell_text
from protocols.messages.jobs import Job
from protocols.messages.system import Status


def print_json(value: object) -> None:
    def plain(model: BaseModel) -> object:
        return model.model_dump(mode="json", exclude={"v", "packed_floor"})

    print(orjson.dumps(value, default=plain).decode())


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [["" if value is None else str(value) for value in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            text + " " * (width - cell_len(text)) for text, width in zip(line, widths, strict=True)
        ).rstrip()
        for line in lines
    )


def job_table(jobs: Iterable[Job]) -> str:
    rows = ((job.id, job.state, job.robot, " -> ".join(map(str, job.stops)), job.reason) for job in jobs)
    return table(("JOB", "STATE", "ROBOT", "STOPS", "REASON"), rows)


def job_line(job: Job) -> str:
    line = f"{job.id} ({' -> '.join(map(str, job.stops))}) {job.state}"
    if job.robot:
        line += f", {job.robot}" + (" has the load" if job.loaded and not job.state.final else "")
    return f"{line}: {job.reason}" if job.reason else line


def status_text(status: Status) -> str:
    rows = (
        (
            robot.id,
            cell_text(robot.cell),
            robot.facing,
            "yes" if robot.online else "no",
            robot.job,
            robot.problem,
        )
        for robot in status.robots
    )
    parts = [table(("ROBOT", "CELL", "FACING", "ONLINE", "JOB", "PROBLEM"), rows)]
    if status.jobs:
        parts.append(job_table(status.jobs))
    if status.closed:
        parts.append("Closed cells: " + " ".join(map(cell_text, status.closed)))
    return "\n\n".join(parts)


def service_table(status: Status) -> str:
    rows = ((each.service, each.instance, each.load, each.dropped) for each in status.services)
    return table(("SERVICE", "INSTANCE", "LOAD", "DROPPED"), rows)

"""`trundle job`: add, list and cancel."""

import argparse
import contextlib
import math
import sys

from protocols import topics
from protocols.messages.jobs import AddJob, Job, JobState, ListJobs, NamedJob
from services.cli.client import Operator, as_operator
from services.cli.options import add_settings
from services.cli.output import job_line, job_table, print_json
from services.runtime.bus import NoAnswer, new_id
from services.runtime.clock import now

_LOOK_S = 1.0
_ABSENT_S = 60


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    add = actions.add_parser("add", help="make a job; a place is a station, or row,column")
    add.add_argument("--from", dest="pick_up", metavar="PLACE", help="pick a load up here first")
    add.add_argument("--to", required=True, metavar="PLACE", help="where to go")
    add.add_argument("--robot", metavar="ID", help="only this robot may take the job")
    add.add_argument("--wait", action="store_true", help="return when the job ends; exit 1 unless it is done")
    add.add_argument(
        "--timeout", type=float, default=math.inf, metavar="SECONDS", help="wait this long at most"
    )
    listing = actions.add_parser("list", help="show all jobs, oldest first")
    cancel = actions.add_parser("cancel", help="end a job, and stop its robot")
    cancel.add_argument("id", metavar="ID")
    for action, work in ((add, _add), (listing, _list), (cancel, _cancel)):
        add_settings(action, "state")
        action.set_defaults(work=work)


def run(args: argparse.Namespace) -> int:
    return as_operator(args, args.work)


async def _add(bus: Operator, args: argparse.Namespace) -> int:
    job = await bus.request(
        topics.ADD_JOB, AddJob(id=new_id(), pick_up=args.pick_up, to=args.to, robot=args.robot)
    )
    if args.wait:
        job = await _wait(bus, job, now() + args.timeout)
    _show(job, args)
    return 1 if args.wait and job.state is not JobState.DONE else 0


async def _wait(bus: Operator, job: Job, until: float) -> Job:
    told, answered_at = None, now()
    # A closed cell may open, or a robot move away. A wall will not.
    while not (job.state.final or job.cut_off or now() >= until):
        if (line := job_line(job)) != told and (job.reason or sys.stderr.isatty()):
            print(told := line, file=sys.stderr)
        await bus.wait_for_news(min(_LOOK_S, until - now()))
        with contextlib.suppress(NoAnswer):
            job = await bus.request(topics.GET_JOB, NamedJob(id=new_id(), job=job.id), _LOOK_S)
            answered_at = now()
        if now() - answered_at > _ABSENT_S:
            raise NoAnswer(
                f"no answer for {_ABSENT_S} s; the job {job.id} is stored, and goes on after a restart"
            )
    return job


async def _list(bus: Operator, args: argparse.Namespace) -> int:
    jobs: list[Job] = []
    more = True
    while more:
        page = await bus.request(topics.LIST_JOBS, ListJobs(id=new_id(), after=jobs[-1].id if jobs else None))
        jobs += page.jobs
        more = page.more
    if args.json:
        print_json(jobs)
    else:
        print(job_table(jobs) if jobs else "No jobs yet.")
    return 0


async def _cancel(bus: Operator, args: argparse.Namespace) -> int:
    _show(await bus.request(topics.CANCEL_JOB, NamedJob(id=new_id(), job=args.id)), args)
    return 0


def _show(job: Job, args: argparse.Namespace) -> None:
    if args.json:
        print_json(job)
    else:
        print(job_line(job))

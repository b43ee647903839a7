"""Several robots, while messages go astray, cells close, jobs are cancelled and services restart."""

import pytest

from services.coordinator.member import Member
from tests.support.story import Story, site_of

ROWS = ["#.#.#.#.#.#", "...........", "..#..#..#..", "...........", "#.#.#.#.#.#"]
AISLES = [(row, column) for row in (1, 3) for column in range(11)]


def turmoil(seed):
    # Each robot keeps to bays of its own, so that all jobs can be done.
    bays = {name: [(0, column), (4, 10 - column)] for name, column in zip("abcd", (1, 3, 7, 9), strict=True)}
    robots = {
        name: {"at": bays[name][0], "stock": name == "d", "token_s": 0.5 + number / 2}
        for number, name in enumerate(bays)
    }
    story = Story(site_of(ROWS, **robots), seed, unreliable=0.1)
    chance = story.chance
    for _ in range(60):
        name, cell = chance.choice("abcd"), chance.choice(AISLES)
        running = [job.id for job in story.jobs.values() if job.state == "running"]
        match chance.randrange(9):
            case 0:
                story.announce(name, "{} {}".format(*cell))
            case 1:
                story.set_cell(cell, closed=True)
            case 2 | 3:
                for closed in story.coordinator.closures.cells:
                    story.set_cell(closed, closed=False)
            case 4:
                story.restart_coordinator()
            case 5:
                story.restart_gateway()
            case 6 if running:
                job = story.jobs[chance.choice(running)]
                story.cancel(job.id)
                story.add(bays[job.robot][0], robot=job.robot)
            case _:
                story.add(*chance.sample(bays[name], 2), robot=name)
        story.wait(chance.uniform(0, 8))
    return story


def be_the_operator(story):
    for cell in story.coordinator.closures.cells:
        story.set_cell(cell, closed=False)
    for name, member in story.coordinator.members.items():
        if member.record.lost:
            twin = story.twins[name]
            twin.reboot()
            story.place(name, *twin.body.pose)


@pytest.mark.parametrize("seed", range(12))
def test_no_cell_is_shared_and_no_job_ends_twice(seed):
    story = turmoil(seed)
    for _ in range(100):
        be_the_operator(story)
        story.wait(20)
        if not any(job.state == "running" for job in story.jobs.values()):
            break
    # A robot at rest does not give way, so two that stopped in each other's way wait for the operator.
    unfinished = [job for job in story.jobs.values() if not job.state.final and job.robot]
    assert all("in the way" in job.reason for job in unfinished)
    assert len(story.endings) == len(set(story.endings)) > 0
    for robot in story.coordinator.status().robots:
        assert story.twins[robot.id].cells <= set(robot.held)


def test_the_check_catches_a_coordinator_that_ignores_held_cells(monkeypatch):
    monkeypatch.setattr(Member, "held", ())
    with pytest.raises(AssertionError, match="collision"):
        for seed in range(12):
            turmoil(seed)

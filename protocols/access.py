"""Which topics each client may use, worked out from the topic table."""

from collections.abc import Callable, Iterable
from typing import Literal

from protocols.accounts import Account
from protocols.links import BusLink
from protocols.site.model import Site
from protocols.topic import Role, escape
from protocols.topics import TOPICS


def robot_user(robot: str) -> str:
    return f"robot-{escape(robot)}"


def accounts(site: Site, password_of: Callable[[str], str]) -> list[Account]:
    def account(user: str, role: Role, robots: Iterable[str] = ()) -> Account:
        publish = _filters(site.name, role, robots, "publisher")
        return Account(user, password_of(user), publish, _filters(site.name, role, robots, "subscriber"))

    # The simulator speaks for its twins, and for no real robot.
    twins = [name for name, robot in site.robots.items() if robot.simulated]
    real = [name for name, robot in site.robots.items() if isinstance(robot.link, BusLink)]
    return [
        *(
            account(role, role, twins if role is Role.SIMULATOR else ())
            for role in Role
            if role is not Role.ROBOT
        ),
        *(account(robot_user(name), Role.ROBOT, [name]) for name in real),
    ]


def _filters(
    site: str, role: Role, robots: Iterable[str], side: Literal["publisher", "subscriber"]
) -> tuple[str, ...]:
    filters = []
    for topic in TOPICS:
        allowed = topic.publishers if side == "publisher" else topic.subscribers
        if Role.ROBOT in allowed:
            filters += [topic.name(site, robot=robot) for robot in robots]
        records = role is Role.RECORDER and side == "subscriber" and topic.record
        if records or (role in allowed and role is not Role.ROBOT):
            filters.append(
                topic.name(site, role=role) if topic.role_of == side and not records else topic.name(site)
            )
    return tuple(filters)

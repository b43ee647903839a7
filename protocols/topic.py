"""What a topic is, and how names go into one."""

import re
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Generic, Literal, TypeVar
from urllib.parse import unquote

from protocols.messages.base import Message, Part, Reply, Request

Payload = TypeVar("Payload", bound=Message | bytes)
Asked = TypeVar("Asked", bound=Request)
Answer = TypeVar("Answer", bound=Part)


class Role(StrEnum):
    COORDINATOR = "coordinator"
    PLANNER = "planner"
    GATEWAY = "gateway"
    RECORDER = "recorder"
    SIMULATOR = "simulator"
    OPERATOR = "operator"
    ROBOT = "robot"


def escape(name: str) -> str:
    """A name as one topic level. Letters of any script stay; NATS drops a client over a dot or a space."""
    return re.sub(r"[^\w-]", lambda odd: "".join(f"%{byte:02X}" for byte in odd[0].encode()), name)


@dataclass(frozen=True, eq=False)
class Topic(Generic[Payload]):
    pattern: str
    """What follows the site's name. Each `{key}` is one level."""
    payload: type[Payload]
    publishers: tuple[Role, ...]
    subscribers: tuple[Role, ...]
    about: str
    period_s: float | None = None
    """It is repeated this often; three missed periods mean that the sender is gone."""
    record: bool = True
    qos: int = 0
    role_of: Literal["publisher", "subscriber"] | None = None
    """Whose own role `{role}` must be."""

    @cached_property
    def _levels(self) -> list[str]:
        return self.pattern.split("/")

    @property
    def silence_s(self) -> float:
        return 3 * self.period_s if self.period_s else float("inf")

    def name(self, site: str, **keys: str) -> str:
        """The topic; or, where keys are left out, the filter for all of them."""
        levels = [escape(site)]
        for level in self._levels:
            if level[0] != "{":
                levels.append(level)
            else:
                levels.append(escape(keys[level[1:-1]]) if level[1:-1] in keys else "+")
        return "/".join(levels)

    def keys(self, name: str) -> dict[str, str]:
        pairs = zip(self._levels, name.split("/")[1:], strict=True)
        return {level[1:-1]: unquote(value) for level, value in pairs if level[0] == "{"}


@dataclass(frozen=True, eq=False)
class Call(Generic[Asked, Answer]):
    """A request and its reply."""

    request: Topic[Asked]
    reply: Topic[Reply[Answer]]

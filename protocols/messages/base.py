"""What all messages share."""

from typing import Annotated, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

Count = Annotated[int, Field(ge=0, lt=2**53)]
Name = Annotated[str, Field(min_length=1, max_length=256)]
_Coordinate = Annotated[int, Field(gt=-(2**31), lt=2**31)]
WireCell = tuple[_Coordinate, _Coordinate]


class Part(BaseModel):
    # Unknown fields are ignored, so that a later release may add some within a version.
    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)


class Message(Part):
    v: Literal[1] = 1


class Request(Message):
    id: Name
    """Unique, and the same in every retry, so that a repeat is recognised."""


class Refusal(Part):
    code: Literal["bad_input", "unavailable", "unknown_floor"]
    cause: str


Result = TypeVar("Result", bound=Part)


class Reply(Message, Generic[Result]):
    id: Name
    result: Result | None = None
    refusal: Refusal | None = None


class Refused(Exception):
    """Raised by whoever serves a request, and raised again for whoever sent it."""

    def __init__(self, refusal: Refusal) -> None:
        super().__init__(refusal.cause)
        self.refusal = refusal

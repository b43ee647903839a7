"""The token dialect of the factory robot, as stock firmware speaks it."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from itertools import pairwise

from protocols.geometry import Cell, Facing, Pose, ahead, facing_toward

STOP = "STOP"
STOP_WORDS = (STOP, "00")
BAUD = 9600


class Token(StrEnum):
    FORWARD = "11"
    LEFT = "10"
    RIGHT = "01"
    # Stock firmware knows neither of these.
    PICK = "PICK"
    DROP = "DROP"


_TURNS = ((), (Token.RIGHT,), (Token.LEFT, Token.LEFT), (Token.LEFT,))
_QUARTERS = {facing: quarters for quarters, facing in enumerate(Facing)}


def encode(tokens: Iterable[Token]) -> str:
    return "|".join(tokens)


def decode(text: str) -> list[Token]:
    """Accepts a trailing `|`. Raises ValueError for anything that is not a token."""
    text = text.strip()
    return [Token(word) for word in text.removesuffix("|").split("|")] if text else []


def parse_count(text: str) -> int | None:
    """The reply to STOP: how many tokens of its string the robot has begun."""
    text = text.strip()
    return int(text) if text.isascii() and text.isdigit() and len(text) < 6 else None


def tokens_for(cells: Sequence[Cell], facing: Facing) -> list[Token]:
    """The fewest tokens that drive along `cells`. An about-turn goes left."""
    tokens: list[Token] = []
    for here, there in pairwise(cells):
        wanted = facing_toward(here, there)
        if wanted is None:
            raise ValueError(f"the cells {here} and {there} do not share a side")
        tokens += (*_TURNS[(_QUARTERS[wanted] - _QUARTERS[facing]) % 4], Token.FORWARD)
        facing = wanted
    return tokens


def after(pose: Pose, token: Token) -> Pose:
    if token is Token.FORWARD:
        return Pose(ahead(*pose), pose.facing)
    return Pose(pose.cell, pose.facing.turned({Token.LEFT: -1, Token.RIGHT: 1}.get(token, 0)))

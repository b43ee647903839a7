"""The lines that Trundle's firmware adds to the token dialect. docs/factory-robot.md has the rules.

Each names the robot's boot and a numbered string, so that one which is late or repeated does no harm,
and ends in a CRC-16, so that one which is damaged is ignored.
"""

import binascii
from dataclasses import dataclass
from enum import StrEnum

from protocols.tokens import Token, decode, encode

REPORT_S = 2.0
"""A robot reports at every change, after every command, and at least this often."""
EXPIRY_S = 3.0
"""A driving robot that hears no command for this long halts."""


class Verb(StrEnum):
    ADD = "ADD"
    HALT = "HALT"
    FINISH = "FINISH"
    UNDO = "UNDO"


class Phase(StrEnum):
    IDLE = "idle"
    DRIVING = "driving"
    BETWEEN = "between"
    SETTLING = "settling"
    HALTED = "halted"


@dataclass(frozen=True)
class Command:
    verb: Verb
    boot: int
    string: int
    first: int = 0
    """With ADD: how many tokens of the string come before `tokens`."""
    tokens: tuple[Token, ...] = ()

    def line(self) -> str:
        return _seal(f"{self.verb} {self.boot} {self.string} {self.first} {encode(self.tokens)}".rstrip())

    @classmethod
    def parse(cls, line: str) -> "Command | None":
        try:
            verb, boot, string, first, *tokens = _unseal(line)
            numbers = _number(boot), _number(string), _number(first)
            return cls(Verb(verb), *numbers, tuple(decode(" ".join(tokens))))
        except ValueError:
            return None


@dataclass(frozen=True)
class Report:
    boot: int
    seq: int
    string: int
    done: int
    """Tokens of the string that the wheels have completed."""
    received: int
    phase: Phase

    def line(self) -> str:
        return _seal(f"AT {self.boot} {self.seq} {self.string} {self.done} {self.received} {self.phase}")

    @classmethod
    def parse(cls, line: str) -> "Report | None":
        try:
            word, *numbers, phase = _unseal(line)
            boot, seq, string, done, received = map(_number, numbers)
            return cls(boot, seq, string, done, received, Phase(phase)) if word == "AT" else None
        except ValueError:
            return None


def _seal(body: str) -> str:
    return f"{body}*{binascii.crc_hqx(body.encode(), 0xFFFF):04X}"


def _unseal(line: str) -> list[str]:
    body = line.strip().rpartition("*")[0]
    if _seal(body) != line.strip():
        raise ValueError("wrong CRC")
    return body.split(" ")


def _number(word: str) -> int:
    if not 0 <= (number := int(word)) < 2**32:
        raise ValueError("out of range")
    return number

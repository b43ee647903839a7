"""Long lists of whole numbers in text, read a piece at a time to spare memory."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from protocols.errors import BadInput
from protocols.text import MIB, line_at

_SPACE = re.compile(r"\s")
_WORD = re.compile(r"\S+")
_INTEGER = re.compile(r"-?[0-9]{1,9}")
_INTEGERS = re.compile(r"(?:\s*+-?[0-9]{1,9}+(?!\S))*+\s*+", re.ASCII)


def integers(text: str, start: int, count: int, allowed: range, file: Path) -> Iterator[NDArray[np.int32]]:
    """Exactly `count` numbers from `start` on, in pieces. Raises `BadInput`."""
    found = 0
    while start < len(text):
        space = _SPACE.search(text, start + MIB)
        end = space.end() if space else len(text)
        piece = text[start:end].replace("\xa0", " ")
        if not _INTEGERS.fullmatch(piece):
            raise _mistake(text, start, allowed, file)
        if piece.strip():
            numbers = np.fromstring(piece, np.int32, sep=" ")
            if numbers.min() < allowed.start or numbers.max() >= allowed.stop:
                raise _mistake(text, start, allowed, file)
            found += len(numbers)
            if found <= count:
                yield numbers
        start = end
    if found != count:
        raise BadInput(f"the size in the header needs {count:,} cells, but there are {found:,}", file)


def _mistake(text: str, start: int, allowed: range, file: Path) -> BadInput:
    for word in _WORD.finditer(text, start):
        if not _INTEGER.fullmatch(word[0]) or int(word[0]) not in allowed:
            cause = f"{word[0][:20]!r} is not a whole number from {allowed[0]} to {allowed[-1]}"
            return BadInput(cause, file, line_at(text, word.start()))
    return BadInput("the numbers must be separated by plain spaces", file, line_at(text, start))

"""A map file on its way to being recognised."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from protocols.text import MIB, decode

MAX_FILE_BYTES = 192 * MIB


@dataclass(frozen=True)
class MapSource:
    path: Path
    data: bytes = field(repr=False)

    @cached_property
    def text(self) -> str:
        """Raises `BadInput` if the bytes are not text."""
        return decode(self.data, self.path)

    @cached_property
    def head(self) -> str:
        """Enough of the text to tell its format."""
        return self.text[: MIB // 4]

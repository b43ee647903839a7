"""A map file on its way to being recognised."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from protocols.text import decode


@dataclass(frozen=True)
class MapSource:
    path: Path
    data: bytes = field(repr=False)

    @cached_property
    def text(self) -> str:
        """Raises `BadInput` if the bytes are not text."""
        return decode(self.data, self.path)

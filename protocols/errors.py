"""The error that is the user's to mend."""

import difflib
from collections.abc import Iterable
from pathlib import Path


class BadInput(ValueError):
    """Its text is one line that names the cause, after the file and line where there is one."""

    def __init__(self, cause: str, file: Path | str | None = None, line: int | None = None) -> None:
        where = "".join(f"{part}:" for part in (file, line) if part is not None)
        super().__init__(f"{where} {cause}" if where else cause)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown word; empty if nothing is close."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[close[0]]!r}?" if close else ""

"""The names of a site, its stations and its robots."""

import re
import unicodedata
from collections.abc import Collection

from protocols.errors import BadInput, suggestion
from protocols.text import fold

MAX_NAME_CHARACTERS = 64

# Controls, line breaks, overrides of direction and lone surrogates. Joiners stay: scripts need them.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufdd0-\ufdef]")


def tidy(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip()


def name_fault(name: str) -> str | None:
    """Why `name` cannot be one, worded to follow it; None if it can."""
    if not name:
        return "is empty"
    if len(name) > MAX_NAME_CHARACTERS:
        return f"is longer than {MAX_NAME_CHARACTERS} characters"
    # Each plane ends in two non-characters, for which a broker may drop the connection.
    if _CONTROL.search(name) or any(ord(character) & 0xFFFE == 0xFFFE for character in name):
        return "holds a control character"
    return None


def look_up(text: str, names: Collection[str], noun: str) -> str:
    """The name that `text` means: the exact one, else the only one that differs just in case or form."""
    if (exact := tidy(text)) in names:
        return exact
    wanted = fold(text)
    alike = [name for name in names if fold(name) == wanted]
    if len(alike) == 1:
        return alike[0]
    shown = exact[: MAX_NAME_CHARACTERS + 1]
    if alike:
        raise BadInput(f"the {noun} {shown!r} could be {' or '.join(map(repr, alike))}")
    raise BadInput(f"there is no {noun} {shown!r}{suggestion(shown, names)}")

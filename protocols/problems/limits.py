"""How large a problem may be."""

from protocols.text import MIB

MAX_ROBOTS = 20_000
MAX_TASKS = 2_000_000
MAX_LIST_BYTES = 32 * MIB
MAX_JSON_BYTES = MIB


def quoted(value: object) -> str:
    """Short enough for a one-line message."""
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."

"""What topics and filters mean (MQTT 3.1.1, section 4.7)."""

# Each level of a filter costs a node of the trie.
MAX_LEVELS = 200


def is_topic(text: str) -> bool:
    return bool(text) and "+" not in text and "#" not in text and "\0" not in text


def is_filter(text: str) -> bool:
    levels = text.split("/")
    if not text or len(levels) > MAX_LEVELS:
        return False
    if levels[-1] == "#":
        levels.pop()
    return all(level in ("", "+") or is_topic(level) for level in levels)


def covers(wide: str, narrow: str) -> bool:
    """Whether `wide` matches every topic that `narrow` does. `narrow` may be a plain topic."""
    if narrow.startswith("$") and wide.startswith(("+", "#")):
        return False
    wide_levels = wide.split("/")
    # A lone # has no parent level to match.
    narrow_levels = ["+", "#"] if narrow == "#" else narrow.split("/")
    for depth, level in enumerate(wide_levels):
        if level == "#":
            return True
        if depth == len(narrow_levels) or narrow_levels[depth] == "#":
            return False
        if level not in ("+", narrow_levels[depth]):
            return False
    return len(wide_levels) == len(narrow_levels)

"""YAML as a tree of text that remembers its lines.

No scalar is guessed to be a number or a boolean, so `007` and `no` stay as they were typed.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import yaml

from protocols.errors import BadInput
from protocols.text import MIB, fold, line_at

MAX_DEPTH = 16
MAX_VALUES = 250_000
MAX_CHARACTERS = 32 * MIB

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")
# Text pasted from a web page has no-break spaces where YAML needs plain ones.
_LAYOUT = re.compile("(?:^|(?<=[:,-]))[ \xa0]+", re.MULTILINE)


@dataclass(frozen=True, repr=False)
class Node:
    value: "str | list[Node] | dict[str, Node] | None"
    line: int
    """For an entry of a mapping, the line of its key."""
    text_line: int = 0
    """Where a scalar's text begins."""

    def at(self, *path: str | int) -> "Node":
        """The node at `path`, or the last one on the way to it. Keys match in any letter case."""
        found = None
        if path and isinstance(self.value, dict) and isinstance(key := path[0], str):
            alike = (node for name, node in self.value.items() if fold(name) == fold(key))
            found = self.value.get(key) or next(alike, None)
        elif path and isinstance(self.value, list) and isinstance(index := path[0], int):
            found = self.value[index] if index < len(self.value) else None
        return found.at(*path[1:]) if found else self


def parse_yaml(text: str, file: Path) -> Node:
    """Raises `BadInput`. Its text never quotes the file's lines, which may hold passwords."""
    if bad := _UNPRINTABLE.search(text):
        raise BadInput(f"YAML does not allow U+{ord(bad[0]):04X}", file, line_at(text, bad.start()))
    if "\xa0" in text:
        text = _LAYOUT.sub(lambda spaces: " " * len(spaces[0]), text)
    try:
        return _Builder(yaml.parse(text, _PARSER), file).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None


def quoted(text: str) -> str:
    """`text` for a message, unless it may be part of an address with a password."""
    if "@" in text or "://" in text:
        return "(an address)"
    return repr(text if len(text) <= 70 else text[:70] + "…")


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: Path) -> BadInput:
    problem = error.problem_mark.line if error.problem_mark else 0
    # An unclosed bracket or quote, or a missing colon, is noticed only on a later line.
    began_earlier = error.context_mark and "block" not in (error.context or "")
    index = error.context_mark.line if error.context_mark and began_earlier else problem
    lines = text.split("\n", problem + 1)
    line = lines[problem] if problem < len(lines) else ""
    hint = ""
    if "\t" in line[: len(line) - len(line.lstrip())]:
        hint = "; indent with spaces, not tabs"
    elif line.startswith("```"):
        hint = "; remove the ``` lines"
    elif "${" in line and "flow" in (error.context or ""):
        hint = "; inside { } or [ ], a value with ${NAME} needs quotes"
    elif "escape" in (error.problem or "") or "hexdecimal" in (error.problem or ""):
        hint = "; put a value with a backslash in single quotes"
    return BadInput(f"this is not valid YAML: {error.problem}{hint}", file, index + 1)


class _Builder:
    """Builds from the parser's events, so that the limits hold before anything large exists."""

    def __init__(self, events: Iterator[yaml.Event], file: Path) -> None:
        self._events, self._file = events, file
        self._anchors: dict[str, tuple[Node, int, int]] = {}
        self._values = self._characters = 0

    def document(self) -> Node:
        root = Node(None, 1)
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (node := self._node(event, 0)).value is not None:
                if root.value is not None:
                    raise BadInput("a second YAML document begins here", self._file, node.line)
                root = node
        return root

    def _node(self, event: yaml.NodeEvent, depth: int) -> Node:
        line = event.start_mark.line + 1 if event.start_mark else 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event.anchor or "", line, depth)
        if depth > MAX_DEPTH:
            raise self._too_deep(line)
        values, characters = self._values, self._characters
        if isinstance(event, yaml.ScalarEvent):
            self._count(1, len(event.value), line)
            text = unicodedata.normalize("NFC", event.value) if event.value or event.style else None
            node = Node(text, line, line + 1 if event.style in ("|", ">") else line)
        else:
            self._count(1, 0, line)
            children = self._children(depth + 1)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            node = Node(list(children) if is_list else self._mapping(children), line)
        if event.anchor:
            self._anchors[event.anchor] = node, self._values - values, self._characters - characters
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        while isinstance(event := next(self._events), yaml.NodeEvent):
            yield self._node(event, depth)

    def _mapping(self, children: Iterator[Node]) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        for key in children:
            node = next(children)
            if not isinstance(key.value, str):
                raise BadInput("a key must be plain text", self._file, key.line)
            if (name := key.value.strip()) == "<<":
                for base in node.value if isinstance(node.value, list) else [node]:
                    if not isinstance(base.value, dict):
                        raise BadInput("<< takes a mapping, or a list of them", self._file, key.line)
                    merged = base.value | merged
            elif name in entries:
                cause = f"{quoted(name)} is given twice, first on line {entries[name].line}"
                raise BadInput(cause, self._file, key.line)
            else:
                entries[name] = replace(node, line=key.line)
        return merged | entries

    def _alias(self, anchor: str, line: int, depth: int) -> Node:
        if anchor not in self._anchors:
            raise BadInput("this alias has no finished anchor before it", self._file, line)
        node, values, characters = self._anchors[anchor]
        self._count(values, characters, line)
        if depth + _depth(node) > MAX_DEPTH:
            raise self._too_deep(line)
        return node

    def _count(self, values: int, characters: int, line: int) -> None:
        self._values += values
        self._characters += characters
        if self._values > MAX_VALUES or self._characters > MAX_CHARACTERS:
            limit = f"{MAX_VALUES:,} values or {MAX_CHARACTERS // MIB} MiB"
            raise BadInput(f"with its aliases written out, the file holds over {limit}", self._file, line)

    def _too_deep(self, line: int) -> BadInput:
        return BadInput(f"this is nested more than {MAX_DEPTH} deep", self._file, line)


def _depth(node: Node) -> int:
    if node.value is None or isinstance(node.value, str):
        return 0
    children = node.value.values() if isinstance(node.value, dict) else node.value
    return 1 + max(map(_depth, children), default=-1)

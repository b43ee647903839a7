"""Subscriptions, indexed so that a message meets only the filters that can match it."""

from collections.abc import Hashable
from typing import Generic, TypeVar

Subscriber = TypeVar("Subscriber", bound=Hashable)


class Trie(Generic[Subscriber]):
    __slots__ = ("_children", "_subscribers")

    def __init__(self) -> None:
        self._children: dict[str, Trie[Subscriber]] = {}
        self._subscribers: dict[Subscriber, int] = {}

    def is_empty(self) -> bool:
        return not self._children and not self._subscribers

    def add(self, topic_filter: str, subscriber: Subscriber, qos: int) -> None:
        node = self
        for level in topic_filter.split("/"):
            if level not in node._children:
                node._children[level] = Trie()
            node = node._children[level]
        node._subscribers[subscriber] = qos

    def remove(self, topic_filter: str, subscriber: Subscriber) -> None:
        node = self
        path = []
        for level in topic_filter.split("/"):
            if level not in node._children:
                return
            path.append((node, level))
            node = node._children[level]
        node._subscribers.pop(subscriber, None)
        for parent, level in reversed(path):
            if parent._children[level].is_empty():
                del parent._children[level]

    def match(self, topic: str) -> dict[Subscriber, int]:
        """Each subscriber once, with the highest QoS of its matching filters."""
        found = []
        nodes = [self]
        wild = not topic.startswith("$")  # A leading wildcard does not match a $ topic.
        for level in topic.split("/"):
            deeper = []
            for node in nodes:
                children = node._children
                if level in children:
                    deeper.append(children[level])
                if wild and "+" in children:
                    deeper.append(children["+"])
                if wild and "#" in children:
                    found.append(children["#"])
            nodes, wild = deeper, True
            if not nodes:
                break
        for node in nodes:
            found.append(node)
            if "#" in node._children:  # a/# matches a
                found.append(node._children["#"])

        matches: dict[Subscriber, int] = {}
        for node in found:
            for subscriber, qos in node._subscribers.items():
                if qos > matches.get(subscriber, -1):
                    matches[subscriber] = qos
        return matches

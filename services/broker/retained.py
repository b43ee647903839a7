"""The last retained message of each topic, within a bound."""

import logging

from services.broker.topics import covers, is_topic
from services.broker.wire import Message

log = logging.getLogger(__name__)


class Retained:
    def __init__(self, limit_bytes: int) -> None:
        self._free_bytes = limit_bytes
        self._messages: dict[str, Message] = {}
        self._warned = False

    def store(self, message: Message) -> None:
        # The old value goes even if the new one does not fit: none is better than a stale one.
        if old := self._messages.pop(message.topic, None):
            self._free_bytes += old.cost_bytes
        if not message.payload:
            self._warned = False
        elif message.cost_bytes <= self._free_bytes:
            self._messages[message.topic] = message
            self._free_bytes -= message.cost_bytes
        elif not self._warned:
            self._warned = True
            log.warning("the retained store is full: %.200r is delivered but not retained", message.topic)

    def match(self, topic_filter: str) -> list[Message]:
        if is_topic(topic_filter):
            return [self._messages[topic_filter]] if topic_filter in self._messages else []
        prefix = topic_filter.partition("+")[0].rstrip("/#")
        return [
            message
            for topic, message in self._messages.items()
            if topic.startswith(prefix) and covers(topic_filter, topic)
        ]

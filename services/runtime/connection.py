"""A connection to a broker that comes back by itself."""

import asyncio
import logging
import secrets
import time
from collections.abc import Callable

from paho.mqtt.matcher import MQTTMatcher

from protocols.links import MqttLink
from services.runtime.mqtt_client import Deliver, Session, SessionEnded

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.02, 1.0
# The pause is this share of the outage so far, so a broker that is only starting is found at once.
_RETRY_SHARE = 0.04
# Services start in any order, so a short wait for the first connection is no news.
_NEWS_S = 4.0


class Connection:
    """Subscribe first, then run. What is sent while it is down is dropped, never delivered late."""

    def __init__(
        self, link: MqttLink, will: tuple[str, bytes] | None = None, client_id: str | None = None
    ) -> None:
        self.link = link
        self.up = asyncio.Event()
        self.problem: str | None = None
        """Why it is down."""
        self.watchers: list[Callable[[bool], None]] = []
        """Each is told whenever it comes up or fails."""
        self._will = will
        self._client_id = client_id or f"trundle-{secrets.token_hex(6)}"
        self._handlers: dict[str, list[Deliver]] = {}
        self._matcher = MQTTMatcher()  # type: ignore[no-untyped-call]
        self._session: Session | None = None

    def subscribe(self, topic_filter: str, deliver: Deliver) -> None:
        self._matcher[topic_filter] = self._handlers.setdefault(topic_filter, [])
        self._handlers[topic_filter].append(deliver)

    def send(self, topic: str, payload: bytes, qos: int = 0) -> bool:
        return self._session is not None and self._session.send(topic, payload, qos)

    async def run(self) -> None:
        down_at, told = time.monotonic(), False
        while True:
            session = Session(self.link, self._client_id, self._will, self._deliver)
            try:
                await session.open(list(self._handlers))
                self._changed(session, None)
                await session.until_ended()
            except SessionEnded as ended:
                if self._session:
                    down_at = time.monotonic()
                if self._session or (not told and time.monotonic() - down_at > _NEWS_S):
                    told = True
                    log.warning("no connection to %s (%s); trying again", self.link, ended)
                self._changed(None, str(ended))
            finally:
                self._session = None
                session.close()
            pause_s = _FIRST_RETRY_S + _RETRY_SHARE * (time.monotonic() - down_at)
            await asyncio.sleep(min(pause_s, _LONGEST_RETRY_S))

    def _changed(self, session: Session | None, problem: str | None) -> None:
        self._session, self.problem = session, problem
        (self.up.set if session else self.up.clear)()
        for watcher in self.watchers:
            watcher(session is not None)

    def _deliver(self, topic: str, payload: bytes, retained: bool) -> None:
        for handlers in self._matcher.iter_match(topic):  # type: ignore[no-untyped-call]
            for deliver in handlers:
                deliver(topic, payload, retained)

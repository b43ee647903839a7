"""A connection to a broker that comes back by itself."""

import asyncio
import logging
import secrets
from collections.abc import Callable

from paho.mqtt.matcher import MQTTMatcher

from protocols.links import MqttLink
from services.runtime.mqtt_client import Deliver, Session, SessionEnded

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.03, 1.0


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
        pause_s = _FIRST_RETRY_S
        while True:
            session = Session(self.link, self._client_id, self._will, self._deliver)
            try:
                await session.open(list(self._handlers))
                pause_s = _FIRST_RETRY_S
                self._changed(session, None)
                await session.until_ended()
            except SessionEnded as ended:
                # Services start in any order, so the first few failures are no news.
                if self._session or pause_s < _LONGEST_RETRY_S <= pause_s * 1.3:
                    log.warning("no connection to %s (%s); trying again", self.link, ended)
                self._changed(None, str(ended))
            finally:
                self._session = None
                session.close()
            await asyncio.sleep(pause_s)
            pause_s = min(pause_s * 1.3, _LONGEST_RETRY_S)

    def _changed(self, session: Session | None, problem: str | None) -> None:
        self._session, self.problem = session, problem
        (self.up.set if session else self.up.clear)()
        for watcher in self.watchers:
            watcher(session is not None)

    def _deliver(self, topic: str, payload: bytes, retained: bool) -> None:
        for handlers in self._matcher.iter_match(topic):  # type: ignore[no-untyped-call]
            for deliver in handlers:
                deliver(topic, payload, retained)

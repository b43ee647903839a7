"""Typed messages over the connection: publish and subscribe, request and reply, heartbeats."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from pydantic import ValidationError

from protocols import topics
from protocols.errors import BadInput
from protocols.links import MqttLink
from protocols.messages.base import Message, Refusal, Refused, Reply
from protocols.messages.system import Heartbeat, RollCall
from protocols.topic import Answer, Asked, Call, Role, Topic
from services.runtime.connection import Connection
from services.runtime.process import together

log = logging.getLogger(__name__)

M = TypeVar("M", bound=Message)
Keys = dict[str, str]
_REPLIES_KEPT = 100


class NoAnswer(Exception):
    """A request's deadline passed."""


def new_id() -> str:
    return secrets.token_hex(8)


class Bus:
    """Subscribe and serve first, then run. Any message may be lost, repeated or late."""

    def __init__(self, link: MqttLink, site: str, role: Role) -> None:
        self.site, self.role, self.client = site, role, secrets.token_hex(4)
        self.load = self.dropped = 0
        self._me: Keys = {"role": role, "client": self.client}
        self._waiting: dict[str, asyncio.Future[Reply[Any]]] = {}
        self._beats = role in topics.HEARTBEAT.publishers
        will = topics.HEARTBEAT.name(site, **self._me), Heartbeat(alive=False).model_dump_json().encode()
        self.connection = Connection(link, will if self._beats else None, f"{role}-{self.client}")
        if self._beats:
            # The broker hands our own roll call back, so this also beats on connecting.
            self.subscribe(topics.ROLL_CALL, lambda *_: self._beat())
            self.connection.watchers.append(
                lambda up: self.publish(topics.ROLL_CALL, RollCall()) if up else None
            )

    def publish(self, topic: Topic[M], message: M, **keys: str) -> None:
        payload = message.__pydantic_serializer__.to_json(message)
        sent = self.connection.send(topic.name(self.site, **keys), payload, topic.qos)
        # What is periodic is sent again anyway, and is often due before the broker has started.
        if not sent and topic.period_s is None:
            self.dropped += 1

    def subscribe(self, topic: Topic[M], handle: Callable[[M, Keys], None], **keys: str) -> None:
        topic.payload.model_rebuild()  # now, not at the first message

        def deliver(name: str, payload: bytes, _retained: bool) -> None:
            try:
                message = topic.payload.model_validate_json(payload)
            except ValidationError as error:
                self.dropped += 1
                # At 1, 2, 4, 8..., so that a flood cannot fill the log.
                if self.dropped.bit_count() == 1:
                    log.warning("dropped a malformed message on %r: %s", name, error.errors()[0]["msg"])
            else:
                handle(message, topic.keys(name))

        self.connection.subscribe(topic.name(self.site, **keys), deliver)

    def serve(self, call: Call[Asked, Answer], answer: Callable[[Asked], Answer], **keys: str) -> None:
        """`answer` may raise BadInput or Refused. A change that is repeated soon after is made once."""
        recent: dict[str, Reply[Answer]] = {}

        def handle(request: Asked, caller: Keys) -> None:
            reply = recent.get(request.id) or reply_to(call, request, answer)
            if call.request.record and reply.result:
                recent[request.id] = reply
                if len(recent) > _REPLIES_KEPT:
                    del recent[next(iter(recent))]
            self.publish(call.reply, reply, **caller)

        self.subscribe(call.request, handle, **keys)

    def will_request(self, *calls: Call[Any, Any]) -> None:
        for call in calls:
            self.subscribe(call.reply, self._replied, **self._me)

    async def request(
        self,
        call: Call[Asked, Answer],
        request: Asked,
        deadline_s: float = 5,
        retry_s: float = 0.5,
        **keys: str,
    ) -> Answer:
        """Sends it until it is answered. Raises Refused or NoAnswer."""
        future = self._waiting[request.id] = asyncio.get_running_loop().create_future()
        try:
            async with asyncio.timeout(deadline_s):
                while not future.done():
                    await self.connection.up.wait()
                    self.publish(call.request, request, **keys, **self._me)
                    await asyncio.wait([future], timeout=retry_s)
        except TimeoutError:
            who = call.request.subscribers[0] if self.connection.up.is_set() else "broker"
            raise NoAnswer(f"the {who} did not answer within {deadline_s:g} s") from None
        finally:
            self._waiting.pop(request.id, None)
        reply: Reply[Answer] = future.result()
        if reply.result is None:
            raise Refused(reply.refusal or Refusal(code="unavailable", cause="the reply was empty"))
        return reply.result

    async def run(self, *work: Coroutine[Any, Any, None]) -> None:
        """Runs until cancelled, beside `work`, whose clean-up can still publish."""
        connected = asyncio.create_task(self.connection.run())

        async def watch() -> None:
            await asyncio.shield(connected)

        try:
            await together(watch(), self._keep_beating(), *work)
        finally:
            connected.cancel()
            await asyncio.wait([connected])

    async def _keep_beating(self) -> None:
        while self._beats:
            await asyncio.sleep(topics.HEARTBEAT.period_s or 0)
            self._beat()

    def _beat(self) -> None:
        if self.connection.up.is_set():
            self.publish(topics.HEARTBEAT, Heartbeat(load=self.load, dropped=self.dropped), **self._me)

    def _replied(self, reply: Reply[Any], _keys: Keys) -> None:
        if (future := self._waiting.get(reply.id)) and not future.done():
            future.set_result(reply)


def reply_to(call: Call[Asked, Answer], request: Asked, answer: Callable[[Asked], Answer]) -> Reply[Answer]:
    try:
        return call.reply.payload(id=request.id, result=answer(request))
    except BadInput as error:
        return call.reply.payload(id=request.id, refusal=Refusal(code="bad_input", cause=str(error)))
    except Refused as refused:
        return call.reply.payload(id=request.id, refusal=refused.refusal)

"""One MQTT session: aiomqtt, with its traps closed. Nothing else touches aiomqtt or paho."""

import asyncio
import contextlib
import socket
import ssl
from collections.abc import Awaitable, Callable
from typing import Any, TypeVar

import aiomqtt
import paho.mqtt.client as paho

from protocols.links import MqttLink

MAX_BACKLOG = 10_000
_KEEPALIVE_S = 10
_ANSWER_S = 3

Deliver = Callable[[str, bytes, bool], None]
"""Takes the topic, the payload and whether it was retained."""
T = TypeVar("T")


class SessionEnded(Exception):
    """The broker could not be reached, refused us, or went away."""


class Session(aiomqtt.Client):
    """Use it once: a reused aiomqtt client can look connected when it is not."""

    def __init__(
        self, link: MqttLink, client_id: str, will: tuple[str, bytes] | None, deliver: Deliver
    ) -> None:
        websocket = link.scheme.startswith("ws")
        super().__init__(
            link.host,
            link.port,
            username=link.user,
            password=link.password,
            identifier=client_id,
            will=aiomqtt.Will(*will) if will else None,
            clean_session=True,
            keepalive=_KEEPALIVE_S,
            transport="websockets" if websocket else "tcp",
            websocket_path=(link.path or "/") if websocket else None,
            tls_context=ssl.create_default_context() if link.scheme in ("mqtts", "wss") else None,
            # Unlimited, or QoS 0 would overtake QoS 1.
            max_inflight_messages=0,
            max_queued_outgoing_messages=MAX_BACKLOG,
        )
        self._client.connect_timeout = _ANSWER_S
        self._client.disable_logger()
        # Nobody waits for a publish, and paho builds costly arguments for this callback.
        self._client.on_publish = None
        self._has_will = will is not None
        self._dialling = self._closed = False
        self._deliver = deliver
        self._bug: asyncio.Future[None] = self._loop.create_future()

    async def open(self, filters: list[str]) -> None:
        try:
            self._dialling = True
            await self.__aenter__()
            stream: Any = self._client.socket()
            # With Nagle's algorithm a round trip takes 88 ms. A WebSocket wraps the real socket.
            if stream is not None:
                getattr(stream, "_socket", stream).setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            codes = await self.subscribe([(name, 0) for name in filters]) if filters else []
        except (aiomqtt.MqttError, OSError) as error:
            raise SessionEnded(str(error)) from None
        # aiomqtt does not raise for a refused subscription.
        if refused := [name for name, code in zip(filters, codes, strict=False) if code == 0x80]:
            raise SessionEnded(f"not allowed to subscribe to {refused[0]}")

    async def until_ended(self) -> None:
        """Raises SessionEnded, or whatever `deliver` raised."""
        await asyncio.wait([self._disconnected, self._bug], return_when=asyncio.FIRST_COMPLETED)
        if self._bug.done():
            self._bug.result()
        raise SessionEnded("the connection was lost")

    def send(self, topic: str, payload: bytes, qos: int) -> bool:
        """Never waits. False if the message was dropped, because the broker is gone or not reading."""
        if len(self._client._out_packet) >= MAX_BACKLOG:
            return False
        return self._client.publish(topic, payload, qos).rc == paho.MQTT_ERR_SUCCESS

    def close(self) -> None:
        self._closed = True
        if self._dialling:
            return  # the socket is still the dialling thread's, which comes back here
        # Saying goodbye would cancel the will, which is how others learn that we have gone.
        if not self._has_will:
            self._client.disconnect()
        with contextlib.suppress(OSError):
            self._client.loop_write()
        self._client._sock_close()
        if self._disconnected.done():
            self._disconnected.exception()

    def _client_connect(self) -> None:
        # This runs in a thread, which a cancellation does not stop.
        try:
            super()._client_connect()
        finally:
            self._loop.call_soon_threadsafe(self._dialled)

    def _dialled(self) -> None:
        self._dialling = False
        if self._closed:
            self.close()

    def _on_disconnect(self, *arguments: Any) -> None:
        # aiomqtt would raise the cancellation of its wait for the broker's answer all over again.
        if not self._connected.cancelled():
            super()._on_disconnect(*arguments)

    async def _wait_for(self, fut: Awaitable[T], timeout: float | None) -> T:
        # asyncio.wait_for, which aiomqtt uses, can swallow a cancellation.
        try:
            async with asyncio.timeout(_ANSWER_S):
                return await fut
        except TimeoutError:
            raise aiomqtt.MqttError("the broker does not answer") from None

    def _on_message(self, client: paho.Client, userdata: Any, message: paho.MQTTMessage) -> None:
        # Delivered as it is read, so no inbound queue can grow.
        try:
            self._deliver(message.topic, bytes(message.payload), message.retain)
        except Exception as error:
            if not self._bug.done():
                self._bug.set_exception(error)

    def _on_socket_register_write(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        # Most writes need no waiting, and the socket may have closed before this runs.
        descriptor = sock.fileno()

        def write() -> None:
            if client.socket() is sock:
                client.loop_write()
            if client.socket() is sock and client.want_write():
                self._loop.add_writer(descriptor, write)

        (self._loop.call_soon_threadsafe if self._dialling else self._loop.call_soon)(write)

"""The ways that lines travel to and from a robot."""

import asyncio
import logging
import os
from collections.abc import Callable
from functools import partial
from typing import Protocol

from protocols import tokens, topics
from protocols.geometry import parse_cell
from protocols.links import Link, MqttLink, SerialLink
from protocols.topic import Topic
from services.gateway.driver import Channel
from services.runtime.bus import Bus
from services.runtime.connection import Connection

log = logging.getLogger(__name__)

_MAX_LINE = 1024
_RETRY_S = 1.0
_BOOTLOADER_S = 2.0


class Listener(Protocol):
    def link_changed(self, up: bool) -> None: ...

    def heard(self, channel: Channel, line: str) -> None: ...


class Wire(Protocol):
    def send(self, line: str) -> None: ...

    async def run(self) -> None: ...


def wire_for(link: Link, robot: str, bus: Bus, listener: Listener) -> Wire:
    if isinstance(link, SerialLink):
        return SerialWire(link, listener)
    if isinstance(link, MqttLink):
        return MqttWire(Connection(link), lambda topic: topic.pattern.split("/", 2)[2], listener, owned=True)
    return MqttWire(bus.connection, lambda topic: topic.name(bus.site, robot=robot), listener, owned=False)


def _text(raw: bytes) -> str:
    return raw[:_MAX_LINE].decode(errors="replace").strip("\0 \t\r\n")


class MqttWire:
    """Through the robot's own broker, or through ours."""

    def __init__(
        self, connection: Connection, name: Callable[[Topic[bytes]], str], listener: Listener, owned: bool
    ) -> None:
        self._connection, self._listener, self._owned = connection, listener, owned
        self._command_topic = name(topics.TOKEN_COMMAND)
        connection.subscribe(name(topics.TOKEN_REPORT), partial(self._deliver, "report"))
        connection.subscribe(name(topics.TOKEN_OBSTACLE), partial(self._deliver, "obstacle"))
        connection.watchers.append(listener.link_changed)

    def send(self, line: str) -> None:
        self._connection.send(self._command_topic, line.encode(), topics.TOKEN_COMMAND.qos)

    async def run(self) -> None:
        if self._owned:
            await self._connection.run()

    def _deliver(self, channel: Channel, _topic: str, payload: bytes, retained: bool) -> None:
        # A retained count answers some earlier STOP.
        if not (retained and channel == "report"):
            self._listener.heard(channel, _text(payload))


class SerialWire:
    """A line a message. It reconnects when the cable comes back."""

    def __init__(self, link: SerialLink, listener: Listener) -> None:
        self._link, self._listener = link, listener
        self._writer: asyncio.StreamWriter | None = None

    def send(self, line: str) -> None:
        if self._writer and self._writer.transport.get_write_buffer_size() < 4 * _MAX_LINE:
            self._writer.write(line.encode() + b"\n")

    async def run(self) -> None:
        import serialx  # most sites have no serial port

        told = None
        while True:
            try:
                reader, writer = await serialx.open_serial_connection(
                    url=self._link.port, baudrate=self._link.baud or tokens.BAUD
                )
                told = None
                await self._talk(reader, writer)
                problem = "it closed"
            except (OSError, serialx.SerialException) as error:
                problem = str(error)
            if problem != told:
                log.warning("no connection to %s (%s); trying again", self._link.port, problem)
                told = problem
            await asyncio.sleep(_RETRY_S)

    async def _talk(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            # Opening a real port resets an Uno, and its bootloader would swallow our first line.
            if self._resets_board():
                await asyncio.sleep(_BOOTLOADER_S)
            self._writer = writer
            self._listener.link_changed(True)
            rest = b""
            while chunk := await reader.read(_MAX_LINE):
                *lines, rest = (rest[: _MAX_LINE + 1] + chunk).replace(b"\r", b"\n").split(b"\n")
                for line in filter(None, map(_text, lines)):
                    self._listener.heard("obstacle" if parse_cell(line) else "report", line)
        finally:
            self._writer = None
            writer.close()
            self._listener.link_changed(False)

    def _resets_board(self) -> bool:
        port = self._link.port
        return not (port.startswith("socket://") or os.path.realpath(port).startswith("/dev/pts/"))

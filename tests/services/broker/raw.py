"""An MQTT client that does only what it is told, so it can also stall, freeze and send nonsense.

It shares no code with the broker.
"""

import asyncio
import struct
from typing import NamedTuple

PING, PONG, GOODBYE = b"\xc0\0", (0xD0, b""), b"\xe0\0"
# Only a failing test waits this long.
PATIENCE_S = 5


class Heard(NamedTuple):
    topic: str
    payload: bytes
    qos: int
    retain: bool
    repeat: bool
    packet_id: int


def field(value):
    data = value.encode() if isinstance(value, str) else value
    return struct.pack("!H", len(data)) + data


def header(first, length):
    digits = [first]
    while True:
        length, digit = divmod(length, 128)
        digits.append(digit + (128 if length else 0))
        if not length:
            return bytes(digits)


def packet(first, body):
    return header(first, len(body)) + body


def ack(first, packet_id):
    return struct.pack("!BBH", first, 2, packet_id)


def connect(client_id, user, password, clean=True, keep_alive_s=0, will=None):
    """`will` is a topic and a payload; it is retained, at QoS 1."""
    flags = clean << 1 | (0x2C if will else 0) | (0x80 if user else 0) | (0x40 if password else 0)
    fields = [client_id, *(will or ()), *filter(None, (user, password))]
    return packet(
        0x10, field("MQTT") + struct.pack("!BBH", 4, flags, keep_alive_s) + b"".join(map(field, fields))
    )


def publish(topic, payload, qos=0, retain=False, packet_id=1, repeat=False):
    identifier = struct.pack("!H", packet_id) if qos else b""
    return packet(0x30 | repeat << 3 | qos << 1 | retain, field(topic) + identifier + payload)


def subscribe(*filters, qos=0):
    return packet(0x82, b"\0\1" + b"".join(field(text) + bytes([qos]) for text in filters))


def parse_publish(first, body):
    assert first >> 4 == 3, f"expected a PUBLISH, got {first:#x}"
    qos, end = first >> 1 & 3, 2 + struct.unpack_from("!H", body)[0]
    packet_id = struct.unpack_from("!H", body, end)[0] if qos else 0
    payload = body[end + 2 :] if qos else body[end:]
    return Heard(body[2:end].decode(), payload, qos, bool(first & 1), bool(first & 8), packet_id)


class Raw:
    def __init__(self, reader, writer):
        self.reader, self.writer = reader, writer
        self.send = writer.write
        self.resumed = None

    async def next(self):
        async with asyncio.timeout(PATIENCE_S):
            first, digit = await self.reader.readexactly(2)
            length, scale = digit % 128, 128
            while digit >= 128:
                (digit,) = await self.reader.readexactly(1)
                length, scale = length + digit % 128 * scale, scale * 128
            return first, await self.reader.readexactly(length)

    async def hear(self):
        return parse_publish(*await self.next())

    async def pending(self):
        """Every message that the broker has sent so far. A ping marks the end, so nothing sleeps."""
        self.send(PING)
        heard = []
        while (found := await self.next()) != PONG:
            heard.append(parse_publish(*found))
        return heard

    async def payloads(self):
        return [message.payload for message in await self.pending()]

    async def subscribe(self, *filters, qos=0):
        self.send(subscribe(*filters, qos=qos))
        first, body = await self.next()
        assert (first, body[:2]) == (0x90, b"\0\1")
        return list(body[2:])

    async def publish(self, topic, payload, retain=False):
        """Returns once the broker has routed it."""
        self.send(publish(topic, payload, 1, retain))
        assert await self.next() == (0x40, b"\0\1")

    async def rest(self):
        """What comes before the broker hangs up."""
        async with asyncio.timeout(PATIENCE_S):
            try:
                return await self.reader.read()
            except ConnectionResetError:
                return b""

    async def leave(self):
        self.send(GOODBYE)
        await self.rest()

    async def vanish(self):
        """End without a DISCONNECT."""
        self.writer.write_eof()
        await self.rest()

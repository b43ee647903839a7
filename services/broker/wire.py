"""Framing, and the packets that every message costs. amqtt's slower codec handles the rest."""

from dataclasses import dataclass

from services.broker.topics import is_topic

# A packet's first byte. Only PUBLISH has flags that vary.
CONNECT = 0x10
PUBLISH = 0x30
PUBACK = 0x40
PUBREC = 0x50
PUBREL = 0x62
PUBCOMP = 0x70
SUBSCRIBE = 0x82
UNSUBSCRIBE = 0xA2
UNSUBACK = 0xB0
PINGREQ = 0xC0
PINGRESP = 0xD0
DISCONNECT = 0xE0

# Roughly what Python spends on holding a message, so that bounds in bytes also bound empty messages.
OVERHEAD_BYTES = 256


class Violation(Exception):
    """Why a client's connection must end. The text goes to the log, so it never quotes a packet."""


@dataclass(slots=True)
class Message:
    topic: str
    payload: bytes
    qos: int
    retain: bool

    @property
    def cost_bytes(self) -> int:
        return len(self.topic) + len(self.payload) + OVERHEAD_BYTES


class Framer:
    """Cuts a byte stream into packets."""

    def __init__(self, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        self.buffer = bytearray()

    def take(self) -> tuple[int, bytes] | None:
        """The next whole packet, as its first byte and its body. Size is judged on the header alone."""
        buffer = self.buffer
        length = shift = 0
        start = 1
        while True:
            if start >= len(buffer):
                return None
            digit = buffer[start]
            length |= (digit & 0x7F) << shift
            start += 1
            if digit < 0x80:
                break
            if start == 5:
                raise Violation("a packet's length is malformed")
            shift += 7
        if length > self.limit_bytes:
            raise Violation(f"a packet of {length} bytes is over the limit of {self.limit_bytes}")
        end = start + length
        if end > len(buffer):
            return None
        packet = buffer[0], bytes(buffer[start:end])
        del buffer[:end]
        return packet


def decode_publish(first: int, body: bytes) -> tuple[Message, int]:
    """The message and its packet id, which is 0 at QoS 0."""
    qos = first >> 1 & 3
    topic_end = 2 + int.from_bytes(body[:2])
    payload_start = topic_end + 2 if qos else topic_end
    packet_id = int.from_bytes(body[topic_end:payload_start]) if qos else 0
    if qos == 3 or payload_start > len(body) or (qos and not packet_id):
        raise Violation("a PUBLISH is malformed")
    try:
        topic = body[2:topic_end].decode()
    except UnicodeDecodeError:
        raise Violation("a topic is not UTF-8") from None
    if not is_topic(topic):
        raise Violation("a topic is empty, or holds a wildcard or a null")
    return Message(topic, body[payload_start:], qos, bool(first & 1)), packet_id


def encode_publish(message: Message, packet_id: int = 0, repeat: bool = False) -> bytes:
    topic = message.topic.encode()
    identifier = packet_id.to_bytes(2) if message.qos else b""
    length = 2 + len(topic) + len(identifier) + len(message.payload)
    header = [PUBLISH | repeat << 3 | message.qos << 1 | message.retain]
    while length > 0x7F:
        header.append(length & 0x7F | 0x80)
        length >>= 7
    header.append(length)
    return b"".join((bytes(header), len(topic).to_bytes(2), topic, identifier, message.payload))


def decode_ack(body: bytes) -> int:
    if len(body) != 2:
        raise Violation("an acknowledgement is malformed")
    return int.from_bytes(body)


def encode_ack(first: int, packet_id: int) -> bytes:
    return (first << 24 | 2 << 16 | packet_id).to_bytes(4)

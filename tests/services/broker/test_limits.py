"""Bounds, and packets that make no sense."""

import pytest

from services.broker.limits import KIB, MIB, Limits
from tests.services.broker import raw


async def test_an_oversized_packet_is_judged_on_its_header(bench, caplog):
    client = await bench.join()
    client.send(raw.header(0x30, Limits().packet_bytes + 1))
    assert await client.rest() == b""
    assert "16777217 bytes is over the limit of 16777216" in caplog.text


async def test_the_largest_packet_passes_even_right_behind_the_connect(bench):
    watcher, client = await bench.listener("a"), await bench.open()
    payload = bytes(Limits().packet_bytes - 3)
    client.send(raw.connect("c", "admin", "admin-secret") + raw.publish("a", payload))
    assert len((await watcher.hear()).payload) == len(payload)


async def test_a_stranger_may_send_much_less(bench):
    client = await bench.open()
    client.send(raw.header(0x10, Limits().connect_bytes + 1))
    assert await client.rest() == b""


async def test_a_dribbled_connect_runs_out_of_time(bench, advance):
    await bench.start(connect_s=100)
    slow = await bench.open()
    punctual = await bench.join()
    await advance(90)
    slow.send(b"\x10")
    await punctual.pending()
    assert not slow.reader.at_eof()
    await advance(11)
    assert await slow.rest() == b""
    assert await punctual.pending() == []


async def test_a_full_offline_queue_keeps_the_newest(bench, caplog):
    await bench.start(offline_bytes=35 * KIB)
    await (await bench.listener("a", 1, client_id="c", clean=False)).leave()
    sender = await bench.join()
    for number in range(10):
        await sender.publish("a", bytes([number]) * 10 * KIB)
    client = await bench.join(client_id="c", clean=False)
    assert [payload[0] for payload in await client.payloads()] == [7, 8, 9]
    assert caplog.text.count("queue is full") == 1


async def test_an_account_with_too_many_absent_clients_loses_only_its_own_oldest(bench):
    await bench.start(offline_sessions=2)
    clients = [("admin", "a"), ("robot", "b"), ("robot", "c"), ("robot", "d")]
    for client in clients:
        await (await bench.join(*client, clean=False)).leave()
    assert [(await bench.join(*client, clean=False)).resumed for client in clients] == [
        True,
        False,
        True,
        True,
    ]


async def test_a_full_retained_store_still_delivers_and_keeps_nothing_stale(bench, caplog):
    await bench.start(retained_bytes=25 * KIB)
    watcher, sender = await bench.listener("#"), await bench.join()

    async def retained_after(topic, size_kib):
        await sender.publish(topic, bytes(size_kib * KIB), retain=True)
        assert (await watcher.hear()).topic == topic
        late = await bench.listener("#")
        return "".join(sorted(message.topic for message in await late.pending()))

    assert [await retained_after(topic, 10) for topic in "abca"] == ["a", "ab", "ab", "ab"]
    assert "retained store is full" in caplog.text
    assert await retained_after("a", 20) == "b"
    assert await retained_after("c", 10) == "bc"


async def test_a_subscriber_that_stops_reading_is_dropped_and_delays_nobody(bench, caplog):
    await bench.start(backlog_bytes=MIB)
    stalled = await bench.listener("a", will=("will", b"gone"))
    stalled.writer.transport.pause_reading()
    healthy, watcher, sender = await bench.listener("a"), await bench.listener("will"), await bench.join()
    for _ in range(64):  # Well past what the kernel buffers.
        await sender.publish("a", bytes(MIB // 2))
        assert len((await healthy.hear()).payload) == MIB // 2
    assert await watcher.payloads() == [b"gone"]
    assert "bytes unread" in caplog.text


async def test_a_subscriber_that_never_acknowledges_is_dropped_and_keeps_its_queue(bench):
    await bench.start(backlog_bytes=35 * KIB)
    client, sender = await bench.listener("a", 1, client_id="c", clean=False), await bench.join()
    for number in range(5):
        await sender.publish("a", bytes([number]) * 10 * KIB)
    await client.rest()
    client = await bench.join(client_id="c", clean=False)
    assert [payload[0] for payload in await client.payloads()] == [0, 1, 2, 3, 4]


async def test_subscriptions_are_bounded(bench):
    await bench.start(subscriptions=2)
    assert await (await bench.join()).subscribe("/" * 500, "a", "b", "c", "a") == [0x80, 0, 0, 0x80, 0]


NONSENSE = {
    "endless length": b"\x30\xff\xff\xff\xff",
    "reserved type": b"\xf0\0",
    "second connect": raw.connect("c", "admin", "admin-secret"),
    "qos 3": raw.publish("a", b"", 3),
    "packet id 0": raw.publish("a", b"", 1, packet_id=0),
    "wildcard topic": raw.publish("a/+", b""),
    "empty topic": raw.publish("", b""),
    "topic not utf-8": raw.publish(b"\xff", b""),
    "topic past the end": raw.packet(0x30, b"\0\x09a"),
    "short ack": raw.packet(0x40, b"\1"),
    "no filters": raw.subscribe(),
    "no packet id": raw.packet(0x82, b""),
    "cut filter": raw.packet(0x82, b"\0\1\0\1a\0\0\x09b"),
    "filter not utf-8": raw.subscribe(b"\xff"),
    "long filter not utf-8": raw.subscribe(b"\xff" * 60_000),
    "filter qos 3": raw.subscribe("a", qos=3),
    "endless filters": raw.subscribe(*["a"] * 50_000),
}


@pytest.mark.parametrize("name", NONSENSE)
async def test_nonsense_ends_that_connection_alone(bench, caplog, name):
    watcher, client = await bench.listener("#"), await bench.join(will=("will", b"gone"))
    client.send(NONSENSE[name])
    assert await client.rest() == b""
    assert await watcher.payloads() == [b"gone"]
    assert "dropped client" in caplog.text


async def test_no_truncated_connect_gets_in_or_hangs(bench):
    body = raw.connect("c", "admin", "admin-secret", will=("a", b"b"))[2:]
    for length in range(len(body)):
        client = await bench.open()
        client.send(raw.packet(0x10, body[:length]))
        assert not (await client.rest()).endswith(b"\0")

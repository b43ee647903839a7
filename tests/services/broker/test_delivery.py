"""Quality of service and retained messages."""

import pytest

from services.broker.session import WINDOW
from tests.services.broker import raw


@pytest.mark.parametrize("wait_s", [0, 60])
async def test_an_unacknowledged_message_is_sent_again_until_acknowledged(bench, advance, wait_s):
    client = await bench.listener("a", 1, client_id="c", clean=False)
    await (await bench.join()).publish("a", b"x")
    first = await client.hear()
    await advance(wait_s)
    await client.vanish()
    client = await bench.join(client_id="c", clean=False)
    assert await client.hear() == first._replace(repeat=True)
    client.send(raw.ack(0x40, first.packet_id))
    await client.leave()
    assert await (await bench.join(client_id="c", clean=False)).pending() == []


async def test_an_absent_client_gets_qos_1_in_order_and_no_qos_0(bench):
    await (await bench.listener("a", 1, client_id="c", clean=False)).leave()
    sender = await bench.join()
    sender.send(raw.publish("a", b"fleeting"))
    for payload in (b"1", b"2", b"3"):
        await sender.publish("a", payload)
    heard = await (await bench.join(client_id="c", clean=False)).pending()
    assert [message[1:4] for message in heard] == [(b"1", 1, False), (b"2", 1, False), (b"3", 1, False)]


async def test_packet_ids_wrap_around_one_that_is_still_in_flight(bench):
    client, sender = await bench.listener("a", 1), await bench.join()
    await sender.publish("a", b"stuck")
    stuck = await client.hear()
    for _ in range(66):
        sender.send(raw.publish("a", b"", 1) * 1000)
        await sender.reader.readexactly(4000)
        data = await client.reader.readexactly(7000)
        ids = {int.from_bytes(data[at + 5 : at + 7]) for at in range(0, 7000, 7)}
        assert len(ids - {0, stuck.packet_id}) == 1000
        client.send(b"".join(raw.ack(0x40, packet_id) for packet_id in ids))


async def test_messages_past_the_window_wait_for_acknowledgements(bench):
    client, sender = await bench.listener("a", 1), await bench.join()
    payloads = [b"%d" % number for number in range(WINDOW + 10)]
    for payload in payloads:
        await sender.publish("a", payload)
    heard = await client.pending()
    assert len(heard) == WINDOW
    client.send(b"".join(raw.ack(0x40, message.packet_id) for message in heard))
    assert [message.payload for message in heard + await client.pending()] == payloads


async def test_a_repeated_qos_2_message_is_routed_once(bench):
    client, sender = await bench.listener("a"), await bench.join()
    for repeat in (False, True):
        sender.send(raw.publish("a", b"once", 2, packet_id=7, repeat=repeat))
        assert await sender.next() == (0x50, b"\0\7")
    sender.send(raw.ack(0x62, 7) + raw.publish("a", b"next", 2, packet_id=7))
    assert [await sender.next(), await sender.next()] == [(0x70, b"\0\7"), (0x50, b"\0\7")]
    assert await client.payloads() == [b"once", b"next"]


async def test_a_qos_2_delivery_resumes_at_its_release(bench):
    client = await bench.listener("a", 2, client_id="c", clean=False)
    (await bench.join()).send(raw.publish("a", b"x", 2))
    packet_id = (await client.hear()).packet_id
    release = (0x62, packet_id.to_bytes(2))
    client.send(raw.ack(0x50, packet_id))
    assert await client.next() == release
    client = await bench.join(client_id="c", clean=False)
    assert await client.next() == release
    client.send(raw.ack(0x70, packet_id))
    await client.leave()
    assert await (await bench.join(client_id="c", clean=False)).pending() == []


@pytest.mark.parametrize(("sent", "asked"), [(0, 2), (1, 0), (1, 2), (2, 1)])
async def test_qos_is_the_lower_of_sent_and_asked(bench, sent, asked):
    client = await bench.listener("a", asked)
    (await bench.join()).send(raw.publish("a", b"x", sent, retain=True))
    assert (await client.hear())[2:4] == (min(sent, asked), False)
    assert (await (await bench.listener("a", asked)).hear())[2:4] == (min(sent, asked), True)


async def test_overlapping_filters_deliver_once_until_all_are_unsubscribed(bench):
    client, sender = await bench.listener("a/#"), await bench.join()
    await client.subscribe("a/+", qos=1)
    for topic_filter, expected_qos in (("a/+", [1]), ("a/#", [0]), ("never", [])):
        await sender.publish("a/b", b"x")
        assert [message.qos for message in await client.pending()] == expected_qos
        client.send(raw.packet(0xA2, b"\0\2" + raw.field(topic_filter)))
        assert await client.next() == (0xB0, b"\0\2")


async def test_retained_messages_go_only_to_those_who_subscribe(bench):
    sender = await bench.join()
    await sender.publish("private/code", b"1234", retain=True)
    await sender.publish("robot", b"own", retain=True)
    assert (await (await bench.listener("private/#")).hear()).payload == b"1234"
    robot = await bench.join("robot")
    assert await robot.pending() == []
    assert await robot.subscribe("private/#", "robot/#") == [0x80, 0]
    assert await robot.payloads() == [b"own"]


async def test_a_retained_message_is_replaced_and_cleared(bench):
    sender = await bench.join()
    for payload, expected in ((b"1", [b"1"]), (b"2", [b"2"]), (b"", [])):
        await sender.publish("a/b", payload, retain=True)
        assert await (await bench.listener("+/b")).payloads() == expected


async def test_a_dollar_topic_does_not_swallow_later_messages(bench):
    client, sender = await bench.listener("#"), await bench.join()
    await sender.publish("$SYS/x", b"refused")
    await sender.publish("a", b"kept")
    assert (await client.hear()).payload == b"kept"

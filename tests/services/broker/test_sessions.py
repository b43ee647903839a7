"""Keep-alive, wills, take-over and resumed sessions."""

import pytest

from tests.services.broker import raw

WILL = ("robot/state", b"gone")


async def test_a_frozen_client_is_dropped_and_its_will_sent(bench, advance):
    watcher = await bench.listener("robot/#")
    frozen = await bench.join("robot", keep_alive_s=100, will=WILL)
    await advance(140)
    assert await watcher.pending() == []
    await advance(11)
    assert (await watcher.hear())[:2] == WILL
    assert await frozen.rest() == b""
    latecomer = await bench.listener("robot/#")
    assert [(message.payload, message.retain) for message in await latecomer.pending()] == [(b"gone", True)]


async def test_pings_keep_a_client_alive_until_they_stop(bench, advance):
    client = await bench.join(keep_alive_s=100)
    for _ in range(5):
        await advance(100)
        assert await client.pending() == []
    await advance(151)
    assert await client.rest() == b""


async def test_keep_alive_zero_never_expires(bench, advance):
    client = await bench.join(keep_alive_s=0)
    await advance(1e6)
    assert await client.pending() == []


async def test_only_an_end_without_disconnect_sends_the_will(bench):
    watcher = await bench.listener("robot/#")
    await (await bench.join("robot", will=WILL)).leave()
    assert await watcher.pending() == []
    await (await bench.join("robot", will=WILL)).vanish()
    assert await watcher.payloads() == [b"gone"]


async def test_a_very_short_connection_delivers_its_message_and_no_will(bench):
    watcher = await bench.listener("robot/#")
    for number in range(20):
        client = await bench.open()
        hello = raw.connect(f"brief-{number}", "robot", "robot-secret", will=WILL)
        client.send(hello + raw.publish("robot/state", b"hello") + raw.GOODBYE)
        client.writer.close()
        assert (await watcher.hear()).payload == b"hello"
    assert await watcher.pending() == []


@pytest.mark.parametrize("clean", [True, False])
async def test_a_wrong_password_leaves_the_live_client_alone(bench, clean):
    live = await bench.listener("robot/#", user="robot", client_id="r1", clean=clean)
    assert await bench.refusal(raw.connect("r1", "robot", "guess", clean=clean)) == 5
    await (await bench.join()).publish("robot/order", b"go")
    assert (await live.hear()).payload == b"go"


@pytest.mark.parametrize("clean", [True, False])
async def test_another_account_can_neither_take_nor_wipe_a_queue(bench, clean):
    await (await bench.listener("private", 1, client_id="same", clean=False)).leave()
    await (await bench.join()).publish("private", b"code")
    other = await bench.join("robot", "same", clean=clean)
    assert not other.resumed
    assert await other.pending() == []
    owner = await bench.join("admin", "same", clean=False)
    assert await owner.payloads() == [b"code"]
    assert await other.pending() == []


@pytest.mark.parametrize("clean", [True, False])
async def test_take_over_closes_the_old_socket_and_serves_the_new(bench, clean):
    old = await bench.listener("orders/1", client_id="r1", clean=clean)
    new = await bench.join(client_id="r1", clean=clean)
    assert await old.rest() == b""
    assert new.resumed is not clean
    if clean:
        await new.subscribe("orders/1")
    await (await bench.join()).publish("orders/1", b"go")
    assert (await new.hear()).payload == b"go"


async def test_on_take_over_the_old_will_comes_before_the_new_word(bench):
    watcher = await bench.listener("robot/#")
    await bench.join("robot", "r1", will=WILL)
    new = await bench.open()
    new.send(raw.connect("r1", "robot", "robot-secret", will=WILL) + raw.publish("robot/state", b"here"))
    assert [(await watcher.hear()).payload for _ in range(2)] == [b"gone", b"here"]
    assert await watcher.pending() == []


async def test_a_clean_connect_wipes_the_old_session(bench):
    await (await bench.listener("a", 1, client_id="c", clean=False)).leave()
    sender = await bench.join()
    await sender.publish("a", b"queued")
    fresh = await bench.join(client_id="c")
    await sender.publish("a", b"live")
    assert not fresh.resumed
    assert await fresh.pending() == []


async def test_clients_without_an_id_do_not_displace_each_other(bench):
    clients = [await bench.listener("a", client_id="") for _ in range(2)]
    await (await bench.join()).publish("a", b"x")
    assert [await client.payloads() for client in clients] == [[b"x"], [b"x"]]
    assert await bench.refusal(raw.connect("", "admin", "admin-secret", clean=False)) == 2

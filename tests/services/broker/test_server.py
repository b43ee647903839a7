"""Listeners, starting and stopping, and real clients."""

import asyncio
import socket

import aiomqtt
import psutil
import pytest
import uvloop
from websockets import ConnectionClosed
from websockets.asyncio.client import connect

from protocols.accounts import Account
from protocols.errors import BadInput
from services.broker.limits import KIB, MIB
from services.broker.server import Broker
from tests.services.broker import raw
from tests.support.tools import free_port

ACCOUNTS = [Account("admin", "admin-secret", ("#",), ("#",))]
LOGIN = {"username": "admin", "password": "admin-secret"}
HELLO = raw.connect("ws", "admin", "admin-secret", will=("will", b"gone"))
WELCOME = b"\x20\x02\0\0"

both_loops = pytest.mark.parametrize("run", [asyncio.run, uvloop.run], ids=["asyncio", "uvloop"])


def websocket(broker):
    return connect(f"ws://127.0.0.1:{broker.ws_port}", subprotocols=["mqtt"], proxy=None, close_timeout=0)


@both_loops
@pytest.mark.parametrize("path", ["/mqtt", "/any/path"])
def test_paho_talks_between_tcp_and_websocket(run, path):
    async def story():
        async with (
            Broker("127.0.0.1", 0, 0, ACCOUNTS) as broker,
            aiomqtt.Client("127.0.0.1", broker.tcp_port, **LOGIN) as tcp,
            aiomqtt.Client(
                "127.0.0.1", broker.ws_port, transport="websockets", websocket_path=path, **LOGIN
            ) as ws,
        ):
            for sender, receiver, topic in ((tcp, ws, "там"), (ws, tcp, "back")):
                await receiver.subscribe(topic, qos=2)
                for qos, payload in enumerate((b"", b"small", b"large" * 20 * KIB)):
                    await sender.publish(topic, payload, qos)
                    message = await anext(receiver.messages)
                    assert (message.topic.value, message.qos, message.payload) == (topic, qos, payload)

    run(story())


@both_loops
def test_stopping_waits_for_nobody_sends_no_will_and_leaves_nothing(run, caplog):
    async def story():
        async with asyncio.timeout(raw.PATIENCE_S), Broker("127.0.0.1", 0, 0, ACCOUNTS) as broker:
            ports = [broker.tcp_port, broker.ws_port, broker.tcp_port, broker.tcp_port]
            clients = [raw.Raw(*await asyncio.open_connection("127.0.0.1", port)) for port in ports]
            for number, client in enumerate(clients[2:]):
                client.send(raw.connect(str(number), "admin", "admin-secret", will=("will", b"gone")))
                await client.next()
                await client.subscribe("will")
            ws = await websocket(broker)
            await ws.send(HELLO)
            assert await ws.recv() == WELCOME
        assert [await client.rest() for client in clients] == [b""] * 4
        await ws.wait_closed()
        for client in clients:
            client.writer.close()
        await asyncio.sleep(0)
        assert asyncio.all_tasks() == {asyncio.current_task()}
        async with Broker("127.0.0.1", broker.tcp_port, broker.ws_port, ACCOUNTS) as again:
            assert (again.tcp_port, again.ws_port) == (broker.tcp_port, broker.ws_port)

    run(story())
    assert caplog.text == ""


@both_loops
def test_accepted_sockets_do_not_delay_small_packets(run):
    async def story():
        async with Broker("127.0.0.1", 0, None, ACCOUNTS) as broker:
            async with aiomqtt.Client("127.0.0.1", broker.tcp_port, **LOGIN):
                (accepted,) = [
                    found
                    for found in psutil.Process().net_connections("tcp")
                    if found.laddr.port == broker.tcp_port and found.raddr
                ]
                with socket.fromfd(accepted.fd, socket.AF_INET, socket.SOCK_STREAM) as copy:
                    assert copy.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
            assert broker.ws_port is None

    run(story())


async def test_it_listens_only_where_it_is_told():
    def listening():
        return {found.laddr for found in psutil.Process().net_connections("tcp") if found.status == "LISTEN"}

    before = listening()
    async with Broker("localhost", 0, 0, ACCOUNTS) as broker:
        assert listening() - before == {("127.0.0.1", broker.tcp_port), ("127.0.0.1", broker.ws_port)}


async def test_an_idle_broker_sets_no_timer(bench, advance, monkeypatch):
    await bench.join()
    timers = []
    loop = asyncio.get_running_loop()
    call_at = loop.call_at
    monkeypatch.setattr(loop, "call_at", lambda *args, **kw: timers.append(args) or call_at(*args, **kw))
    await advance(3600)
    assert timers == []


async def test_a_taken_port_is_named_and_the_other_is_let_go(bench, caplog):
    taken, spare = (await bench.start()).tcp_port, free_port()
    for ports in ((taken, None), (spare, taken)):
        with pytest.raises(BadInput, match=f"^port {taken} is taken$"):
            await Broker("127.0.0.1", *ports, ACCOUNTS).__aenter__()
    socket.create_server(("127.0.0.1", spare)).close()
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("host", "port", "cause"),
    [("127.0.0.1", 70000, "port 70000 is not between"), ("a..b", 0, "the host 'a..b' is unknown")],
)
async def test_a_bad_address_is_named(host, port, cause):
    with pytest.raises(BadInput, match=cause):
        await Broker(host, port, None, ACCOUNTS).__aenter__()


@pytest.mark.parametrize("version", [aiomqtt.ProtocolVersion.V5, aiomqtt.ProtocolVersion.V31])
async def test_another_version_of_mqtt_is_told_so(bench, version):
    port = (await bench.start()).tcp_port
    client = aiomqtt.Client("127.0.0.1", port, identifier="c", protocol=version, timeout=5, **LOGIN)
    with pytest.raises(aiomqtt.MqttCodeError, match="Unsupported protocol version"):
        await client.__aenter__()


async def test_packets_need_not_line_up_with_websocket_frames(bench):
    watcher = await bench.listener("#")
    async with websocket(bench.broker) as ws:
        stream = HELLO + raw.publish("a", b"1") + raw.publish("a", b"2")
        for frame in (stream[:1], b"", stream[1:-2], stream[-2:]):
            await ws.send(frame)
        assert await ws.recv() == WELCOME
    assert [(await watcher.hear()).payload for _ in range(3)] == [b"1", b"2", b"gone"]


@pytest.mark.parametrize("admitted", [False, True])
async def test_a_websocket_frame_is_judged_on_its_header(bench, admitted):
    async with websocket(await bench.start(packet_bytes=MIB, connect_s=100)) as ws:
        if admitted:
            await ws.send(HELLO)
            assert await ws.recv() == WELCOME
        ws.transport.write(b"\x82\xff" + (2 * MIB if admitted else 100 * KIB).to_bytes(8))
        with pytest.raises(ConnectionClosed, match="message too big"):
            await asyncio.wait_for(ws.recv(), raw.PATIENCE_S)


async def test_a_stalled_websocket_is_dropped(bench):
    async with websocket(await bench.start(backlog_bytes=MIB)) as ws:
        watcher, sender = await bench.listener("will"), await bench.join()
        await ws.send(HELLO + raw.subscribe("a"))
        assert [await ws.recv(), await ws.recv()] == [WELCOME, b"\x90\3\0\1\0"]
        ws.transport.pause_reading()
        for _ in range(64):
            await sender.publish("a", bytes(MIB // 2))
        assert (await watcher.hear()).payload == b"gone"

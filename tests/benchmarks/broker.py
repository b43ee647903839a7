"""The broker's CPU time a message with 500 clients, beside Mosquitto.

Both brokers run at once and take turns message by message, so they meet the same load on the machine. A
message is sent only when the last has arrived, so neither gains by batching.
"""

import asyncio
import multiprocessing
import random
import resource
import secrets
import socket
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager

import psutil
import uvloop

from protocols.accounts import Account
from services.broker.server import Broker
from tests.services.broker import raw
from tests.support.mosquitto import mosquitto

CLIENTS = 500
PAYLOAD_BYTES = 200
MESSAGES_PER_S = 1000
RUN_S = 15
TARGET_RATIO = 5


def serve(password, report):
    async def run():
        rules = ("site/robots/+/state", "site/robots/+/order", "site/jobs/#")
        async with Broker("127.0.0.1", 0, 0, [Account("fleet", password, rules, rules)]) as broker:
            report.send(broker.tcp_port)
            await asyncio.Event().wait()

    uvloop.run(run())


@contextmanager
def trundle(password):
    context = multiprocessing.get_context("spawn")
    port, report = context.Pipe(duplex=False)
    process = context.Process(target=serve, args=(password, report), daemon=True)
    process.start()
    report.close()
    try:
        yield port.recv(), process.pid
    finally:
        process.kill()
        process.join()


def topic(client):
    return f"site/robots/robot-{client}/order"


def receive(client, size):
    data = b""
    while len(data) < size and (more := client.recv(size - len(data))):
        data += more
    return data


def expect(client, expected):
    if (found := receive(client, len(expected))) != expected:
        raise ConnectionError(f"expected {expected!r}, got {found!r}")


class Fleet:
    """The clients of one broker, each subscribed to a topic of its own."""

    def __init__(self, stack, port, pid, password):
        self._process = psutil.Process(pid)
        self._clients = []
        for number in range(CLIENTS):
            client = stack.enter_context(socket.create_connection(("127.0.0.1", port), timeout=5))
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.sendall(raw.connect(f"robot-{number}", "fleet", password, keep_alive_s=60))
            expect(client, b"\x20\2\0\0")
            client.sendall(raw.subscribe(topic(number), qos=1))
            expect(client, b"\x90\3\0\1\1")
            self._clients.append(client)

    def cpu_s(self):
        times = self._process.cpu_times()
        return times.user + times.system

    def carry(self, source, target, payload, qos):
        """Raises unless the message arrives whole."""
        sender, receiver = self._clients[source], self._clients[target]
        packet = raw.publish(topic(target), payload, qos)
        sender.sendall(packet)
        found = receive(receiver, len(packet))
        packet_id = int.from_bytes(found[-len(payload) - 2 : -len(payload)])
        if found != raw.publish(topic(target), payload, qos, packet_id=packet_id):
            raise ConnectionError(f"client {target} got {found!r}")
        if qos:
            expect(sender, raw.ack(0x40, 1))
            receiver.sendall(raw.ack(0x40, packet_id))


def measure(fleets, qos):
    """How many messages each broker carried, and its CPU microseconds for each."""
    chance = random.Random(qos)
    before = [fleet.cpu_s() for fleet in fleets]
    start, count = time.monotonic(), 0
    while (elapsed_s := time.monotonic() - start) < RUN_S:
        time.sleep(max(0, count / MESSAGES_PER_S - elapsed_s))
        source = count % CLIENTS
        target = (source + chance.randrange(1, CLIENTS)) % CLIENTS
        payload = chance.randbytes(PAYLOAD_BYTES)
        for fleet in chance.sample(fleets, len(fleets)):
            fleet.carry(source, target, payload, qos)
        count += 1
    return count, [(fleet.cpu_s() - cpu_s) / count * 1e6 for fleet, cpu_s in zip(fleets, before, strict=True)]


def main() -> bool:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 3 * CLIENTS), hard))
    password = secrets.token_hex(16)
    met = True
    with ExitStack() as stack:
        peer = stack.enter_context(
            mosquitto(stack.enter_context(tempfile.TemporaryDirectory()), {"fleet": password})
        )
        brokers = [stack.enter_context(trundle(password)), (peer.port, peer.pid)]
        print(f"Broker CPU a message, {CLIENTS} clients; target: within {TARGET_RATIO} times Mosquitto's")
        print("QoS  delivered  Trundle µs  Mosquitto µs  ratio")
        try:
            fleets = [Fleet(stack, port, pid, password) for port, pid in brokers]
            for qos in (0, 1):
                count, (ours_us, peer_us) = measure(fleets, qos)
                print(f"{qos:3}  {count:9}  {ours_us:10.0f}  {peer_us:12.0f}  {ours_us / peer_us:5.1f}")
                met &= ours_us <= TARGET_RATIO * peer_us
        except OSError as error:
            print(f"A message was not delivered: {error}")
            return False
    return met


if __name__ == "__main__":
    sys.exit(not main())

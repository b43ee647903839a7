"""The real broker in this process, and real bus clients on it."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager

from protocols.accounts import Account
from protocols.links import MqttLink
from services.broker.server import Broker
from services.runtime.bus import Bus

SITE = "lab"
ACCOUNTS = [Account("any", "secret", ("#",), ("#",)), Account("narrow", "secret", ("own/#",), ("own/#",))]
# Only a failing test waits this long.
PATIENCE_S = 20


async def until(look):
    async with asyncio.timeout(PATIENCE_S):
        while not (found := look()):
            await asyncio.sleep(0.002)
    return found


async def cancel(task):
    task.cancel()
    await asyncio.wait([task], timeout=PATIENCE_S)
    assert task.done(), "it swallowed the cancellation"


class Network:
    def __init__(self, stack):
        self.broker = None
        self.tcp_port = self.ws_port = 0
        self._stack = stack

    async def start_broker(self):
        self.broker = await Broker("127.0.0.1", self.tcp_port, self.ws_port, ACCOUNTS).__aenter__()
        self.tcp_port, self.ws_port = self.broker.tcp_port, self.broker.ws_port

    async def stop_broker(self):
        if self.broker:
            broker, self.broker = self.broker, None
            await broker.__aexit__()

    def link(self, user="any", password="secret", scheme="mqtt"):
        return MqttLink(
            "127.0.0.1", self.ws_port if scheme == "ws" else self.tcp_port, user, password, scheme
        )

    def bus(self, role):
        return Bus(self.link(), SITE, role)

    def start(self, work):
        task = asyncio.create_task(work)
        self._stack.push_async_callback(cancel, task)
        return task

    async def connect(self, client, work=None):
        """Runs a Bus or a Connection, or `work` that runs it, and returns the task once it is up."""
        task = self.start(work or client.run())
        await until(getattr(client, "connection", client).up.is_set)
        return task


@asynccontextmanager
async def live_network():
    async with AsyncExitStack() as stack:
        network = Network(stack)
        await network.start_broker()
        stack.push_async_callback(network.stop_broker)
        yield network

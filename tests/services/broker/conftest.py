import asyncio
import itertools
from contextlib import AsyncExitStack

import pytest

from protocols.accounts import Account
from services.broker.server import Broker, Limits
from tests.services.broker import raw

ACCOUNTS = [
    Account("admin", "admin-secret", publish=("#",), subscribe=("#", "$share/#")),
    Account("robot", "robot-secret", publish=("robot/#",), subscribe=("robot/#", "orders/+")),
    Account("mute", "mute-secret"),
]


class Bench:
    """A real broker, started by the first client unless a test starts it with limits of its own."""

    def __init__(self, stack):
        self.broker = None
        self._stack = stack
        self._names = (f"client-{number}" for number in itertools.count())

    async def start(self, accounts=ACCOUNTS, **limits):
        broker = Broker("127.0.0.1", 0, 0, accounts, Limits(**limits))
        self.broker = await self._stack.enter_async_context(broker)
        return self.broker

    async def open(self):
        broker = self.broker or await self.start()
        reader, writer = await asyncio.open_connection("127.0.0.1", broker.tcp_port)
        self._stack.callback(lambda: writer.transport.abort())  # Held, or collection would close it.
        return raw.Raw(reader, writer)

    async def join(self, user="admin", client_id=None, **options):
        client = await self.open()
        client_id = next(self._names) if client_id is None else client_id
        client.send(raw.connect(client_id, user, f"{user}-secret", **options))
        first, (resumed, code) = await client.next()
        assert (first, code) == (0x20, 0)
        client.resumed = bool(resumed)
        return client

    async def listener(self, topic_filter, qos=0, **options):
        client = await self.join(**options)
        assert await client.subscribe(topic_filter, qos=qos) == [qos]
        return client

    async def refusal(self, connect):
        """The code that the broker answers with before it hangs up."""
        client = await self.open()
        client.send(connect)
        answer = await client.rest()
        assert answer[:3] == b"\x20\x02\0" and len(answer) == 4
        return answer[3]


@pytest.fixture
async def bench(caplog):
    async with AsyncExitStack() as stack:
        yield Bench(stack)
    assert [record.getMessage() for record in caplog.get_records("call") if record.levelname == "ERROR"] == []


@pytest.fixture
async def advance(monkeypatch):
    """Moves the loop's clock on, and lets the timers that fall due run."""
    loop = asyncio.get_running_loop()
    real_time, ahead_s = loop.time, 0
    monkeypatch.setattr(loop, "time", lambda: real_time() + ahead_s)

    async def advance(seconds):
        nonlocal ahead_s
        ahead_s += seconds
        for _ in range(5):
            await asyncio.sleep(0)

    return advance

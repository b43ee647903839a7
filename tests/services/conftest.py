import pytest

from tests.support.live_bus import live_network


@pytest.fixture
async def network(caplog):
    async with live_network() as network:
        yield network
    assert [record.getMessage() for record in caplog.get_records("call") if record.name == "asyncio"] == []

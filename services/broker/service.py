"""The broker's shell."""

import asyncio

from protocols.access import accounts
from services.broker.server import Broker
from services.runtime.settings import Settings


async def serve(settings: Settings) -> None:
    allowed = accounts(settings.load_site(), settings.state.password)
    async with Broker(settings.host, settings.mqtt_port, settings.ws_port, allowed):
        await asyncio.Event().wait()

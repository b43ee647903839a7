"""The planner worker's shell."""

import asyncio

from protocols import topics
from protocols.messages.planning import RouteRequest
from protocols.topic import Role
from services.planner.core import Planner
from services.runtime.bus import Bus, Keys, reply_to
from services.runtime.settings import Settings

_MAX_WAITING = 1000


async def serve(settings: Settings) -> None:
    await work(Bus(settings.login(Role.PLANNER), settings.load_site().name, Role.PLANNER))


async def work(bus: Bus) -> None:
    planner = Planner()
    waiting: asyncio.Queue[tuple[RouteRequest, Keys]] = asyncio.Queue(_MAX_WAITING)
    in_hand: set[str] = set()

    def take(request: RouteRequest, caller: Keys) -> None:
        if waiting.full():
            bus.dropped += 1
        elif request.id not in in_hand:
            in_hand.add(request.id)
            bus.load = len(in_hand)
            waiting.put_nowait((request, caller))

    async def answer() -> None:
        while True:
            request, caller = await waiting.get()
            if planner.is_quick(request) and waiting.empty():
                reply = reply_to(topics.ROUTE, request, planner.route)
            else:
                # The search frees the GIL, so heartbeats and replies go on beside a long one, or many.
                reply = await asyncio.to_thread(reply_to, topics.ROUTE, request, planner.route)
            in_hand.discard(request.id)
            bus.load = len(in_hand)
            bus.publish(topics.ROUTE.reply, reply, **caller)

    bus.subscribe(topics.ROUTE.request, take, worker=bus.client)
    await bus.run(answer())

"""The queue for one kind of request."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Generic, TypeVar

from protocols.messages.base import Reply
from protocols.topic import Answer, Asked, Call
from services.runtime.bus import Bus, Keys, reply_to

Done = TypeVar("Done")


class Desk(Generic[Asked, Answer]):
    """Answers in order. Each kind has its own desk, so that a long plan holds up no route."""

    def __init__(
        self,
        bus: Bus,
        call: Call[Asked, Answer],
        answer: Callable[[Asked], Answer],
        max_waiting: int,
        is_quick: Callable[[Asked], bool] = lambda _: False,
        replies_kept: int = 0,
    ) -> None:
        """A request that is repeated after one of the kept replies gets that again, with no search."""
        self._bus, self._call, self._answer, self._is_quick = bus, call, answer, is_quick
        self._waiting: asyncio.Queue[tuple[Asked, Keys]] = asyncio.Queue(max_waiting)
        self._in_hand: set[str] = set()
        self._replies: dict[str, Reply[Answer]] = {}
        self._replies_kept = replies_kept
        bus.subscribe(call.request, self._take, worker=bus.client)

    async def run(self) -> None:
        while True:
            request, caller = await self._waiting.get()
            reply = await self._reply(request)
            self._in_hand.remove(request.id)
            self._bus.load -= 1
            if reply.result:
                self._replies[request.id] = reply
                if len(self._replies) > self._replies_kept:
                    del self._replies[next(iter(self._replies))]
            self._bus.publish(self._call.reply, reply, **caller)

    async def _reply(self, request: Asked) -> Reply[Answer]:
        if self._is_quick(request) and self._waiting.empty():
            return reply_to(self._call, request, self._answer)
        # The search frees the GIL, so heartbeats and replies go on beside a long one, or many.
        return await _in_thread(lambda: reply_to(self._call, request, self._answer))

    def _take(self, request: Asked, caller: Keys) -> None:
        if request.id in self._in_hand:
            return
        if reply := self._replies.get(request.id):
            self._bus.publish(self._call.reply, reply, **caller)
        elif self._waiting.full():
            self._bus.dropped += 1
        else:
            self._in_hand.add(request.id)
            self._bus.load += 1
            self._waiting.put_nowait((request, caller))


async def _in_thread(job: Callable[[], Done]) -> Done:
    """As `asyncio.to_thread`, but a worker that is told to stop does not wait for the search to end."""
    done: Future[Done] = Future()
    done.set_running_or_notify_cancel()

    def run() -> None:
        try:
            done.set_result(job())
        except BaseException as error:  # a panic in Rust is no Exception
            done.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(done)

"""Runs each service as its own process, and starts again any that dies."""

import asyncio
import signal
import sys
from collections.abc import Mapping, Sequence

from protocols.errors import BadInput
from services.cli.child import Child
from services.runtime.clock import now

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 10.0
_STEADY_S = 10.0
_CAUSE = "trundle: "


class Supervisor:
    def __init__(self, services: Sequence[str], environment: Mapping[str, str]) -> None:
        """`services` are in the order that they are to stop. It forks, so make it before the event loop."""
        self.starting = True
        self.services, self._environment = services, environment
        self._children = [Child(service, environment, fork=True) for service in services]
        self._stopping = False

    def stopped(self) -> list[str]:
        pairs = zip(self.services, self._children, strict=True)
        return [service for service, child in pairs if child.status is not None]

    async def run(self) -> None:
        """While `starting`, a service that refuses its input ends the run with that BadInput."""
        keepers = [asyncio.create_task(self._keep(slot)) for slot in range(len(self.services))]
        try:
            ended, _ = await asyncio.wait(keepers, return_when=asyncio.FIRST_EXCEPTION)
            ended.pop().result()
        finally:
            self._stopping = True
            for child in self._children:
                await child.stop()
            for keeper in keepers:
                keeper.cancel()
            await asyncio.gather(*keepers, return_exceptions=True)

    async def _keep(self, slot: int) -> None:
        service, pause_s = self.services[slot], _FIRST_PAUSE_S
        while True:
            started_at, child = now(), self._children[slot]
            await self._pass_on_log(child)
            if self._stopping:
                return
            steady = now() - started_at > _STEADY_S
            pause_s = _FIRST_PAUSE_S if steady else min(2 * pause_s, _LONGEST_PAUSE_S)
            status = child.status or 0
            how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            print(f"The {service} stopped ({how}); starting it again.", file=sys.stderr)
            await asyncio.sleep(pause_s)
            if self._stopping:
                return
            self._children[slot] = Child(service, self._environment, fork=False)

    async def _pass_on_log(self, child: Child) -> None:
        refusal = None
        async for line in child.run():
            if self.starting and line.startswith(_CAUSE):
                refusal = BadInput(line.removeprefix(_CAUSE))
            elif line:
                print(line, file=sys.stderr)
        if refusal:
            raise refusal

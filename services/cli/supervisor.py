"""Runs each service as its own process, and starts again any that dies."""

import asyncio
import contextlib
import signal
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Mapping, Sequence

from protocols.errors import BadInput
from services.runtime.clock import now

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 10.0
_STEADY_S = 10.0
_STOP_S = 5.0
_CAUSE = "trundle: "


class Supervisor:
    def __init__(self, services: Sequence[str], environment: Mapping[str, str]) -> None:
        """`services` are in the order that they are to stop."""
        self.starting = True
        self.services, self._environment = services, environment
        self._processes: dict[int, Process] = {}
        self._stopping = False

    def stopped(self) -> list[str]:
        running = {slot for slot, process in self._processes.items() if process.returncode is None}
        return [service for slot, service in enumerate(self.services) if slot not in running]

    async def run(self) -> None:
        """While `starting`, a service that refuses its input ends the run with that BadInput."""
        keepers = [asyncio.create_task(self._keep(slot)) for slot in range(len(self.services))]
        try:
            ended, _ = await asyncio.wait(keepers, return_when=asyncio.FIRST_EXCEPTION)
            ended.pop().result()
        finally:
            self._stopping = True
            for slot in range(len(self.services)):
                if process := self._processes.get(slot):
                    await _stop(process)
            for keeper in keepers:
                keeper.cancel()
            await asyncio.gather(*keepers, return_exceptions=True)

    async def _keep(self, slot: int) -> None:
        service, pause_s = self.services[slot], _FIRST_PAUSE_S
        while not self._stopping:
            started_at = now()
            # -P keeps the user's folder off the import path. In a session of its own, Ctrl-C reaches only us.
            process = self._processes[slot] = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "services.cli", "serve", service, "--supervised"),
                stdin=PIPE,
                stdout=sys.__stderr__,
                stderr=PIPE,
                env=self._environment,
                start_new_session=True,
            )
            await self._pass_on_log(process)
            status = await process.wait()
            if not self._stopping:
                pause_s = (
                    _FIRST_PAUSE_S if now() - started_at > _STEADY_S else min(2 * pause_s, _LONGEST_PAUSE_S)
                )
                how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
                print(f"The {service} stopped ({how}); starting it again.", file=sys.stderr)
                await asyncio.sleep(pause_s)

    async def _pass_on_log(self, process: Process) -> None:
        assert process.stderr
        while not process.stderr.at_eof():
            line = (await _line(process.stderr)).decode(errors="replace").rstrip()
            if self.starting and line.startswith(_CAUSE):
                raise BadInput(line.removeprefix(_CAUSE))
            if line:
                print(line, file=sys.stderr)


async def _line(stream: asyncio.StreamReader) -> bytes:
    try:
        return await stream.readline()
    except ValueError:
        return b"(a line too long to show)"


async def _stop(process: Process) -> None:
    with contextlib.suppress(ProcessLookupError):
        process.terminate()
        try:
            async with asyncio.timeout(_STOP_S):
                await process.wait()
        except TimeoutError:
            process.kill()
            await process.wait()

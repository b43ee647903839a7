"""`GET /health` on the HTTP port, for a monitor or a load balancer."""

import asyncio
import contextlib
import socket
from collections import Counter
from collections.abc import Sequence

import orjson

from protocols import topics
from protocols.messages.system import GetStatus, Status
from services.cli.supervisor import Supervisor
from services.runtime.bus import Bus, NoAnswer, new_id

_PATIENCE_S = 5
_ANSWER_S = 1


def absent(services: Sequence[str], status: Status) -> list[str]:
    """Those with no heartbeat. The broker has none, but it carried `status`."""
    return list(Counter(services) - Counter(["broker", *(each.service for each in status.services)]))


async def _stopped(bus: Bus, supervisor: Supervisor) -> list[str]:
    """A process that is there but silent counts as stopped."""
    try:
        status = await bus.request(topics.GET_STATUS, GetStatus(id=new_id()), _ANSWER_S)
    except NoAnswer:
        return supervisor.stopped() or ["coordinator" if bus.connection.up.is_set() else "broker"]
    return sorted({*supervisor.stopped(), *absent(supervisor.services, status)})


async def serve_health(listener: socket.socket, bus: Bus, supervisor: Supervisor) -> None:
    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError, EOFError, asyncio.LimitOverrunError):
            async with asyncio.timeout(_PATIENCE_S):
                request = await reader.readuntil(b"\r\n\r\n")
            if request.startswith((b"GET /health ", b"GET /health?")):
                stopped = await _stopped(bus, supervisor)
                status = "503 Service Unavailable" if stopped else "200 OK"
                body = orjson.dumps({"ok": not stopped, "stopped": stopped})
            else:
                status, body = "404 Not Found", orjson.dumps({"error": "only GET /health is served here"})
            head = (
                f"HTTP/1.0 {status}\r\nContent-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
            )
            writer.write(head.encode() + body)

    async with await asyncio.start_server(answer, sock=listener):
        await asyncio.Event().wait()

"""`GET /health` on the HTTP port, for a monitor or a load balancer."""

import asyncio
import contextlib
import socket
from collections.abc import Callable

import orjson

_PATIENCE_S = 5


async def serve_health(listener: socket.socket, health: Callable[[], list[tuple[str, bool]]]) -> None:
    async def answer(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError, EOFError, asyncio.LimitOverrunError):
            async with asyncio.timeout(_PATIENCE_S):
                request = await reader.readuntil(b"\r\n\r\n")
            stopped = [service for service, running in health() if not running]
            if request.startswith(b"GET /health "):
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

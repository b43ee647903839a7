"""Opens a listening socket, or says in one line why not."""

import errno
import os
import socket

from protocols.errors import BadInput

# A whole fleet reconnects at once after a restart.
PENDING_CONNECTIONS = 1024


def listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 0xFFFF:
        raise BadInput(f"port {port} is not between 0 and 65535")
    try:
        addresses = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (socket.gaierror, UnicodeError):
        raise BadInput(f"port {port} cannot be opened: the host {host!r} is unknown") from None
    # Where a name has both kinds of address, robots speak IPv4.
    family, _, _, _, address = min(addresses, key=lambda found: found[0] != socket.AF_INET)
    try:
        listener = socket.create_server(address, family=family, backlog=PENDING_CONNECTIONS)
    except OSError as error:
        causes = {
            errno.EADDRINUSE: "is taken",
            errno.EACCES: "needs privileges that this user lacks",
            errno.EADDRNOTAVAIL: f"cannot be opened: {host} is not an address of this machine",
        }
        code = error.errno or 0
        raise BadInput(f"port {port} {causes.get(code, f'cannot be opened: {os.strerror(code)}')}") from None
    # Accepted sockets inherit it. asyncio sets it only on sockets that it made itself.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener

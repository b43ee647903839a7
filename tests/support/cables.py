"""A robot at the far end of a serial line, which a test can plug in and pull out.

A robot is a function that takes a line, or None as time passes, and returns the lines that it says.
"""

import os
import select
import socket
import threading
import tty
from contextlib import contextmanager, suppress

from tests.support.tools import free_port

_TICK_S = 0.01


def _talk(descriptor, robot, pulled):
    rest = b""
    while not pulled.is_set():
        lines = [None]
        if select.select([descriptor], [], [], _TICK_S)[0]:
            if not (chunk := os.read(descriptor, 4096)):
                return
            *whole, rest = (rest + chunk).split(b"\n")
            lines = [line.decode() for line in whole]
        for line in lines:
            for said in robot(line):
                os.write(descriptor, said.encode() + b"\r\n")


@contextmanager
def _in_thread(work):
    pulled = threading.Event()
    thread = threading.Thread(target=work, args=(pulled,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        pulled.set()
        thread.join()


class UsbCable:
    """A pty behind a name that comes and goes, as those in /dev/serial/by-id do."""

    def __init__(self, folder):
        self._name = folder / "ttyROBOT"
        self.link = f"serial://{self._name}"

    @contextmanager
    def plugged_in(self, robot):
        far, near = os.openpty()
        tty.setraw(near)
        self._name.symlink_to(os.ttyname(near))
        try:
            with _in_thread(lambda pulled: _talk(far, robot, pulled)):
                yield
        finally:
            self._name.unlink()
            os.close(far)
            os.close(near)


class NetworkCable:
    """A serial server, such as ser2net."""

    def __init__(self, _folder):
        self._port = free_port()
        self.link = f"socket://127.0.0.1:{self._port}"

    @contextmanager
    def plugged_in(self, robot):
        def serve(pulled):
            while not pulled.is_set():
                with suppress(OSError), server.accept()[0] as connection:
                    _talk(connection.fileno(), robot, pulled)

        with socket.create_server(("127.0.0.1", self._port)) as server:
            server.settimeout(_TICK_S)
            with _in_thread(serve):
                yield

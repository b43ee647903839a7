"""Times a running system from an announcement to the new string, as a stock robot on Mosquitto sees it.

Two peers take turns with it. A controller that plans and stores nothing shows what the wire costs, and two
synced writes, which is what a new string waits for, show what the disk does.
"""

import asyncio
import gc
import multiprocessing
import os
import random
import secrets
import tempfile
import time
from contextlib import contextmanager

import numpy as np

from protocols import topics
from protocols.messages.jobs import AddJob, NamedJob
from protocols.messages.system import SetCell
from protocols.topic import Role
from services.cli.client import Operator
from services.runtime.bus import new_id
from services.runtime.state_folder import StateFolder
from tests.support.mosquitto import mosquitto
from tests.support.stock_robot import TOPICS, StockRobot, drive, mqtt_client, on_mqtt
from tests.support.system import running, write_site

SAMPLES = 500
_CLOSED_AT_ONCE = 2
_PAUSE_S = 0.02


def warehouse(height, width):
    """Shelves of 2 by 6 cells, with aisles one cell wide between them and a margin around them all."""
    blocked = np.zeros((height, width), bool)
    rows, columns = np.ogrid[: height - 8, : width - 8]
    blocked[4:-4, 4:-4] = (rows % 3 < 2) & (columns % 7 < 6)
    return blocked


def _bare_controller(port, password, ready):
    def heard(client, message):
        client.publish(TOPICS["commands"], "STOP" if message.topic == TOPICS["obstacles"] else "11", 1)

    with mqtt_client(port, "robot", password, [TOPICS["obstacles"], TOPICS["reports"]], heard):
        ready.set()
        multiprocessing.parent_process().join()


@contextmanager
def _robot(folder, password):
    robot = StockRobot()
    with (
        mosquitto(folder, {"robot": password}) as broker,
        on_mqtt(robot, broker.port, "robot", password) as radio,
    ):

        def announce(cell):
            """Milliseconds until the new string, and its tokens."""
            announced_at = time.perf_counter()
            radio.publish(TOPICS["obstacles"], "{} {}".format(*cell))
            arrived_at, string = robot.next_string()
            return (arrived_at - announced_at) * 1000, string

        yield robot, broker.port, announce


@contextmanager
def _peer(folder, password):
    context = multiprocessing.get_context("spawn")
    with _robot(folder, password) as (_, port, announce):
        ready = context.Event()
        process = context.Process(target=_bare_controller, args=(port, password, ready), daemon=True)
        process.start()
        try:
            assert ready.wait(30), "the peer did not start"
            yield announce
        finally:
            process.kill()
            process.join()


def _write_twice(file):
    began_at = time.perf_counter()
    for _ in range(2):
        file.write(bytes(4096))
        os.fsync(file.fileno())
    return (time.perf_counter() - began_at) * 1000


async def _sample(bus, blocked, robot, announce, announce_to_peer, file):
    chance, closed, ours, peers, writes = random.Random(1), [], [], [], []
    height, width = blocked.shape
    while len(ours) < SAMPLES:
        goal = chance.randrange(height), 1 if robot.cell[1] > width / 2 else width - 2
        job = await bus.request(topics.ADD_JOB, AddJob(id=new_id(), to=goal))
        _, string = await asyncio.to_thread(robot.next_string)
        while len(string) > 12 and len(ours) < SAMPLES:
            robot.lingers_in = chance.randint(1, 3)
            cells = [cell for cell, _ in drive(robot.cell, robot.heading, string)]
            cell = chance.choice(cells[6:-3])
            await asyncio.sleep(_PAUSE_S)
            took_ms, string = announce(cell)
            assert cell not in dict(drive(robot.cell, robot.heading, string)), "the new route is blocked too"
            ours.append(took_ms)
            await asyncio.sleep(_PAUSE_S)
            peers.append(announce_to_peer(cell)[0])
            writes.append(_write_twice(file))
            closed.append(cell)
            # Any more, and they could shut the robot in.
            if len(closed) == _CLOSED_AT_ONCE:
                await bus.request(topics.SET_CELL, SetCell(id=new_id(), place=closed.pop(0), closed=False))
        robot.lingers_in = 1
        await bus.request(topics.CANCEL_JOB, NamedJob(id=new_id(), job=job.id))
    return {"Trundle": ours, "bare echo": peers, "disk alone": writes}


async def _as_operator(state, *arguments):
    site, broker = state.announced()
    bus = Operator(state.login(broker, Role.OPERATOR), site)
    connected = asyncio.create_task(bus.run())
    try:
        return await _sample(bus, *arguments)
    finally:
        connected.cancel()
        await asyncio.wait([connected])


def measure(folder, height, width):
    """Milliseconds for each announcement: Trundle's, and each peer's."""
    blocked, password = warehouse(height, width), secrets.token_hex(16)
    rows = ["".join(".#"[wall] for wall in row) for row in blocked.tolist()]
    with _robot(folder, password) as (robot, port, announce), _peer(folder, password) as announce_to_peer:
        link = f"mqtt://robot:{password}@127.0.0.1:{port}"
        robots = {"r1": {"kind": "factory", "stock": True, "at": [0, 0], "link": link}}
        with (
            running(folder, write_site(folder, map={"rows": rows}, robots=robots)) as system,
            tempfile.TemporaryFile(buffering=0, dir=folder) as file,
        ):
            gc.freeze()  # a full collection in this process would count as the robot's delay
            return asyncio.run(
                _as_operator(StateFolder(system.state), blocked, robot, announce, announce_to_peer, file)
            )

"""Robots on serial lines, and robots that connect to Trundle's broker."""

import asyncio
import time
from contextlib import ExitStack

import pytest

from protocols import topics
from protocols.links import parse_broker
from protocols.site import Robot
from services.simulator.factory import FactoryTwin
from tests.services.broker import raw
from tests.support.cables import NetworkCable, UsbCable
from tests.support.stock_robot import StockRobot, on_mqtt
from tests.support.system import eventually, running, write_site

TOKEN_S = 0.05
# The robots keep to lanes of their own, so one system serves every test.
LANES = ["usb stock", "usb ours", "network stock", "network ours", "tcp", "websockets", "nosy", "no port"]
CABLES = {"usb": UsbCable, "network": NetworkCable}


class Stock:
    def __init__(self, cell):
        self.robot = StockRobot(cell)

    def __call__(self, line):
        return [answer] if line and (answer := self.robot.hear(line)) else []

    @property
    def cell(self):
        return self.robot.cell


class Ours:
    def __init__(self, cell):
        self.twin = FactoryTwin(Robot("factory", cell, token_s=TOKEN_S), time.monotonic())

    def __call__(self, line):
        return self.twin.step(time.monotonic(), line)

    @property
    def cell(self):
        return self.twin.body.pose.cell


def row_of(name):
    return 2 * LANES.index(name)


@pytest.fixture(scope="module")
def cables(tmp_path_factory):
    return {name: CABLES[name.split()[0]](tmp_path_factory.mktemp("cable")) for name in LANES[:4]}


@pytest.fixture(scope="module")
def system(tmp_path_factory, cables):
    folder = tmp_path_factory.mktemp("links")
    (folder / "notes.txt").touch()
    links = {name: cable.link for name, cable in cables.items()} | {"no port": f"serial://{folder}/notes.txt"}
    robots = {
        name: {
            "kind": "factory",
            "at": [row_of(name), 0],
            "link": links.get(name, "bus"),
            "stock": "ours" not in name,
            "token_s": TOKEN_S,
        }
        for name in LANES
    }
    site = write_site(folder, name="lab", map={"rows": ["." * 8, "#" * 8] * len(LANES)}, robots=robots)
    with running(folder, site) as system:
        yield system


def send(system, name, column, *flags):
    return system.json("job", "add", "--robot", name, "--to", f"{row_of(name)},{column}", *flags)


@pytest.mark.parametrize("name", LANES[:4])
def test_a_job_over_serial_goes_on_when_the_cable_is_back(system, cables, name):
    robot = (Ours if "ours" in name else Stock)((row_of(name), 0))
    cable, deaf = cables[name], False

    def until_ordered(line):
        """The robot gets its order, and then the line is dead."""
        nonlocal deaf
        said = [] if deaf else robot(line)
        deaf |= "11" in (line or "").split(" ")[-1].split("*")[0]
        return [] if deaf else said

    with cable.plugged_in(robot):
        assert send(system, name, 7, "--wait", "--timeout", 30)["state"] == "done"
        assert robot.cell == (row_of(name), 7)
    eventually(lambda: not system.robot(name)["online"])

    with cable.plugged_in(until_ordered):
        id = send(system, name, 3)["id"]
        eventually(lambda: deaf)
    eventually(lambda: system.job(id)["reason"] == f"{name} is offline")

    with cable.plugged_in(robot):
        eventually(lambda: system.job(id)["state"] == "done")
    assert robot.cell == tuple(system.robot(name)["cell"]) == (row_of(name), 3)


def test_a_file_that_is_no_serial_port_is_named_and_stops_nothing_else(system):
    eventually(lambda: "notes.txt" in system.log.read_text())
    assert not system.robot("no port")["online"]
    assert "gateway stopped" not in system.log.read_text()


@pytest.mark.parametrize(("name", "address"), [("tcp", "broker"), ("websockets", "websocket")])
def test_a_robot_on_trundles_broker_does_a_job_and_announces_an_obstacle(system, name, address):
    login, port = system.json("robot", "credentials", name), parse_broker(system.address(address)).port
    robot = StockRobot((row_of(name), 0))
    assert not system.robot(name)["online"]
    with on_mqtt(robot, port, login["user"], login["password"], login, name) as radio:
        assert send(system, name, 2, "--wait", "--timeout", 30)["state"] == "done"
        radio.publish(login["obstacles"], f"{row_of(name)} 5")
        eventually(lambda: [row_of(name), 5] in system.json("status")["closed"])
    assert robot.cell == (row_of(name), 2)
    assert [line for line in robot.wire if "|" in line] == ["01|11|11"]


async def test_a_robots_account_reaches_only_its_own_topics(system):
    own, other = (system.json("robot", "credentials", name) for name in ("nosy", "tcp"))
    port = parse_broker(system.address("broker")).port
    jobs, closed = system.json("job", "list"), system.json("status")["closed"]

    async def join():
        client = raw.Raw(*await asyncio.open_connection("127.0.0.1", port))
        client.send(raw.connect("", own["user"], own["password"]))
        assert await client.next() == (0x20, b"\0\0")
        stack.callback(client.writer.close)
        return client

    with ExitStack() as stack:
        theirs = [other["commands"], other["reports"], "#", "lab/#", "lab/robot/+/picomqtt/server"]
        theirs += [topic.name("lab") for topic in topics.TOPICS]
        assert await (await join()).subscribe(own["commands"], *theirs) == [0] + [0x80] * len(theirs)

        add_job = topics.ADD_JOB.request
        for topic, payload in [
            (other["obstacles"], f"{row_of('nosy')} 6"),
            (add_job.name("lab", role="operator", client="c"), '{"id": "a", "to": [0, 1]}'),
            (add_job.name("lab", role="robot", client="c"), '{"id": "b", "to": [0, 1]}'),
            (own["obstacles"], f"{row_of('nosy')} 7"),
        ]:
            client = await join()
            client.send(raw.publish(topic, payload.encode()))
            await client.leave()

    # Its own announcement went last, so the others would have arrived by now.
    eventually(lambda: [row_of("nosy"), 7] in system.json("status")["closed"])
    assert system.json("status")["closed"] == sorted([*closed, [row_of("nosy"), 7]])
    assert system.json("job", "list") == jobs

"""The factory twin, line by line."""

from protocols.site import Robot
from protocols.token_lines import Command, Report, Verb
from protocols.tokens import Token
from services.simulator.factory import FactoryTwin

FORWARD = (Token.FORWARD,)


def twin(**more):
    return FactoryTwin(Robot("factory", (5, 5), **more), now=0)


def add(string, first, tokens, boot=1):
    return Command(Verb.ADD, boot, string, first, tokens).line()


def test_a_stock_twin_speaks_only_after_stop():
    robot = twin(stock=True)
    assert robot.step(0, "01|11|11|") == robot.step(2.5) == []
    assert robot.step(3, "00") == ["2"]
    assert robot.step(99) == [] and robot.cells == {(5, 5), (5, 6)}


def test_a_new_string_replaces_the_queue_after_the_part_move():
    robot = twin(stock=True)
    robot.step(0, "11|11|11")
    robot.step(1, "01|11")
    assert robot.step(99, "STOP") == ["2"] and robot.cells == {(4, 6)}


def test_a_stock_twin_queues_a_hundred_and_knows_no_pick():
    robot = twin(stock=True)
    robot.step(0, "|".join(["10"] * 150))
    robot.step(999, "PICK")
    assert robot.step(1999, "STOP") == ["100"]


def test_repeated_late_and_foreign_additions_change_nothing():
    robot = twin()
    for line in (
        add(2, 0, FORWARD),
        add(2, 0, FORWARD),
        add(1, 1, FORWARD),
        add(2, 5, FORWARD),
        add(2, 1, FORWARD, 9),
    ):
        (said,) = robot.step(0, line)
        assert Report.parse(said).received == 1


def test_a_halt_that_overtakes_its_string_still_holds():
    robot = twin()
    robot.step(0, Command(Verb.HALT, 1, 1).line())
    robot.step(0, add(1, 0, FORWARD))
    robot.step(9)
    assert robot.cells == {(5, 5)}

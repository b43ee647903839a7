"""An order as tokens, and where those tokens leave the robot."""

from pydantic import Field

from protocols.floor import Floor
from protocols.geometry import Pose, ahead, cell_text, facing_toward, parse_cell
from protocols.messages.robots import Order, Progress
from protocols.tokens import Token, after, tokens_for
from services.gateway.driver import Whereabouts

_ACTIONS = {"pick": Token.PICK, "drop": Token.DROP}


class Course(Whereabouts):
    pending: list[Token] = Field(default_factory=list)
    """Sent to the robot, and not yet confirmed. `pose` is where the first of them begins."""
    acted: bool = False
    stopping: bool = False

    def accept(self, order: Order) -> None:
        """Ignores an order that is repeated or late."""
        current = self.order
        if current and (order.number, order.revision) <= (current.number, current.revision):
            return
        if current and order.number == current.number:
            # What was released may be under the wheels already.
            if (
                order.released >= current.released
                and order.cells[: current.released] == current.cells[: current.released]
            ):
                self.order = order
        elif order.placed and not self.pending:
            self.pose, self.straddles = Pose(order.cells[0], order.placed), None
            self._begin(order)
        elif self.progress is not Progress.LOST and not self.pending:
            self._begin(order)

    def announce(self, line: str, floor: Floor) -> bool:
        cell = parse_cell(line)
        if cell is None or floor.fault_at(cell):
            return False
        if cell not in self.obstacles:
            self.obstacles.append(cell)
        return True

    def review(self, takes_actions: bool) -> None:
        """Decides whether the robot must stop; and, once it is at rest, whether its order is over."""
        order = self.order
        if order is None or self.progress is not Progress.UNDER_WAY:
            return
        to_enter = order.cells[self.reached + (self.straddles is None) : order.released]
        self.stopping |= order.halt or any(cell in to_enter for cell in self.obstacles)
        if self.pending:
            return
        arrived = self.reached == len(order.cells) - 1 and not self.unsent(takes_actions)
        if arrived and not (self.stopping and self.straddles):
            self.progress = Progress.FINISHED
        elif self.stopping:
            self.progress = Progress.STOPPED

    def unsent(self, takes_actions: bool) -> list[Token]:
        order = self.order
        if order is None or self.progress is not Progress.UNDER_WAY:
            return []
        tokens = tokens_for(order.cells[self.reached : order.released], self.pose.facing)
        if takes_actions and order.action and order.released == len(order.cells) and not self.acted:
            tokens.append(_ACTIONS[order.action])
        return tokens[len(self.pending) :]

    def confirm(self, count: int, last_in_part: bool = False) -> None:
        """Replays the first `count` pending tokens."""
        for number, token in enumerate(self.pending[:count], 1):
            moves = token is Token.FORWARD
            self.straddles = self.pose.cell if moves and last_in_part and number == count else None
            self.pose = after(self.pose, token)
            self.reached += moves
            self.acted |= token in _ACTIONS.values()
        del self.pending[:count]

    def heads_into_obstacle(self) -> bool:
        keep_out = (*self.obstacles, *(self.order.keep_out if self.order else ()))
        return self.pending[:1] == [Token.FORWARD] and ahead(*self.pose) in keep_out

    def lose(self, why: str) -> None:
        self.pending.clear()
        self.progress = Progress.LOST
        self.problem = f"{why}, so its place is unknown; it was last seen at {cell_text(self.pose.cell)}"

    def _begin(self, order: Order) -> None:
        self.order, self.reached, self.acted, self.problem = order, 0, False, None
        self.progress = Progress.UNDER_WAY
        self.stopping = False
        steps = zip(order.cells, order.cells[1:], strict=False)
        if order.cells[0] != self.pose.cell or not all(facing_toward(*step) for step in steps):
            self.progress = Progress.STOPPED

//! The quickest route for a robot that turns in place.
//!
//! No best route reverses or comes back to its start. So away from the start only the robot's axis
//! matters, which halves the states.

use super::Scratch;
use super::octile::manhattan;
use super::scratch::Costs;
use super::tolled::TOLL_PARTS;
use crate::floor::{Cell, Facing, Grid};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Forward,
    Left,
    Right,
}

/// The times of a move and of a quarter turn, in any one unit.
#[derive(Clone, Copy, Debug)]
pub struct TurnCosts {
    drive: u64,
    turn: u64,
}

impl TurnCosts {
    /// Keeps the cost of the longest possible route within a scratch slot.
    pub const MAX: u32 = 1 << 16;

    pub fn new(drive: u32, turn: u32) -> Option<TurnCosts> {
        let fits = |cost| (1..=Self::MAX).contains(&cost);
        // The larger the unit, the less a toll is rounded.
        let scale = u64::from(Self::MAX / drive.max(turn).max(1));
        (fits(drive) && fits(turn))
            .then(|| TurnCosts { drive: u64::from(drive) * scale, turn: u64::from(turn) * scale })
    }
}

type Pose = (usize, Facing);

pub(crate) struct Search<'a> {
    pub grid: &'a Grid,
    pub tolls: Option<&'a [u16]>,
    pub prices: TurnCosts,
    pub start: Pose,
    pub goal: usize,
}

impl Search<'_> {
    /// Among equals it takes the route whose forward moves come earliest, then left before right.
    /// `bound` is on the moves to the start, which must be connected to the goal.
    pub fn route(&self, bound: impl Fn(usize) -> u32, scratch: &mut Scratch) -> (Vec<Cell>, Vec<Step>) {
        self.settle_from_goal(bound, scratch);
        let steps = self.choose(&scratch.costs);
        let mut pose = self.start;
        let mut cells = vec![self.grid.cell(pose.0)];
        for &step in &steps {
            pose = self.after(pose, step);
            if step == Step::Forward {
                cells.push(self.grid.cell(pose.0));
            }
        }
        (cells, steps)
    }

    /// A*, which goes on until every state on every best route has its true cost to the goal.
    fn settle_from_goal(&self, bound: impl Fn(usize) -> u32, scratch: &mut Scratch) {
        let Scratch { costs, queue, .. } = scratch;
        let (grid, (start, facing)) = (self.grid, self.start);
        let origin = grid.cell(start);
        let from_start = |state: usize| {
            let (cell, axis) = (grid.cell(state / 2), state % 2);
            let crosses = if axis == 0 { cell.1 != origin.1 } else { cell.0 != origin.0 };
            let turns = if axis != facing.axis() { 1 } else { 2 * u64::from(crosses) };
            u64::from(manhattan(cell, origin).max(bound(state / 2))) * self.prices.drive
                + turns * self.prices.turn
        };
        for state in [2 * self.goal, 2 * self.goal + 1] {
            costs.improve(state, 0);
            queue.push(from_start(state), state);
        }
        let mut best = if start == self.goal { 0 } else { u64::MAX };
        while let Some((estimate, state)) = queue.pop().filter(|&(estimate, _)| estimate <= best) {
            let (at, cost) = (state / 2, costs.get(state));
            if cost + from_start(state) != estimate || at == start {
                continue;
            }
            let mut reach = |state: usize, cost: u64| {
                if costs.improve(state, cost) {
                    queue.push(cost + from_start(state), state);
                }
            };
            reach(state ^ 1, cost + self.prices.turn);
            for way in [Facing::ALL[state % 2], Facing::ALL[state % 2 + 2]] {
                let before = grid.ahead(at, way.back());
                if before == start {
                    best = best.min(cost + self.entering(at) + self.turning(facing, way));
                } else if grid.is_free(before) {
                    reach(2 * before + state % 2, cost + self.entering(at));
                }
            }
        }
    }

    /// Which way to turn depends on later forward moves, so all tied routes advance together, left first.
    fn choose(&self, costs: &Costs) -> Vec<Step> {
        // Each entry is a pose, the step into it and the entry before.
        let mut trail = vec![(self.start, Step::Forward, 0)];
        let mut tied = 0..1;
        let mut entry = loop {
            if let Some(arrived) = tied.clone().find(|&entry| trail[entry].0.0 == self.goal) {
                break arrived;
            }
            for choices in [&[Step::Forward][..], &[Step::Left, Step::Right]] {
                for before in tied.clone() {
                    for &step in choices {
                        let (from, pose) = (trail[before].0, self.after(trail[before].0, step));
                        if self.is_best(from, step, costs)
                            && trail[tied.end..].iter().all(|other| other.0 != pose)
                        {
                            trail.push((pose, step, before));
                        }
                    }
                }
                if trail.len() > tied.end {
                    break;
                }
            }
            tied = tied.end..trail.len();
            assert!(!tied.is_empty(), "one of the tied routes is a best route");
        };
        let mut steps = Vec::new();
        while entry != 0 {
            steps.push(trail[entry].1);
            entry = trail[entry].2;
        }
        steps.reverse();
        steps
    }

    fn is_best(&self, pose: Pose, step: Step, costs: &Costs) -> bool {
        let left = self.left(pose, costs);
        if step == Step::Forward {
            return self.left_driving(pose, costs) == left;
        }
        // An axis's cost may be that of driving the other way, so a turn must lead to a move.
        let turned = self.after(pose, step);
        let then =
            if pose.0 == self.start.0 { self.left(turned, costs) } else { self.left_driving(turned, costs) };
        self.prices.turn + then == left
    }

    fn left(&self, (at, facing): Pose, costs: &Costs) -> u64 {
        if at != self.start.0 {
            return costs.get(2 * at + facing.axis());
        }
        let leaving = |way| self.turning(facing, way) + self.left_driving((at, way), costs);
        Facing::ALL.into_iter().map(leaving).fold(u64::MAX, u64::min)
    }

    fn left_driving(&self, (at, facing): Pose, costs: &Costs) -> u64 {
        let next = self.grid.ahead(at, facing);
        self.entering(next) + costs.get(2 * next + facing.axis())
    }

    fn entering(&self, at: usize) -> u64 {
        self.prices.drive
            + self.tolls.map_or(0, |tolls| u64::from(tolls[at]) * self.prices.drive / TOLL_PARTS)
    }

    fn turning(&self, from: Facing, to: Facing) -> u64 {
        [0, 1, 2, 1][(to as usize + 4 - from as usize) % 4] * self.prices.turn
    }

    fn after(&self, (at, facing): Pose, step: Step) -> Pose {
        match step {
            Step::Forward => (self.grid.ahead(at, facing), facing),
            Step::Left => (at, facing.left()),
            Step::Right => (at, facing.right()),
        }
    }
}

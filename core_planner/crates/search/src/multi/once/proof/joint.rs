//! A* over the cells of all robots at once. It settles the tiny, tight puzzles that have too many conflicts.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use super::Proof;
use crate::multi::budget::Meter;
use crate::multi::graph::{NOWHERE, Vertex};
use crate::multi::once::distances::FAR;
use crate::multi::once::step::Step;
use crate::multi::once::task::{Path, Task, trim};

const MAX_ROBOTS: usize = 8;
const MAX_ARRANGEMENTS: usize = 1 << 24;
const MAX_NODES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct State {
    cells: [Vertex; MAX_ROBOTS],
    /// A bit a robot: it has made its last move, and pays no more.
    retired: u8,
    /// Stops counting when the promises end.
    time: u32,
}

struct Joint<'a> {
    task: &'a Task<'a>,
    step: Step<'a>,
    ceiling: u64,
    /// A state, the cost of reaching it, and the node before.
    nodes: Vec<(State, u64, usize)>,
    cheapest: HashMap<State, u64>,
    open: BinaryHeap<(Reverse<u64>, usize)>,
}

pub(super) fn is_tiny(task: &Task) -> bool {
    let arrangements =
        (0..task.robots.len()).try_fold(1, |ways, placed| (task.graph.len() - placed).checked_mul(ways));
    task.robots.len() <= MAX_ROBOTS && arrangements.is_some_and(|ways| ways <= MAX_ARRANGEMENTS)
}

pub(super) fn prove(task: &Task, ceiling: u64, meter: &mut Meter) -> Proof {
    let (step, open) = (Step::new(task), BinaryHeap::new());
    let mut joint = Joint { task, step, ceiling, nodes: Vec::new(), cheapest: HashMap::new(), open };
    let cells = std::array::from_fn(|robot| task.robots.get(robot).map_or(NOWHERE, |robot| robot.path[0]));
    joint.offer(State { cells, retired: 0, time: 0 }, 0, 0);
    while let Some((Reverse(bound), node)) = joint.open.pop() {
        let ((state, cost, parent), floor) = (joint.nodes[node], bound.max(task.lower_bound()));
        let paying = (0..task.robots.len()).filter(|robot| state.retired >> robot & 1 == 0);
        if paying.clone().count() == 0 {
            return Proof { floor, paths: Some(joint.paths(node)) };
        }
        meter.spend(std::mem::take(&mut joint.step.work));
        if meter.is_spent() || joint.nodes.len() > MAX_NODES {
            return Proof { floor, paths: None };
        }
        if joint.cheapest[&state] < cost {
            continue;
        }
        for number in paying.clone() {
            let (robot, cell) = (&task.robots[number], state.cells[number]);
            if robot.goal.is_none_or(|goal| goal == cell)
                && robot.path.iter().skip(state.time as usize + 1).all(|&to| to == cell)
            {
                joint.offer(State { retired: state.retired | 1 << number, ..state }, cost, parent);
            }
        }
        joint.step.begin(&state.cells[..task.robots.len()], state.time as usize);
        let time = (state.time + 1).min(task.promised_steps as u32);
        joint.choose(0, State { time, ..state }, cost + paying.count() as u64, node);
    }
    Proof { floor: ceiling, paths: None }
}

impl Joint<'_> {
    /// Tries every choice for `robot` and those after it.
    fn choose(&mut self, robot: usize, mut state: State, cost: u64, parent: usize) {
        let Some(&here) = self.step.from.get(robot) else {
            state.cells[..robot].copy_from_slice(&self.step.to);
            return self.offer(state, cost, parent);
        };
        if self.step.to[robot] != NOWHERE {
            return self.choose(robot + 1, state, cost, parent);
        }
        let moves =
            self.task.graph.next[here as usize].into_iter().filter(|_| state.retired >> robot & 1 == 0);
        for to in moves.chain([here]) {
            if to != NOWHERE && self.task.distances(robot)[to as usize] != FAR && self.step.force(robot, to) {
                self.choose(robot + 1, state, cost, parent);
                self.step.undo(robot);
            }
        }
    }

    fn offer(&mut self, state: State, cost: u64, parent: usize) {
        self.step.work += 4;
        // A promise may go where the rules do not, so distances hold only after it.
        let free = (0..self.task.robots.len()).filter(|&robot| state.time >= self.task.free_from(robot));
        let bound = cost
            + free
                .map(|robot| u64::from(self.task.distances(robot)[state.cells[robot] as usize]))
                .sum::<u64>();
        if bound < self.ceiling && self.cheapest.get(&state).is_none_or(|&known| cost < known) {
            self.cheapest.insert(state, cost);
            self.open.push((Reverse(bound), self.nodes.len()));
            self.nodes.push((state, cost, parent));
        }
    }

    fn paths(&self, last: usize) -> Vec<Path> {
        let earlier = |&node: &usize| (self.nodes[node].1 > 0).then(|| self.nodes[node].2);
        let nodes: Vec<usize> = std::iter::successors(Some(last), earlier).collect();
        let path = |robot: usize| {
            let mut path = nodes.iter().rev().map(|&node| self.nodes[node].0.cells[robot]).collect();
            trim(&mut path);
            path
        };
        (0..self.task.robots.len()).map(path).collect()
    }
}

//! The complete search: depth first over the cells of all robots at once (LaCAM; Okumura, AAAI 2023).
//!
//! Each visit to a node makes one successor, with the moves of a few more robots dictated, so that in the
//! end every successor is made.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::NoPlan;
use super::distances::FAR;
use super::step::Step;
use super::task::{NOBODY, Path, Task, trim};
use crate::multi::budget::Meter;
use crate::multi::graph::{NOWHERE, Vertex};
use crate::multi::random::Random;

/// The search starts afresh rather than keep more than this.
const MAX_BYTES: usize = 256 << 20;
const NODE_BYTES: usize = 128;
/// One return to a known node in this many goes to the first node instead.
const RETURNS_TO_A_RESTART: usize = 1000;

struct Node {
    parent: u32,
    /// Stops counting when the promises end.
    time: u32,
    /// For the next successor: which of its five choices each of the first robots must take.
    dictated: Vec<u8>,
    exhausted: bool,
}

struct Search<'a> {
    task: &'a Task<'a>,
    step: Step<'a>,
    nodes: Vec<Node>,
    /// A row a node: each robot's cell, and the robots by priority.
    cells: Vec<Vertex>,
    orders: Vec<u32>,
    known: HashMap<u64, u32>,
    /// Robots without goals are all of one kind: it does not matter which of them is where.
    kinds: Vec<u32>,
}

/// One try, in which robots that are far from their goals go first. It gives up if it wanders.
pub(super) fn try_once(task: &Task, meter: &mut Meter, random: &mut Random) -> Result<Vec<Path>, NoPlan> {
    let mut order: Vec<u32> = (0..task.robots.len() as u32).collect();
    order.sort_by_key(|&robot| Reverse(task.least_costs[robot as usize]));
    Search::new(task, &order).run(usual_visits(task), meter, random)
}

/// Ever longer tries, in random orders: a search that wanders ends sooner by starting again than by going on.
pub(super) fn keep_trying(task: &Task, meter: &mut Meter, random: &mut Random) -> Result<Vec<Path>, NoPlan> {
    let (mut order, mut visits): (Vec<u32>, _) =
        ((0..task.robots.len() as u32).collect(), usual_visits(task));
    loop {
        random.shuffle(&mut order);
        order.sort_by_key(|&robot| task.robots[robot as usize].goal.is_none());
        visits = visits.saturating_mul(2);
        match Search::new(task, &order).run(visits, meter, random) {
            Err(NoPlan::OutOfTime) if !meter.is_spent() => {}
            found => return found,
        }
    }
}

fn usual_visits(task: &Task) -> usize {
    2000 + 8 * task.least_costs.iter().max().map_or(0, |&cost| cost as usize)
}

impl<'a> Search<'a> {
    fn new(task: &'a Task<'a>, order: &[u32]) -> Search<'a> {
        let kinds = task
            .robots
            .iter()
            .zip(0..)
            .map(|(robot, number)| if robot.goal.is_none() && !robot.fixed { NOBODY } else { number });
        Search {
            task,
            step: Step::new(task),
            nodes: vec![Node { parent: 0, time: 0, dictated: Vec::new(), exhausted: false }],
            cells: task.robots.iter().map(|robot| robot.path[0]).collect(),
            orders: order.to_vec(),
            known: HashMap::new(),
            kinds: kinds.collect(),
        }
    }

    fn run(
        &mut self,
        mut visits: usize,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Result<Vec<Path>, NoPlan> {
        let (mut open, max_nodes) = (vec![0], MAX_BYTES / (NODE_BYTES + 8 * self.kinds.len()));
        while let Some(&node) = open.last() {
            if self.is_goal(node) {
                return Ok(self.paths(node));
            }
            meter.spend(std::mem::take(&mut self.step.work));
            visits -= 1;
            let is_full = self.nodes.len() > max_nodes || open.len() > MAX_BYTES / 16;
            if visits == 0 || is_full || meter.is_spent() {
                return Err(NoPlan::OutOfTime);
            }
            if self.nodes[node as usize].exhausted {
                open.pop();
            } else if self.make_successor(node, random) {
                let count = self.nodes.len() as u32;
                let next = self.find_or_add(node);
                open.push(if next < count && random.below(RETURNS_TO_A_RESTART) == 0 { 0 } else { next });
            }
        }
        Err(NoPlan::Impossible)
    }

    fn row(&self, node: u32) -> std::ops::Range<usize> {
        node as usize * self.kinds.len()..(node as usize + 1) * self.kinds.len()
    }

    fn is_goal(&self, node: u32) -> bool {
        let mut robots = self.task.robots.iter().zip(&self.cells[self.row(node)]);
        self.nodes[node as usize].time as usize == self.task.promised_steps
            && robots.all(|(robot, &cell)| robot.goal.is_none_or(|goal| goal == cell))
    }

    /// Leaves it in `self.step`.
    fn make_successor(&mut self, node: u32, random: &mut Random) -> bool {
        let row = self.row(node);
        let (order, step) = (&self.orders[row.clone()], &mut self.step);
        let Node { time, dictated, exhausted, .. } = &mut self.nodes[node as usize];
        step.begin(&self.cells[row], *time as usize);
        let refused = dictated.iter().zip(order).position(|(&choice, &robot)| {
            let (robot, here) = (robot as usize, step.from[robot as usize]);
            if step.to[robot] != NOWHERE {
                return choice > 0;
            }
            // Turned by the node's number, so that no heading is always tried first.
            let way = (usize::from(choice) + node as usize + robot) % 5;
            let to = step.task.graph.next[here as usize].get(way).copied().unwrap_or(here);
            to == NOWHERE || step.task.guidance(robot)[to as usize] == FAR || !step.force(robot, to)
        });
        // Counts on in base five, past everything that begins with the refused choices.
        let kept = refused.map_or(dictated.len(), |place| place + 1);
        match dictated[..kept].iter().rposition(|&choice| choice < 4) {
            Some(place) => {
                dictated[place] += 1;
                dictated[place + 1..].fill(0);
            }
            None => {
                *exhausted = dictated.len() == order.len();
                dictated.fill(0);
                dictated.push(0);
            }
        }
        refused.is_none() && step.finish(order, random)
    }

    fn find_or_add(&mut self, parent: u32) -> u32 {
        let time = (self.nodes[parent as usize].time + 1).min(self.task.promised_steps as u32);
        let promising = (time as usize) < self.task.promised_steps;
        let kind = |robot: u32| if promising { robot } else { self.kinds[robot as usize] };
        let mix = |(&cell, robot): (&Vertex, u32)| {
            Random::new(u64::from(kind(robot)) << 32 | u64::from(cell)).bits()
        };
        let mut key = self.step.to.iter().zip(0..).map(mix).fold(u64::from(time), u64::wrapping_add);
        while let Some(&node) = self.known.get(&key) {
            let alike = |(&cell, robot): (&Vertex, u32)| {
                let now = self.step.after[cell as usize];
                now != NOBODY && kind(now) == kind(robot)
            };
            if self.nodes[node as usize].time == time && self.cells[self.row(node)].iter().zip(0..).all(alike)
            {
                return node;
            }
            key = key.wrapping_add(1);
        }
        let node = self.nodes.len() as u32;
        self.known.insert(key, node);
        self.nodes.push(Node { parent, time, dictated: Vec::new(), exhausted: false });
        self.cells.extend(&self.step.to);
        // Whoever has been away from its goal for longest goes first.
        for (row, resting) in [(self.row(parent), false), (self.row(0), true)] {
            for place in row {
                let robot = self.orders[place] as usize;
                if self.task.robots[robot].goal.is_none_or(|goal| goal == self.step.to[robot]) == resting {
                    self.orders.push(robot as u32);
                }
            }
        }
        node
    }

    fn paths(&self, last: u32) -> Vec<Path> {
        let parent = |&node: &u32| (node > 0).then(|| self.nodes[node as usize].parent);
        let nodes: Vec<u32> = std::iter::successors(Some(last), parent).collect();
        let path = |robot| {
            let mut path = nodes.iter().rev().map(|&node| self.cells[self.row(node).start + robot]).collect();
            trim(&mut path);
            path
        };
        (0..self.kinds.len()).map(path).collect()
    }
}

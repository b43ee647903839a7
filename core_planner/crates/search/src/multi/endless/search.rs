//! One robot's best path through the window, which may push one other robot's path aside.
//!
//! It is A* over pose and time, in the form of Dijkstra's search on regret.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::ground::{Aim, Ground};
use super::pose::Pose;
use super::window::{NOBODY, Path, STEPS, Window};
use crate::multi::graph::{Graph, NOWHERE, Vertex};

/// A search that needs more is boxed in, and its time is better spent on another robot.
const MOST_NODES: usize = 800;
const NO_KEY: u64 = u64::MAX;

pub(crate) struct Wish<'a> {
    pub start: Pose,
    pub aim: Option<&'a Aim>,
    pub most_regret: u32,
    /// What pushing is taken to cost; `None` if it may not.
    pub push_cost: Option<u32>,
    /// By robot: whose path may not be pushed.
    pub pinned: &'a [bool],
    /// Breaks ties.
    pub salt: u32,
}

pub(crate) struct Found {
    pub path: Path,
    pub regret: u32,
    pub pushed: Option<usize>,
}

#[derive(Clone, Copy)]
struct Node {
    pose: Pose,
    regret: u32,
    parent: u16,
    pushed: u16,
    time: u8,
    arrived: bool,
}

pub(crate) struct Search {
    nodes: Vec<Node>,
    /// A key is the cost, the steps left, a tie-break, and in its low 16 bits the node.
    open: BinaryHeap<Reverse<u64>>,
    /// For each pose: the search that last expanded it, and a bit for each time, before and after arrival.
    expanded: Vec<(u32, u32)>,
    number: u32,
    work: u64,
}

impl Search {
    pub fn new(graph: &Graph) -> Search {
        Search {
            nodes: Vec::new(),
            open: BinaryHeap::new(),
            expanded: vec![(0, 0); 4 * graph.len()],
            number: 0,
            work: 0,
        }
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }

    /// The robot's own path must have been lifted.
    pub fn run(&mut self, ground: &Ground, window: &Window, wish: &Wish) -> Option<Found> {
        self.number = self.number.checked_add(1).unwrap_or_else(|| {
            self.expanded.fill((0, 0));
            1
        });
        self.work += 3;
        self.open.clear();
        self.nodes.clear();
        self.nodes.push(Node {
            pose: wish.start,
            regret: 0,
            parent: 0,
            pushed: NOBODY,
            time: 0,
            arrived: false,
        });
        let mut key = 0;
        while key != NO_KEY && self.nodes.len() < MOST_NODES {
            let node = self.nodes[usize::from(key as u16)];
            if usize::from(node.time) == STEPS {
                return Some(self.found(node));
            }
            let best = if self.is_new(node) { self.expand(ground, window, wish, key as u16) } else { NO_KEY };
            // Most often the best successor is next, and need not pass through the heap.
            key = match self.open.peek_mut() {
                Some(top) if best == NO_KEY => PeekMut::pop(top).0,
                Some(mut top) if top.0 < best => std::mem::replace(&mut top.0, best),
                _ => best,
            };
        }
        None
    }

    fn is_new(&mut self, node: Node) -> bool {
        let (number, times) = &mut self.expanded[node.pose.index()];
        let bit = 1 << (2 * node.time + u8::from(node.arrived));
        let before = if *number == self.number { *times } else { 0 };
        (*number, *times) = (self.number, before | bit);
        before & bit == 0
    }

    /// Queues the successors but the best, whose key it returns.
    #[inline]
    fn expand(&mut self, ground: &Ground, window: &Window, wish: &Wish, parent: u16) -> u64 {
        self.work += 1;
        let node = self.nodes[usize::from(parent)];
        let (pose, time) = (node.pose, usize::from(node.time) + 1);
        let aim = wish.aim.filter(|_| !node.arrived);
        let mut best = NO_KEY;
        let mut go_to = |vertex: Vertex, poses: &[Pose]| {
            let mut next = Node { parent, time: time as u8, ..node };
            for other in window.met(pose.vertex(), vertex, time) {
                if other != NOBODY && other != next.pushed {
                    if next.pushed != NOBODY || wish.push_cost.is_none() || wish.pinned[usize::from(other)] {
                        return;
                    }
                    next.pushed = other;
                }
            }
            next.arrived |= aim.is_some_and(|aim| aim.goal == vertex);
            let push_cost = wish.push_cost.filter(|_| next.pushed != NOBODY).unwrap_or(0);
            for &to in poses {
                let regret = ground.regret(aim, pose, to).map(|regret| node.regret + regret);
                let Some(regret) = regret.filter(|&regret| regret <= wish.most_regret) else { continue };
                let toss = (to.0 ^ wish.salt).wrapping_mul(0x9E37_79B9) >> 24;
                let rank = (STEPS - time) << 24 | (toss as usize) << 16 | self.nodes.len();
                let key = u64::from(regret + push_cost) << 32 | rank as u64;
                self.nodes.push(Node { pose: to, regret, ..next });
                if best != NO_KEY {
                    self.open.push(Reverse(best.max(key)));
                }
                best = best.min(key);
            }
        };
        let ahead = ground.graph.next[pose.vertex() as usize][pose.heading()];
        if ahead != NOWHERE && ground.reserved[ahead as usize] < time as u32 {
            go_to(ahead, &[Pose::new(ahead, pose.heading())]);
        }
        go_to(pose.vertex(), &[pose, pose.left(), pose.right()]);
        best
    }

    fn found(&self, last: Node) -> Found {
        let (mut path, mut node) = ([last.pose; STEPS + 1], last);
        for pose in path[..STEPS].iter_mut().rev() {
            node = self.nodes[usize::from(node.parent)];
            *pose = node.pose;
        }
        Found {
            path,
            regret: last.regret,
            pushed: (last.pushed != NOBODY).then_some(usize::from(last.pushed)),
        }
    }
}

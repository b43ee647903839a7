//! All of one robot's cheapest paths under its bans, as a layer of cells for each step.

use super::GaveUp;
use super::conflicts::{Ban, Traffic};
use crate::multi::budget::Meter;
use crate::multi::graph::{NOWHERE, Vertex};
use crate::multi::once::distances::FAR;
use crate::multi::once::task::{Path, Task, end, trim};
use crate::multi::once::timetable::FOREVER;

const MAX_NODES: usize = 1 << 22;

#[derive(Clone, Copy)]
struct Node {
    cell: Vertex,
    /// The fewest robots met on the way here, and the node before on that way.
    met: u32,
    parent: u32,
}

pub(super) struct Layers<'a> {
    task: &'a Task<'a>,
    nodes: Vec<Node>,
    /// Where each layer begins in `nodes`, and then where the last ends.
    starts: Vec<usize>,
    /// By vertex: its latest node. A stale entry is told by that node's cell or place.
    latest: Vec<u32>,
}

/// A robot and what it may not do.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub robot: usize,
    pub bans: &'a [Ban],
}

impl Query<'_> {
    #[inline]
    fn allows(self, from: Vertex, to: Vertex, time: u32) -> bool {
        !self.bans.iter().any(|ban| ban.forbids_step(from, to, time))
    }

    fn earliest_rest(self, cell: Vertex) -> u32 {
        self.bans.iter().map(|ban| ban.earliest_rest(cell)).max().unwrap_or(0)
    }
}

impl<'a> Layers<'a> {
    pub fn new(task: &'a Task<'a>) -> Layers<'a> {
        Layers { task, nodes: Vec::new(), starts: Vec::new(), latest: vec![0; task.graph.len()] }
    }

    /// Of the cheapest paths with one of these costs, the one that meets the least traffic; and for each
    /// step, whether they are all on one cell then.
    pub fn cheapest(
        &mut self,
        query: Query,
        costs: std::ops::Range<u32>,
        traffic: &Traffic,
        meter: &mut Meter,
    ) -> Result<Option<(Path, Vec<bool>)>, GaveUp> {
        let (robot, now) = (&self.task.robots[query.robot], self.task.free_from(query.robot));
        let mut promise = robot.path.clone();
        if !(0..=now).all(|time| {
            query.allows(robot.at(time.saturating_sub(1) as usize), robot.at(time as usize), time)
        }) {
            return Ok(None);
        }
        trim(&mut promise);
        let (start, cost) = (end(&promise), promise.len() as u32 - 1);
        if robot.goal.is_none_or(|goal| goal == start) && query.earliest_rest(start) <= cost {
            return Ok(costs.contains(&cost).then(|| (promise, Vec::new())));
        }
        let earliest =
            if robot.fixed { FOREVER } else { robot.goal.map_or(0, |goal| query.earliest_rest(goal)) };
        for cost in costs.start.max(earliest).max(now + 1)..costs.end {
            let was_pruned = self.spread(query, cost, traffic, meter)?;
            let ends = self.starts[self.starts.len() - 2]..self.nodes.len();
            if let Some(last) = ends.min_by_key(|&node| self.nodes[node].met) {
                return Ok(Some((self.trace(last, &robot.path), self.narrow_steps(query, cost))));
            }
            if !was_pruned {
                break;
            }
        }
        Ok(None)
    }

    /// Makes the layers of paths whose last move is at `cost`. True if a higher cost would admit more.
    fn spread(
        &mut self,
        query: Query,
        cost: u32,
        traffic: &Traffic,
        meter: &mut Meter,
    ) -> Result<bool, GaveUp> {
        let (distances, mut was_pruned) = (self.task.distances(query.robot), false);
        self.nodes.clear();
        self.nodes.push(Node { cell: end(&self.task.robots[query.robot].path), met: 0, parent: 0 });
        self.starts.splice(.., [0, 1]);
        for time in self.task.free_from(query.robot) + 1..=cost {
            let layer = self.starts[self.starts.len() - 2]..self.nodes.len();
            meter.spend(1 + 3 * layer.len() as u64);
            if meter.is_spent() || layer.end > MAX_NODES {
                return Err(GaveUp);
            }
            for parent in layer.clone() {
                let Node { cell: from, met, .. } = self.nodes[parent];
                for to in self.choices(from).filter(|&to| distances[to as usize] != FAR) {
                    let ends_badly = || to == from || query.earliest_rest(to) > cost;
                    if time + u32::from(distances[to as usize]) > cost || (time == cost && ends_badly()) {
                        was_pruned = true;
                    } else if query.allows(from, to, time) {
                        let met = met + traffic.met(query.robot, from, to, time);
                        self.keep(Node { cell: to, met, parent: parent as u32 }, layer.end);
                    }
                }
            }
            self.starts.push(self.nodes.len());
        }
        Ok(was_pruned)
    }

    #[inline]
    fn keep(&mut self, node: Node, layer_start: usize) {
        let latest = self.latest[node.cell as usize] as usize;
        match self.nodes.get_mut(latest).filter(|known| latest >= layer_start && known.cell == node.cell) {
            Some(known) if known.met <= node.met => {}
            Some(known) => *known = node,
            None => {
                self.latest[node.cell as usize] = self.nodes.len() as u32;
                self.nodes.push(node);
            }
        }
    }

    fn choices(&self, from: Vertex) -> impl Iterator<Item = Vertex> + use<> {
        self.task.graph.next[from as usize].into_iter().filter(|&to| to != NOWHERE).chain([from])
    }

    fn trace(&self, last: usize, promise: &[Vertex]) -> Path {
        let back = std::iter::successors(Some(last), |&node| Some(self.nodes[node].parent as usize));
        let mut path: Path = back.take_while(|&node| node > 0).map(|node| self.nodes[node].cell).collect();
        path.extend(promise.iter().rev());
        path.reverse();
        path
    }

    /// Goes back through the layers, keeping the cells from which the last layer can be reached.
    fn narrow_steps(&self, query: Query, cost: u32) -> Vec<bool> {
        let mut narrow = vec![true; cost as usize + 1];
        let (mut later, mut useful): (Vec<Vertex>, Vec<Vertex>) = (Vec::new(), Vec::new());
        for (layer, time) in self.starts.windows(2).rev().zip((0..=cost).rev()) {
            let leads_on = |&from: &Vertex| {
                let mut onward = self.choices(from).filter(|to| later.binary_search(to).is_ok());
                time == cost || onward.any(|to| query.allows(from, to, time + 1))
            };
            useful.clear();
            useful.extend(self.nodes[layer[0]..layer[1]].iter().map(|node| node.cell).filter(leads_on));
            useful.sort_unstable();
            narrow[time as usize] = useful.len() == 1;
            std::mem::swap(&mut later, &mut useful);
        }
        narrow
    }
}

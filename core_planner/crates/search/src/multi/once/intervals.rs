//! One robot's quickest path among the others: A* over safe intervals (Phillips and Likhachev, 2011).

use super::distances::FAR;
use super::task::{Path, Task, end, trim};
use super::timetable::{FOREVER, Timetable};
use crate::multi::budget::Meter;
use crate::multi::graph::Vertex;
use crate::multi::random::Random;

const NONE: u32 = u32::MAX;

/// An arrival in the gap before one of a cell's visits.
#[derive(Clone, Copy)]
struct Node {
    cell: Vertex,
    gap: u32,
    arrival: u32,
    parent: u32,
    /// The next in its bucket.
    below: u32,
}

#[derive(Default)]
pub(super) struct Intervals {
    nodes: Vec<Node>,
    /// Stacks of open nodes, by priority.
    buckets: Vec<u32>,
    lowest: usize,
    /// The high half of `Visit::reached`. It counts down, so that older notes read as later arrivals.
    stamp: u64,
}

impl Intervals {
    /// A path that costs at most `max_cost`. The robot must not be in the timetable.
    /// A long search also fails when the meter runs out.
    pub fn path(
        &mut self,
        task: &Task,
        timetable: &mut Timetable,
        robot: usize,
        max_cost: u32,
        meter: &mut Meter,
        random: &mut Random,
    ) -> Option<Path> {
        let (placed, distances) = (&task.robots[robot], task.distances(robot));
        let (start, now) = (end(&placed.path), task.free_from(robot));
        // It cannot settle before the last of the others has crossed its goal.
        let settle = placed.goal.map_or(0, |goal| {
            timetable.visits[goal as usize].iter().nth_back(1).map_or(0, |last| last.until)
        });
        meter.spend(4);
        if settle > max_cost.max(now) || timetable.visit_at(start, now).is_some() {
            return None;
        }
        self.reset(timetable);
        let gap = timetable.first_after(start, now);
        timetable.visits[start as usize][gap].reached = self.stamp | u64::from(now);
        self.push(0, Node { cell: start, gap: gap as u32, arrival: now, parent: NONE, below: NONE });
        while let Some(number) = self.pop() {
            let node = self.nodes[number as usize];
            let ending = timetable.visits[node.cell as usize][node.gap as usize];
            if ending.reached != self.stamp | u64::from(node.arrival) {
                continue;
            }
            if ending.from == FOREVER && distances[node.cell as usize] == 0 {
                return Some(self.trace(number, &placed.path));
            }
            meter.spend(2);
            if number % 4096 == 4095 && meter.is_spent() {
                break;
            }
            let (ways, turn) = (task.graph.next[node.cell as usize], random.bits() as usize);
            for way in 0..4 {
                let to = ways[(way ^ turn) & 3];
                let Some(&distance) = distances.get(to as usize).filter(|&&distance| distance != FAR) else {
                    continue;
                };
                let latest = ending.from.min(max_cost.saturating_sub(u32::from(distance)));
                if latest <= node.arrival {
                    continue;
                }
                let mut gap = timetable.first_after(to, node.arrival + 1);
                let mut before = gap.checked_sub(1).map(|place| timetable.visits[to as usize][place]);
                loop {
                    let arrival = before.map_or(0, |visit| visit.until).max(node.arrival + 1);
                    if arrival > latest {
                        break;
                    }
                    let after = timetable.visits[to as usize][gap];
                    let note = self.stamp | u64::from(arrival);
                    let collides = || {
                        before.is_some_and(|visit| {
                            visit.until == arrival
                                && (visit.next == node.cell
                                    || !task.graph.rings
                                        && timetable.chain_leads_to(to, visit.next, node.cell, arrival))
                        })
                    };
                    if arrival < after.from && note < after.reached && !collides() {
                        timetable.visits[to as usize][gap].reached = note;
                        let soonest = arrival + u32::from(distance);
                        // With time to spare, the nearest goes first.
                        let priority = if soonest <= settle { u32::from(distance) } else { soonest };
                        self.push(
                            priority as usize,
                            Node { cell: to, gap: gap as u32, arrival, parent: number, below: NONE },
                        );
                    }
                    (before, gap) = (Some(after), gap + 1);
                }
            }
        }
        None
    }

    fn reset(&mut self, timetable: &mut Timetable) {
        if self.stamp == 0 {
            timetable.visits.iter_mut().flatten().for_each(|visit| visit.reached = u64::MAX);
            self.stamp = u64::MAX << 32;
        }
        self.stamp -= 1 << 32;
        self.nodes.clear();
        self.buckets.clear();
        self.lowest = 0;
    }

    #[inline]
    fn push(&mut self, priority: usize, node: Node) {
        if priority >= self.buckets.len() {
            self.buckets.resize(priority + 16, NONE);
        }
        let below = std::mem::replace(&mut self.buckets[priority], self.nodes.len() as u32);
        self.nodes.push(Node { below, ..node });
        self.lowest = self.lowest.min(priority);
    }

    #[inline]
    fn pop(&mut self) -> Option<u32> {
        while *self.buckets.get(self.lowest)? == NONE {
            self.lowest += 1;
        }
        let number = self.buckets[self.lowest];
        self.buckets[self.lowest] = self.nodes[number as usize].below;
        Some(number)
    }

    fn trace(&self, last: u32, promise: &[Vertex]) -> Path {
        let mut path = vec![0; self.nodes[last as usize].arrival as usize + 1];
        path[..promise.len()].copy_from_slice(promise);
        let (mut number, mut until) = (last, path.len());
        while let Some(node) = self.nodes.get(number as usize) {
            path[node.arrival as usize..until].fill(node.cell);
            (number, until) = (node.parent, node.arrival as usize);
        }
        trim(&mut path);
        path
    }
}

//! When each cell is taken, and by whom.

use super::task::{NOBODY, Task, at};
use crate::multi::graph::{NOWHERE, Vertex};

pub(super) const FOREVER: u32 = u32::MAX - 1;

/// A robot's stay on a cell, from one time until just before another.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub from: u32,
    pub until: u32,
    pub robot: u32,
    /// Where the robot is at `until`.
    pub next: Vertex,
    /// The path search's note of when it reached the gap before this visit.
    pub reached: u64,
}

pub(super) struct Timetable {
    /// By vertex, in order of time. The last is nobody's and begins at `FOREVER`, so that it ends a gap.
    pub visits: Vec<Vec<Visit>>,
}

impl Timetable {
    /// Holds the promises and the fixed robots, which never change.
    pub fn new(task: &Task) -> Timetable {
        let last = Visit { from: FOREVER, until: FOREVER, robot: NOBODY, next: NOWHERE, reached: u64::MAX };
        let mut timetable = Timetable { visits: vec![vec![last]; task.graph.len()] };
        for (number, robot) in task.robots.iter().enumerate() {
            for (pair, time) in robot.path.windows(2).zip(0..) {
                timetable.insert(pair[0], Visit { from: time, until: time + 1, next: pair[1], ..last });
            }
            if robot.fixed {
                timetable.insert(at(&robot.path, usize::MAX), Visit { from: task.free_from(number), ..last });
            }
        }
        timetable
    }

    /// Enters the part of `path` from the end of the robot's promise.
    pub fn add(&mut self, task: &Task, robot: usize, path: &[Vertex]) {
        each_visit(robot, path, task.free_from(robot), |cell, visit| self.insert(cell, visit));
    }

    pub fn remove(&mut self, task: &Task, robot: usize, path: &[Vertex]) {
        each_visit(robot, path, task.free_from(robot), |cell, visit| {
            let place = self.first_after(cell, visit.from);
            self.visits[cell as usize].remove(place);
        });
    }

    /// The place of the first visit that is not over at `time`.
    #[inline]
    pub fn first_after(&self, cell: Vertex, time: u32) -> usize {
        self.visits[cell as usize].partition_point(|visit| visit.until <= time)
    }

    #[inline]
    pub fn visit_at(&self, cell: Vertex, time: u32) -> Option<&Visit> {
        Some(&self.visits[cell as usize][self.first_after(cell, time)]).filter(|visit| visit.from <= time)
    }

    /// Whether robots that move at once, from `first` on to `second` and so on, end with one entering `last`.
    pub fn chain_leads_to(&self, first: Vertex, second: Vertex, last: Vertex, arrival: u32) -> bool {
        let mut cell = second;
        // The bound is for a promise that ends in a wait or a ring.
        for _ in 0..self.visits.len() {
            match self.visit_at(cell, arrival - 1) {
                Some(visit) if visit.until == arrival && cell != first && visit.next != cell => {
                    cell = visit.next
                }
                _ => break,
            }
        }
        cell == last
    }

    fn insert(&mut self, cell: Vertex, visit: Visit) {
        let place = self.first_after(cell, visit.from);
        self.visits[cell as usize].insert(place, visit);
    }
}

/// Calls `each` with the visits of `path`, beginning at the time `from`.
pub(super) fn each_visit(robot: usize, path: &[Vertex], mut from: u32, mut each: impl FnMut(Vertex, Visit)) {
    let mut cell = at(path, from as usize);
    let visit = |from, until, next| Visit { from, until, robot: robot as u32, next, reached: u64::MAX };
    for (&next, time) in path.iter().zip(0..).skip(from as usize) {
        if next != cell {
            each(cell, visit(from, time, next));
            (cell, from) = (next, time);
        }
    }
    each(cell, visit(from, FOREVER, NOWHERE));
}

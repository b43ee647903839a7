//! Where paths that were planned apart collide, and the bans that would settle each collision.

use crate::multi::graph::{NOWHERE, Vertex};
use crate::multi::once::task::Task;
use crate::multi::once::timetable::{FOREVER, Visit, each_visit};

/// Something that one robot may not do.
#[derive(Clone, Copy)]
pub(super) enum Ban {
    /// Be on the cell from one time until just before another.
    Visit {
        cell: Vertex,
        from: u32,
        until: u32,
    },
    Move {
        from: Vertex,
        to: Vertex,
        arrival: u32,
    },
    /// Have made its last move, onto the cell, by this time.
    Rest {
        cell: Vertex,
        by: u32,
    },
}

/// Robots and bans. Every valid plan obeys at least one of them, and the present paths obey none.
pub(super) type Conflict = Vec<(usize, Ban)>;

/// The visits of a set of paths. Unlike a timetable's, they may overlap.
pub(super) struct Traffic {
    visits: Vec<Vec<Visit>>,
    visited: Vec<Vertex>,
}

impl Traffic {
    pub fn new(task: &Task) -> Traffic {
        Traffic { visits: vec![Vec::new(); task.graph.len()], visited: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.visited.drain(..).for_each(|cell| self.visits[cell as usize].clear());
    }

    pub fn add(&mut self, robot: usize, path: &[Vertex]) {
        each_visit(robot, path, 0, |cell, visit| {
            self.visited.extend(self.visits[cell as usize].is_empty().then_some(cell));
            self.visits[cell as usize].push(visit);
        });
    }

    /// How many others `robot` would meet by this move or wait.
    #[inline]
    pub fn met(&self, robot: usize, from: Vertex, to: Vertex, arrival: u32) -> u32 {
        let meets = |visit: &&Visit| {
            (visit.from..visit.until).contains(&arrival) || (visit.until, visit.next) == (arrival, from)
        };
        self.visits[to as usize].iter().filter(meets).filter(|visit| visit.robot as usize != robot).count()
            as u32
    }

    pub fn conflicts(&self, task: &Task) -> Vec<Conflict> {
        let mut found = Vec::new();
        for &cell in &self.visited {
            let visits = &self.visits[cell as usize];
            for (place, visit) in visits.iter().enumerate() {
                found.extend(visits[..place].iter().filter_map(|other| shared_cell(cell, visit, other)));
                found.extend(self.ring(task, cell, visit));
            }
        }
        found
    }

    /// The swap or forbidden ring that `first` ends in, if `cell` is the lowest of its cells.
    fn ring(&self, task: &Task, cell: Vertex, first: &Visit) -> Option<Conflict> {
        let arrival = first.until;
        let ban = |from, visit: &Visit| (visit.robot as usize, Ban::Move { from, to: visit.next, arrival });
        let (mut ring, mut last) = (Vec::new(), first);
        while last.next != cell {
            if last.next < cell || last.next == NOWHERE || (task.graph.rings && !ring.is_empty()) {
                return None;
            }
            let from = last.next;
            last = self.visits[from as usize].iter().find(|visit| visit.until == arrival)?;
            if ring.iter().any(|&(robot, _)| robot == last.robot as usize) {
                return None;
            }
            ring.push(ban(from, last));
        }
        ring.push(ban(cell, first));
        ring.iter().any(|&(robot, _)| arrival > task.free_from(robot)).then_some(ring)
    }
}

fn shared_cell(cell: Vertex, one: &Visit, other: &Visit) -> Option<Conflict> {
    let (leaver, stayer) = if one.until < other.until { (one, other) } else { (other, one) };
    let first = one.from.max(other.from);
    (first < leaver.until).then(|| {
        let bans = if stayer.until == FOREVER {
            // One branch for all later times at once (Li and others, 2021: target reasoning).
            let last = if leaver.until == FOREVER { first } else { leaver.until - 1 };
            [Ban::Rest { cell, by: last }, Ban::Visit { cell, from: last, until: FOREVER }]
        } else {
            [Ban::Visit { cell, from: first, until: first + 1 }; 2]
        };
        vec![(stayer.robot as usize, bans[0]), (leaver.robot as usize, bans[1])]
    })
}

impl Ban {
    #[inline]
    pub fn forbids_step(self, before: Vertex, after: Vertex, time: u32) -> bool {
        match self {
            Ban::Visit { cell, from, until } => cell == after && (from..until).contains(&time),
            Ban::Move { from, to, arrival } => (from, to, arrival) == (before, after, time),
            Ban::Rest { .. } => false,
        }
    }

    /// The earliest last move onto `end` that it allows.
    pub fn earliest_rest(self, end: Vertex) -> u32 {
        match self {
            Ban::Visit { cell, until, .. } if cell == end => until,
            Ban::Rest { cell, by } if cell == end => by + 1,
            _ => 0,
        }
    }

    /// Given the steps at which all of a robot's cheapest paths agree, whether it looks sure to cost more.
    pub fn is_costly(self, narrow: &[bool]) -> bool {
        let is_narrow = |time: u32| narrow.get(time as usize).is_none_or(|&narrow| narrow);
        match self {
            Ban::Visit { from, .. } => is_narrow(from),
            Ban::Move { arrival, .. } => is_narrow(arrival - 1) && is_narrow(arrival),
            Ban::Rest { .. } => true,
        }
    }
}

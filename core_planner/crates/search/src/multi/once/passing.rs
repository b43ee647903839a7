//! Sees when two robots in one lane must back out to a junction to pass (Okumura, IJCAI 2023).

use super::step::Step;
use super::task::NOBODY;
use crate::multi::graph::{NOWHERE, Vertex};

enum Ahead {
    DeadEnd,
    Lane(Vertex),
    Junction,
}

impl Step<'_> {
    /// The robot that `robot` should lead away from `best`, the cell that it would rather take.
    #[inline]
    pub fn must_back_out_for(&self, robot: usize, best: Vertex) -> Option<usize> {
        let here = self.from[robot];
        if best == here {
            return None;
        }
        let facing = self.before[best as usize] as usize;
        let meets = self.to.get(facing) == Some(&NOWHERE) && self.must_pass(robot, facing, here, best);
        let from_behind = || {
            let beside = self.task.graph.next[here as usize]
                .into_iter()
                .filter(|&cell| cell != NOWHERE && cell != best);
            let neighbours = beside.map(|cell| self.before[cell as usize]).filter(|&who| who != NOBODY);
            neighbours.map(|who| who as usize).find(|&who| self.must_pass(who, robot, here, best))
        };
        let other = if meets { Some(facing) } else { from_behind() };
        other.filter(|_| self.leads_to_junction(best, here))
    }

    /// Whether pushing `pushed` from `front` on along the lane would leave the two still in each other's way.
    fn must_pass(&self, pusher: usize, pushed: usize, mut back: Vertex, mut front: Vertex) -> bool {
        let (mine, theirs) = (self.task.guidance(pusher), self.task.guidance(pushed));
        while mine[front as usize] < mine[back as usize] {
            match self.ahead(back, front) {
                Ahead::Junction => return false,
                Ahead::DeadEnd if self.task.robots[pushed].goal.is_none() => return true,
                Ahead::DeadEnd => break,
                Ahead::Lane(next) => (back, front) = (front, next),
            }
        }
        let stays_or_goes_on = mine[back as usize] == 0 || mine[front as usize] < mine[back as usize];
        theirs[back as usize] < theirs[front as usize]
            && stays_or_goes_on
            && self.task.robots[pusher].goal.is_some()
    }

    fn leads_to_junction(&self, mut back: Vertex, mut front: Vertex) -> bool {
        // One-way lanes can lead into a loop that never comes back to the first cell.
        let first = back;
        for _ in 0..self.task.graph.len() {
            match self.ahead(back, front) {
                Ahead::Junction => return true,
                Ahead::Lane(next) if next != first => (back, front) = (front, next),
                _ => break,
            }
        }
        false
    }

    /// A nook in which a robot rests on its goal is no room to pass.
    #[inline]
    fn ahead(&self, back: Vertex, front: Vertex) -> Ahead {
        let next = &self.task.graph.next;
        let is_taken_nook = |cell: Vertex| {
            next[cell as usize].iter().filter(|&&to| to != NOWHERE).count() == 1
                && self
                    .task
                    .robots
                    .get(self.before[cell as usize] as usize)
                    .is_some_and(|robot| robot.goal == Some(cell))
        };
        let mut ways =
            next[front as usize].into_iter().filter(|&to| to != NOWHERE && to != back && !is_taken_nook(to));
        match (ways.next(), ways.next()) {
            (None, _) => Ahead::DeadEnd,
            (Some(only), None) => Ahead::Lane(only),
            _ => Ahead::Junction,
        }
    }
}

//! One step for every robot, by priority inheritance with backtracking (PIBT; Okumura and others, 2022).

use super::distances::FAR;
use super::task::{NOBODY, Task};
use crate::multi::graph::{NOWHERE, Vertex};
use crate::multi::random::Random;

/// A longer chain of pushes fails, so that the recursion fits a small stack.
const MAX_PUSHES: u32 = 1000;

pub(super) struct Step<'a> {
    pub task: &'a Task<'a>,
    /// By robot. `to` is `NOWHERE` until it has chosen.
    pub from: Vec<Vertex>,
    pub to: Vec<Vertex>,
    /// By vertex: who is there before the step, and who after.
    pub before: Vec<u32>,
    pub after: Vec<u32>,
    /// Choices made so far, for the meter.
    pub work: u64,
}

impl<'a> Step<'a> {
    pub fn new(task: &'a Task<'a>) -> Step<'a> {
        let (nowhere, nobody) = (vec![NOWHERE; task.robots.len()], vec![NOBODY; task.graph.len()]);
        Step { task, from: nowhere.clone(), to: nowhere, before: nobody.clone(), after: nobody, work: 0 }
    }

    /// Puts the robots on `cells` at `time`. Only those with no choice have chosen.
    pub fn begin(&mut self, cells: &[Vertex], time: usize) {
        for (&from, to) in self.from.iter().zip(&mut self.to) {
            if from != NOWHERE {
                self.before[from as usize] = NOBODY;
            }
            if *to != NOWHERE {
                self.after[std::mem::replace(to, NOWHERE) as usize] = NOBODY;
            }
        }
        self.from.copy_from_slice(cells);
        self.work += cells.len() as u64 / 4 + 1;
        for (number, robot) in self.task.robots.iter().enumerate() {
            self.before[cells[number] as usize] = number as u32;
            if robot.fixed || time + 1 < robot.path.len() {
                self.take(number, robot.at(time + 1));
            }
        }
    }

    /// Makes the choice for `robot`, unless that would collide with the choices so far.
    pub fn force(&mut self, robot: usize, to: Vertex) -> bool {
        let allowed = self.may_take(robot, to);
        if allowed {
            self.take(robot, to);
        }
        allowed
    }

    pub fn undo(&mut self, robot: usize) {
        self.after[std::mem::replace(&mut self.to[robot], NOWHERE) as usize] = NOBODY;
    }

    /// Lets the rest choose, in this order. False if one of them is left with nowhere to be.
    pub fn finish(&mut self, order: &[u32], random: &mut Random) -> bool {
        order.iter().map(|&robot| robot as usize).all(|robot| {
            let here = self.from[robot];
            self.to[robot] != NOWHERE
                || (self.task.guidance(robot)[here as usize] == 0 && self.force(robot, here))
                || self.choose(robot, 0, random)
        })
    }

    #[inline]
    fn take(&mut self, robot: usize, to: Vertex) {
        (self.to[robot], self.after[to as usize]) = (to, robot as u32);
    }

    #[inline]
    fn may_take(&self, robot: usize, to: Vertex) -> bool {
        if self.after[to as usize] != NOBODY {
            return false;
        }
        // Follows the robots ahead: if they lead back here, it is a swap or a ring.
        let mut cell = to;
        while let Some(&next) = self.to.get(self.before[cell as usize] as usize) {
            if next == self.from[robot] {
                return false;
            }
            if next == NOWHERE || self.task.graph.rings {
                break;
            }
            cell = next;
        }
        true
    }

    fn choose(&mut self, robot: usize, pushes: u32, random: &mut Random) -> bool {
        self.work += 2;
        let here = self.from[robot];
        let (mut choices, count) = self.ranked(robot, random);
        let choices = &mut choices[..count];
        let follower = choices.first().and_then(|&best| self.must_back_out_for(robot, best));
        if follower.is_some() {
            choices.reverse();
        }
        for (rank, &to) in choices.iter().enumerate() {
            if pushes > MAX_PUSHES || !self.may_take(robot, to) {
                continue;
            }
            self.take(robot, to);
            let other = self.before[to as usize] as usize;
            if self.to.get(other) == Some(&NOWHERE) && !self.choose(other, pushes + 1, random) {
                self.to[robot] = NOWHERE;
                continue;
            }
            if let Some(follower) = follower.filter(|&follower| rank == 0 && self.to[follower] == NOWHERE) {
                let can_follow = self.task.graph.next[self.from[follower] as usize].contains(&here);
                if can_follow && self.task.guidance(follower)[here as usize] != FAR {
                    self.force(follower, here);
                }
            }
            return true;
        }
        self.take(robot, here);
        false
    }

    /// The cells that `robot` could take, best first: nearest its goal, then least in its neighbours' way.
    #[inline]
    fn ranked(&self, robot: usize, random: &mut Random) -> ([Vertex; 5], usize) {
        let (here, distances) = (self.from[robot], self.task.guidance(robot));
        let ways = self.task.graph.next[here as usize];
        let mut hindrance = [0; 4];
        for (side, &beside) in ways.iter().enumerate() {
            if let Some(&neighbour) = self.before.get(beside as usize).filter(|&&who| who != NOBODY) {
                let theirs = self.task.guidance(neighbour as usize);
                for (way, &to) in ways.iter().enumerate() {
                    let onward = theirs.get(to as usize).is_some_and(|&left| left < theirs[here as usize]);
                    hindrance[way] += 2 * u64::from(onward && way != side);
                }
                hindrance[side] += 1;
            }
        }
        let luck = random.bits();
        let mut keys = [u64::MAX; 5];
        keys[4] = u64::from(distances[here as usize]) << 48 | u64::from(here);
        for (way, &to) in ways.iter().enumerate() {
            if let Some(&distance) = distances.get(to as usize) {
                let tie = hindrance[way] << 8 | (luck >> (8 * way)) & 0xFF | 1;
                keys[way] = u64::from(distance) << 48 | tie << 32 | u64::from(to);
            }
        }
        for (low, high) in [(0, 1), (3, 4), (2, 4), (2, 3), (0, 3), (0, 2), (1, 4), (1, 3), (1, 2)] {
            (keys[low], keys[high]) = (keys[low].min(keys[high]), keys[low].max(keys[high]));
        }
        (keys.map(|key| key as Vertex), keys.iter().filter(|&&key| key >> 48 != u64::from(FAR)).count())
    }
}

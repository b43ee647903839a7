//! Large-neighbourhood search (Li and others, IJCAI 2021), annealed: plans a few robots again, over and over.

use super::groups::{add_blockers, add_neighbours};
use super::intervals::Intervals;
use super::task::{Path, Task, cost};
use super::timetable::{FOREVER, Timetable};
use crate::multi::budget::Meter;
use crate::multi::random::Random;

/// The mean rise in cost that a round may make, in steps.
const FIRST_HEAT: f32 = 3.0;
const LAST_HEAT: f32 = 0.2;
/// Many quick rounds gain more than a few thorough ones.
const LARGEST_GROUP: usize = 6;
const LEADER_DRAWS: usize = 20;
/// Walks to look for blockers, and the share of them that begin at a robot's start.
const WALKS: usize = 4;
const FROM_START: f32 = 0.7;
/// The shares of groups that are chosen by place alone, and in which the leader is planned first.
const BY_PLACE: f32 = 0.15;
const LEADER_FIRST: f32 = 0.7;

struct Improver<'a> {
    task: &'a Task<'a>,
    timetable: Timetable,
    intervals: Intervals,
    movable: Vec<usize>,
    paths: Vec<Path>,
    cost: u64,
}

/// Stops at `floor`, a cost that cannot be beaten, or after `rounds`.
pub(super) fn improve(
    task: &Task,
    mut best: Vec<Path>,
    floor: u64,
    rounds: u64,
    meter: &mut Meter,
    random: &mut Random,
) -> Vec<Path> {
    let mut best_cost = cost(&best);
    if best_cost <= floor || meter.is_spent() {
        return best;
    }
    let mut improver = Improver::new(task, best.clone());
    let (began, mut group, mut changed) = (meter.used(), Vec::new(), vec![false; best.len()]);
    for round in 0..rounds {
        if best_cost <= floor || meter.is_spent() {
            break;
        }
        let progress = ((meter.used() - began) / (1.0 - began)).max(round as f32 / rounds as f32);
        let heat = FIRST_HEAT + (LAST_HEAT - FIRST_HEAT) * progress;
        improver.choose(&mut group, meter, random);
        if improver.replan(&group, (-heat * random.share().ln()) as u64, meter, random) {
            group.iter().for_each(|&robot| changed[robot] = true);
            if improver.cost < best_cost {
                best_cost = improver.cost;
                for robot in 0..best.len() {
                    if std::mem::take(&mut changed[robot]) {
                        best[robot].clone_from(&improver.paths[robot]);
                    }
                }
            }
        }
    }
    best
}

impl<'a> Improver<'a> {
    fn new(task: &'a Task<'a>, paths: Vec<Path>) -> Improver<'a> {
        let movable: Vec<usize> = (0..paths.len()).filter(|&robot| !task.robots[robot].fixed).collect();
        let mut timetable = Timetable::new(task);
        movable.iter().for_each(|&robot| timetable.add(task, robot, &paths[robot]));
        Improver { task, timetable, intervals: Intervals::default(), movable, cost: cost(&paths), paths }
    }

    fn delay(&self, robot: usize) -> u64 {
        self.paths[robot].len() as u64 - 1 - u64::from(self.task.least_costs[robot])
    }

    /// Fills `group` with a delayed robot and some that hinder it, in the order in which to plan them.
    fn choose(&self, group: &mut Vec<usize>, meter: &mut Meter, random: &mut Random) {
        let (task, timetable, size) = (self.task, &self.timetable, 2 + random.below(LARGEST_GROUP - 1));
        let mut any = || self.movable[random.below(self.movable.len())];
        let rival = any();
        let delayed = (0..LEADER_DRAWS).map(|_| any()).find(|&robot| self.delay(robot) > 0);
        let leader = delayed.filter(|&robot| self.delay(robot) >= self.delay(rival)).unwrap_or(rival);
        group.clear();
        group.push(leader);
        if random.share() < BY_PLACE {
            let time = random.below(self.paths[leader].len());
            meter.spend(add_neighbours(
                task,
                timetable,
                (self.paths[leader][time], time as u32),
                (group, size),
                random,
            ));
        } else {
            for _ in 0..WALKS {
                let robot = group[random.below(group.len())];
                let path = &self.paths[robot];
                let time = if random.share() < FROM_START { 0 } else { random.below(path.len()) as u32 };
                let way = (robot, &path[..], time.max(task.free_from(robot)));
                meter.spend(add_blockers(task, timetable, way, (group, size), random));
                if group.len() == size {
                    break;
                }
            }
        }
        let kept = usize::from(random.share() < LEADER_FIRST);
        random.shuffle(&mut group[kept..]);
    }

    /// Plans `group` again in its order, and keeps the result unless it costs over `allowance` more.
    fn replan(&mut self, group: &[usize], allowance: u64, meter: &mut Meter, random: &mut Random) -> bool {
        let task = self.task;
        let mut slack = allowance + group.iter().map(|&robot| self.delay(robot)).sum::<u64>();
        let mut fresh: Vec<Path> = Vec::with_capacity(group.len());
        for &robot in group {
            meter.spend(self.paths[robot].len() as u64);
            self.timetable.remove(task, robot, &self.paths[robot]);
        }
        for &robot in group {
            let max_cost = (u64::from(task.least_costs[robot]) + slack).min(u64::from(FOREVER - 1));
            let Some(path) =
                self.intervals.path(task, &mut self.timetable, robot, max_cost as u32, meter, random)
            else {
                break;
            };
            slack = max_cost + 1 - path.len() as u64;
            meter.spend(path.len() as u64);
            self.timetable.add(task, robot, &path);
            fresh.push(path);
        }
        if fresh.len() < group.len() {
            group.iter().zip(&fresh).for_each(|(&robot, path)| self.timetable.remove(task, robot, path));
            group.iter().for_each(|&robot| self.timetable.add(task, robot, &self.paths[robot]));
            return false;
        }
        group.iter().zip(fresh).for_each(|(&robot, path)| self.paths[robot] = path);
        self.cost = self.cost + allowance - slack;
        true
    }
}

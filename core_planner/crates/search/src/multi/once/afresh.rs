//! Prioritised planning: one robot after another, from nothing. Where there is room, it is a far better
//! start for the improver than the first plan is.

use super::groups::{add_blockers, add_neighbours};
use super::intervals::Intervals;
use super::task::{Path, Task, end, trim};
use super::timetable::{FOREVER, Timetable};
use crate::multi::budget::Meter;
use crate::multi::random::Random;

/// How many robots give up their paths for one that finds none.
const DISPLACED: usize = 3;

/// Gives up once the cost so far shows that it will not beat `cost_to_beat`.
pub(super) fn plan(
    task: &Task,
    cost_to_beat: u64,
    meter: &mut Meter,
    random: &mut Random,
) -> Option<Vec<Path>> {
    let (mut timetable, mut intervals) = (Timetable::new(task), Intervals::default());
    let mut paths: Vec<Path> = task.robots.iter().map(|robot| robot.path.clone()).collect();
    paths.iter_mut().for_each(trim);
    // The last goes first: short trips, whose ends the others then know; robots without goals make way last.
    let mut waiting: Vec<usize> = (0..paths.len()).filter(|&robot| !task.robots[robot].fixed).collect();
    waiting.sort_by_key(|&robot| {
        (task.robots[robot].goal.is_some(), std::cmp::Reverse(task.least_costs[robot]))
    });
    let delay = |robot: usize, path: &Path| path.len() as u64 - 1 - u64::from(task.least_costs[robot]);
    let (mut cost, mut failures) = (task.lower_bound(), 0);
    while let Some(robot) = waiting.pop() {
        if let Some(path) = intervals.path(task, &mut timetable, robot, FOREVER - 1, meter, random) {
            meter.spend(path.len() as u64);
            timetable.add(task, robot, &path);
            cost += delay(robot, &path);
            paths[robot] = path;
        } else {
            let (promise, now, mut group) = (&task.robots[robot].path, task.free_from(robot), vec![robot]);
            add_neighbours(task, &timetable, (end(promise), now + 1), (&mut group, DISPLACED), random);
            add_blockers(task, &timetable, (robot, promise, now), (&mut group, DISPLACED + 2), random);
            for &other in &group[1..] {
                timetable.remove(task, other, &paths[other]);
                cost -= delay(other, &paths[other]);
            }
            waiting.extend(group.iter().rev());
            failures += 1;
        }
        if meter.is_spent() || failures > 10 + paths.len() / 4 || cost >= cost_to_beat {
            return None;
        }
    }
    Some(paths)
}

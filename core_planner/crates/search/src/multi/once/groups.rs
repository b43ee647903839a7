//! Chooses robots that are in each other's way, to be planned again together.

use super::task::{NOBODY, Task, at};
use super::timetable::Timetable;
use crate::multi::graph::Vertex;
use crate::multi::random::Random;

/// Adds to `group`, up to `size`, the robots that `robot` would meet on a random shortest way that leaves
/// `path` at `time`. Returns the work done.
pub(super) fn add_blockers(
    task: &Task,
    timetable: &Timetable,
    (robot, path, mut time): (usize, &[Vertex], u32),
    (group, size): (&mut Vec<usize>, usize),
    random: &mut Random,
) -> u64 {
    let distances = task.distances(robot);
    let (mut cell, began) = (at(path, time as usize), time);
    let mut met = Vec::new();
    while distances[cell as usize] > 0 {
        // Of the ways on, it takes one that is clear if it can.
        let mut best = (u64::MAX, cell, NOBODY);
        for to in task.graph.next[cell as usize] {
            if distances.get(to as usize).is_some_and(|&distance| distance < distances[cell as usize]) {
                let oncoming = || timetable.visit_at(to, time).filter(|visit| visit.next == cell);
                let other =
                    timetable.visit_at(to, time + 1).or_else(oncoming).map_or(NOBODY, |visit| visit.robot);
                let blocked = other != NOBODY && other != robot as u32 && !group.contains(&(other as usize));
                best = best.min((u64::from(blocked) << 32 | random.bits() >> 32, to, other));
            }
        }
        if best.1 == cell {
            break;
        }
        (cell, time) = (best.1, time + 1);
        met.push(best.2);
    }
    let later = &timetable.visits[cell as usize][timetable.first_after(cell, time)..];
    if random.below(3) == 0 {
        random.shuffle(&mut met);
    }
    // Those that cross its goal late keep it from settling, so they come first.
    for other in later.iter().rev().map(|visit| visit.robot).chain(met) {
        if other != NOBODY && group.len() < size && !group.contains(&(other as usize)) {
            group.push(other as usize);
        }
    }
    2 * u64::from(time - began) + 2
}

/// Adds the robots that come near `cell` at about `time`. Returns the work done.
pub(super) fn add_neighbours(
    task: &Task,
    timetable: &Timetable,
    (mut cell, mut time): (Vertex, u32),
    (group, size): (&mut Vec<usize>, usize),
    random: &mut Random,
) -> u64 {
    let mut steps = 0;
    while group.len() < size && steps < 8 * size as u64 {
        steps += 1;
        let other = timetable.visit_at(cell, time).map_or(NOBODY, |visit| visit.robot);
        if other != NOBODY && !group.contains(&(other as usize)) {
            group.push(other as usize);
        }
        let to = task.graph.next[cell as usize][random.below(4)];
        cell = if (to as usize) < task.graph.len() { to } else { cell };
        time = (time + random.below(3) as u32).saturating_sub(1);
    }
    steps
}

//! One goal each: a first plan at once, then better ones until the budget ends.

mod afresh;
mod complete;
mod crowd;
mod distances;
mod groups;
mod improve;
mod intervals;
mod lanes;
mod lone;
mod passing;
mod proof;
mod sides;
mod step;
mod task;
mod timetable;

use std::time::Duration;

pub use task::MAX_DISTANCES;
use task::{Path, Task, cost};

use super::budget::{Budget, Meter};
use super::graph::{Graph, Vertex};
use super::random::Random;
use super::robot::{BadRobot, Placed, Robot, place};
use crate::floor::Cell;

/// Before the proof is tried, the improver has this many rounds a robot to bring the cost down.
const EARLY_ROUNDS: u64 = 100;

#[derive(Clone, Debug)]
pub struct Plan {
    /// Each robot's cell at each step, up to its last move.
    pub paths: Vec<Vec<Cell>>,
    /// The sum of the times of the robots' last moves.
    pub cost: u64,
    /// The cost if no robot that can move were in another's way.
    pub lower_bound: u64,
    /// Whether it is proved that no plan costs less.
    pub optimal: bool,
    pub first_plan_after: Duration,
    pub first_cost: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoPlan {
    BadRobot(BadRobot),
    SameGoal(usize, usize),
    /// Walls, rules or fixed robots keep this robot from its goal.
    CutOff(usize),
    /// Every arrangement that the robots can reach has been tried.
    Impossible,
    OutOfTime,
    /// The distance tables would pass `MAX_DISTANCES`.
    TooLarge,
}

/// The best plan found within `budget`. It ends early on a proof, or when `interrupted` says so.
pub fn solve(
    graph: &Graph,
    robots: &[Robot],
    budget: Budget,
    seed: u64,
    interrupted: fn() -> bool,
) -> Result<Plan, NoPlan> {
    let (meter, random) = (&mut Meter::interruptible(budget, interrupted), &mut Random::new(seed));
    let robots = place(graph, robots).map_err(NoPlan::BadRobot)?;
    let mut task = Task::new(graph, &robots, meter)?;
    let paths = first(&task, meter, random)?;
    let (first_plan_after, first_cost) = (meter.elapsed(), cost(&paths));
    let (paths, optimal) = refine(&mut task, paths, meter, random);
    Ok(Plan {
        paths: paths.iter().map(|path| path.iter().map(|&vertex| graph.cell(vertex)).collect()).collect(),
        cost: cost(&paths),
        lower_bound: task.lower_bound(),
        optimal,
        first_plan_after,
        first_cost,
    })
}

/// Any plan, if there is one and the meter lasts. A path runs from a robot's start to its last move, so
/// paths differ in length, and one that ends in promised waits is shorter than its promise.
pub(crate) fn first_plan(
    graph: &Graph,
    robots: &[Placed],
    meter: &mut Meter,
    random: &mut Random,
) -> Option<Vec<Vec<Vertex>>> {
    first(&Task::new(graph, robots, meter).ok()?, meter, random).ok()
}

fn first(task: &Task, meter: &mut Meter, random: &mut Random) -> Result<Vec<Vec<Vertex>>, NoPlan> {
    if let Some(paths) = meter.within(0.5, |meter| crowd::make_way(task, meter)) {
        return Ok(paths);
    }
    match complete::try_once(task, meter, random) {
        Err(NoPlan::OutOfTime) if !meter.is_spent() => {
            // Looking ahead copes better with moves that cannot be undone, such as leaving a closed cell.
            let found = meter.within(0.2, |meter| afresh::plan(task, u64::MAX, meter, random));
            found.map_or_else(|| complete::keep_trying(task, meter, random), Ok)
        }
        found => found,
    }
}

/// The best plan that the rest of the budget finds, and whether it is proved optimal.
fn refine(
    task: &mut Task,
    mut paths: Vec<Path>,
    meter: &mut Meter,
    random: &mut Random,
) -> (Vec<Path>, bool) {
    let mut floor = task.lower_bound();
    if cost(&paths) > floor && !meter.is_spent() {
        match meter.within(0.3, |meter| afresh::plan(task, cost(&paths), meter, random)) {
            Some(better) => paths = better,
            None if task.has_room_for_guidance() => {
                // Few robots are quick to improve, so they get few passes.
                let passes = paths.len() / 10;
                paths = meter.within(0.25, |meter| lanes::plan(task, paths, passes, meter, random));
            }
            None => {}
        }
    }
    let rounds = EARLY_ROUNDS * paths.len() as u64;
    paths = meter.within(0.1, |meter| improve::improve(task, paths, floor, rounds, meter, random));
    if cost(&paths) > floor && !meter.is_spent() {
        let proof = meter.within(0.4, |meter| proof::prove(task, cost(&paths), meter));
        (floor, paths) = (proof.floor, proof.paths.unwrap_or(paths));
    }
    paths = improve::improve(task, paths, floor, u64::MAX, meter, random);
    let optimal = cost(&paths) == floor;
    (paths, optimal)
}

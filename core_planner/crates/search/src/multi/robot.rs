//! What a planner is told of each robot, and the check that this makes sense.

use std::collections::HashMap;

use super::graph::{Graph, Vertex};
use crate::floor::{Cell, Facing};

#[derive(Clone, Debug)]
pub struct Robot {
    pub start: Cell,
    pub facing: Facing,
    /// Without one, it moves only to make way.
    pub goal: Option<Cell>,
    /// It cannot move, beyond what it has promised.
    pub fixed: bool,
    /// Its cell after each of the first steps; a repeat is a wait. Promises hold whatever the rules say.
    pub promised: Vec<Cell>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BadRobot {
    pub robot: usize,
    pub fault: Fault,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    StartOffMap,
    StartBlocked,
    GoalOffMap,
    GoalBlocked,
    SameStart(usize),
    /// A promised move jumps, or enters a wall.
    BrokenPromise,
    /// Its promise meets this other robot, each being taken to wait once its own promise ends.
    PromiseMeets(usize),
}

/// A robot that has passed the check.
#[derive(Clone, Debug)]
pub(crate) struct Placed {
    /// Its start, then its promised cells.
    pub path: Vec<Vertex>,
    pub facing: Facing,
    pub goal: Option<Vertex>,
    pub fixed: bool,
}

impl Placed {
    pub fn at(&self, time: usize) -> Vertex {
        self.path[time.min(self.path.len() - 1)]
    }
}

pub(crate) fn goal_vertex(graph: &Graph, goal: Cell) -> Result<Vertex, Fault> {
    graph.vertex(goal).ok_or(if graph.is_on_map(goal) { Fault::GoalBlocked } else { Fault::GoalOffMap })
}

pub(crate) fn place(graph: &Graph, robots: &[Robot]) -> Result<Vec<Placed>, BadRobot> {
    let each = |(number, robot)| place_one(graph, robot).map_err(|fault| BadRobot { robot: number, fault });
    let placed: Vec<Placed> = robots.iter().enumerate().map(each).collect::<Result<_, _>>()?;
    let mut before: HashMap<Vertex, usize> = HashMap::new();
    for time in 0..placed.iter().map(|robot| robot.path.len()).max().unwrap_or(0) {
        let mut now = HashMap::with_capacity(placed.len());
        for (robot, this) in placed.iter().enumerate() {
            let swaps = |&other: &usize| other != robot && placed[other].at(time) == this.at(time - 1);
            if let Some(other) =
                now.insert(this.at(time), robot).or(before.get(&this.at(time)).copied().filter(swaps))
            {
                let fault = if time == 0 { Fault::SameStart(other) } else { Fault::PromiseMeets(other) };
                return Err(BadRobot { robot, fault });
            }
        }
        before = now;
    }
    Ok(placed)
}

fn place_one(graph: &Graph, robot: &Robot) -> Result<Placed, Fault> {
    let bad_start = if graph.is_on_map(robot.start) { Fault::StartBlocked } else { Fault::StartOffMap };
    let mut path = vec![graph.vertex(robot.start).ok_or(bad_start)?];
    for &cell in &robot.promised {
        let last = path[path.len() - 1];
        let adjoins = |&next: &Vertex| next == last || graph.heading(last, next).is_some();
        path.push(graph.vertex(cell).filter(adjoins).ok_or(Fault::BrokenPromise)?);
    }
    let goal = robot.goal.map(|goal| goal_vertex(graph, goal)).transpose()?;
    Ok(Placed { path, facing: robot.facing, goal, fixed: robot.fixed })
}

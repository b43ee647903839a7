//! A problem as the searches see it: the floor, the robots and their distances.

use super::NoPlan;
use super::distances::{FAR, Flood, Table};
use crate::multi::budget::Meter;
use crate::multi::graph::{Graph, Vertex};
use crate::multi::robot::Placed;

/// A robot's cell at each step, up to its last move. It stays there afterwards.
pub(super) type Path = Vec<Vertex>;
pub(super) const NOBODY: u32 = u32::MAX;

/// Robots with goals, times free cells: at two bytes each, a gigabyte.
pub const MAX_DISTANCES: usize = 500_000_000;

pub(super) struct Task<'a> {
    /// Closed wherever a fixed robot stands from the start.
    pub graph: Graph,
    pub robots: &'a [Placed],
    /// The length of the longest promise.
    pub promised_steps: usize,
    /// Each robot's cost if it had the floor to itself.
    pub least_costs: Vec<u32>,
    tables: Vec<Table>,
    /// By robot, places in `tables`.
    exact: Vec<usize>,
    guiding: Vec<usize>,
}

impl<'a> Task<'a> {
    pub fn new(graph: &Graph, robots: &'a [Placed], meter: &mut Meter) -> Result<Task<'a>, NoPlan> {
        check_goals(graph, robots)?;
        let travellers = || {
            robots
                .iter()
                .enumerate()
                .filter_map(|(number, robot)| Some((number, robot, robot.goal.filter(|_| !robot.fixed)?)))
        };
        let (still, stopping): (Vec<_>, Vec<_>) =
            robots.iter().filter(|robot| robot.fixed).partition(|robot| last_move(&robot.path) == 0);
        if travellers().count() * graph.len() * (1 + usize::from(!stopping.is_empty())) > MAX_DISTANCES {
            return Err(NoPlan::TooLarge);
        }
        let mut task = Task {
            graph: closed_under(graph, &still),
            robots,
            promised_steps: robots.iter().map(|robot| robot.path.len() - 1).max().unwrap_or(0),
            least_costs: robots.iter().map(|robot| last_move(&robot.path) as u32).collect(),
            tables: vec![vec![0; graph.len()].into()],
            exact: vec![0; robots.len()],
            guiding: vec![0; robots.len()],
        };
        let mut flood = Flood::new(&task.graph);
        let later_graph = (!stopping.is_empty()).then(|| closed_under(&task.graph, &stopping));
        let mut later_flood = later_graph.as_ref().map(Flood::new);
        for (number, robot, goal) in travellers() {
            if meter.is_spent() {
                return Err(NoPlan::OutOfTime);
            }
            meter.spend(graph.len() as u64 / 8);
            let (table, distance) = flood.towards(goal, end(&robot.path));
            let distance = distance.ok_or(NoPlan::CutOff(number))?;
            if distance > 0 {
                task.least_costs[number] = robot.path.len() as u32 - 1 + distance;
            }
            let later = later_flood.as_mut().map(|flood| {
                let last_resort = |(&later, &now): (&u16, &u16)| {
                    later.min(now.max(now.saturating_add(FAR / 2).min(FAR - 1)))
                };
                flood.towards(goal, goal).0.iter().zip(&table).map(last_resort).collect()
            });
            task.exact[number] = task.tables.len();
            task.tables.extend([table].into_iter().chain(later));
            task.guiding[number] = task.tables.len() - 1;
        }
        Ok(task)
    }

    /// Never too high; all zero for a robot without a goal.
    #[inline]
    pub fn distances(&self, robot: usize) -> &[u16] {
        &self.tables[self.exact[robot]]
    }

    /// What the complete search steers by: `distances`, but round the cells where fixed robots will stop.
    #[inline]
    pub fn guidance(&self, robot: usize) -> &[u16] {
        &self.tables[self.guiding[robot]]
    }

    pub fn has_room_for_guidance(&self) -> bool {
        2 * self.tables.len() * self.graph.len() <= MAX_DISTANCES
    }

    /// `table` must be `FAR` just where `distances` is, and 0 only at the goal.
    pub fn guide(&mut self, robot: usize, table: Table) {
        if self.guiding[robot] == self.exact[robot] {
            self.guiding[robot] = self.tables.len();
            self.tables.push(table);
        } else {
            self.tables[self.guiding[robot]] = table;
        }
    }

    /// When the robot's promise ends.
    pub fn free_from(&self, robot: usize) -> u32 {
        self.robots[robot].path.len() as u32 - 1
    }

    pub fn lower_bound(&self) -> u64 {
        self.least_costs.iter().map(|&cost| u64::from(cost)).sum()
    }
}

fn check_goals(graph: &Graph, robots: &[Placed]) -> Result<(), NoPlan> {
    let mut owners = vec![NOBODY; graph.len()];
    for (number, robot) in robots.iter().enumerate() {
        if let Some(goal) = robot.goal {
            let other = std::mem::replace(&mut owners[goal as usize], number as u32);
            if other != NOBODY {
                return Err(NoPlan::SameGoal(other as usize, number));
            }
        }
    }
    for (number, robot) in robots.iter().enumerate().filter(|(_, robot)| robot.fixed) {
        match owners[end(&robot.path) as usize] {
            owner if owner == number as u32 => {}
            NOBODY if robot.goal.is_none() => {}
            NOBODY => return Err(NoPlan::CutOff(number)),
            owner => return Err(NoPlan::CutOff(owner as usize)),
        }
    }
    Ok(())
}

/// `graph`, closed where these robots' promises end.
pub(super) fn closed_under(graph: &Graph, robots: &[&Placed]) -> Graph {
    let mut graph = graph.clone();
    robots.iter().for_each(|robot| graph.close(end(&robot.path)));
    graph
}

pub(super) fn end(path: &[Vertex]) -> Vertex {
    path[path.len() - 1]
}

#[inline]
pub(super) fn at(path: &[Vertex], time: usize) -> Vertex {
    path[time.min(path.len() - 1)]
}

fn last_move(path: &[Vertex]) -> usize {
    path.iter().rposition(|&vertex| vertex != end(path)).map_or(0, |before| before + 1)
}

/// Drops the waits at its end.
pub(super) fn trim(path: &mut Path) {
    path.truncate(last_move(path) + 1);
}

pub(super) fn cost(paths: &[Path]) -> u64 {
    paths.iter().map(|path| path.len() as u64 - 1).sum()
}

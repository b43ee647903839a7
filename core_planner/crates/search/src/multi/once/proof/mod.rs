//! Conflict-based search (Sharon and others, 2015): finds the optimum, or at least a floor under it.
//!
//! It splits on costly conflicts first, takes bypasses (Boyarski and others, 2015), and bounds each node by
//! what pairs of robots cost each other (Li and others, 2019).

mod conflicts;
mod joint;
mod layers;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::rc::Rc;

use conflicts::{Ban, Conflict, Traffic};
use layers::{Layers, Query};

use super::task::{Path, Task};
use super::timetable::FOREVER;
use crate::multi::budget::Meter;

const MAX_BYTES: usize = 256 << 20;
/// Splitting is hopeless if the known plan costs more than this above the lower bound.
const PROVABLE_GAP: u64 = 100;
/// Splits to spend on bounding one pair.
const PAIR_SPLITS: usize = 32;

/// The budget or the memory ran out.
struct GaveUp;

/// One of a robot's cheapest paths under its bans.
struct Route {
    robot: usize,
    bans: Vec<Ban>,
    /// Routes with the same number have the same robot and bans.
    number: usize,
    path: Path,
    narrow: Vec<bool>,
}

/// In the order of their robots.
type Routes = Vec<Rc<Route>>;

pub(super) struct Proof {
    /// No plan costs less.
    pub floor: u64,
    /// A plan that costs just that, if it found one under the ceiling.
    pub paths: Option<Vec<Path>>,
}

struct Prover<'a> {
    task: &'a Task<'a>,
    meter: &'a mut Meter,
    layers: Layers<'a>,
    traffic: Traffic,
    /// By the numbers of two routes: at least how much more the two robots cost together than apart.
    surcharges: HashMap<(usize, usize), u64>,
    routes_made: usize,
}

/// `ceiling` is the cost of a known plan.
pub(super) fn prove(task: &Task, ceiling: u64, meter: &mut Meter) -> Proof {
    let mut proof = Proof { floor: task.lower_bound(), paths: None };
    if joint::is_tiny(task) {
        proof = meter.within(0.7, |meter| joint::prove(task, ceiling, meter));
    }
    if proof.paths.is_none() && proof.floor < ceiling && ceiling - task.lower_bound() <= PROVABLE_GAP {
        let second = by_conflicts(task, ceiling, meter);
        proof = Proof { floor: second.floor.max(proof.floor), ..second };
    }
    proof
}

fn by_conflicts(task: &Task, ceiling: u64, meter: &mut Meter) -> Proof {
    let (layers, traffic) = (Layers::new(task), Traffic::new(task));
    let mut prover = Prover { task, meter, layers, traffic, surcharges: HashMap::new(), routes_made: 0 };
    let mut routes = Routes::new();
    for (robot, &cost) in task.least_costs.iter().enumerate() {
        let Ok(Some(route)) = prover.route(robot, Vec::new(), cost..cost + 1) else {
            return Proof { floor: task.lower_bound(), paths: None };
        };
        prover.traffic.add(robot, &route.path);
        routes.push(route);
    }
    let longest = task.least_costs.iter().max().map_or(0, |&cost| cost as usize);
    let split_bytes = 2 * (8 * routes.len() + 5 * longest + 1024);
    prover.search(routes, ceiling, MAX_BYTES / split_bytes)
}

fn cost(routes: &[Rc<Route>]) -> u64 {
    routes.iter().map(|route| route.path.len() as u64 - 1).sum()
}

fn place(routes: &[Rc<Route>], robot: usize) -> usize {
    routes.partition_point(|route| route.robot < robot)
}

impl Prover<'_> {
    fn search(&mut self, root: Routes, ceiling: u64, max_splits: usize) -> Proof {
        // The lowest bound first; then the fewest conflicts; then the newest.
        let mut open = BinaryHeap::from([(Reverse((cost(&root), 0)), 0)]);
        let mut nodes = vec![root];
        let mut splits = 0;
        while let Some((Reverse((floor, _)), number)) =
            open.pop().filter(|(Reverse((floor, _)), _)| *floor < ceiling)
        {
            let routes = std::mem::take(&mut nodes[number]);
            let conflicts = self.conflicts(&routes);
            if conflicts.is_empty() {
                return Proof { floor, paths: Some(routes.iter().map(|route| route.path.clone()).collect()) };
            }
            splits += 1;
            let within_limits = splits <= max_splits && !self.meter.is_spent();
            let Some(Ok(children)) = within_limits.then(|| self.split(&routes, &conflicts, ceiling)) else {
                return Proof { floor, paths: None };
            };
            for (child, conflicts) in children {
                let bound = floor.max(cost(&child) + self.surcharge(&child, &conflicts, ceiling));
                if bound < ceiling {
                    open.push((Reverse((bound, conflicts.len())), nodes.len()));
                    nodes.push(child);
                }
            }
        }
        Proof { floor: ceiling, paths: None }
    }

    /// Also leaves these routes in `self.traffic`.
    fn conflicts(&mut self, routes: &[Rc<Route>]) -> Vec<Conflict> {
        self.meter.spend(cost(routes) / 2 + 4);
        self.traffic.clear();
        routes.iter().for_each(|route| self.traffic.add(route.robot, &route.path));
        self.traffic.conflicts(self.task)
    }

    fn route(
        &mut self,
        robot: usize,
        bans: Vec<Ban>,
        costs: std::ops::Range<u32>,
    ) -> Result<Option<Rc<Route>>, GaveUp> {
        let found = self.layers.cheapest(Query { robot, bans: &bans }, costs, &self.traffic, self.meter)?;
        self.routes_made += 1;
        Ok(found.map(|(path, narrow)| Rc::new(Route { robot, bans, number: self.routes_made, path, narrow })))
    }

    /// Nodes, with their conflicts, that between them allow every plan under `ceiling` that `routes` allows.
    fn split(
        &mut self,
        routes: &Routes,
        conflicts: &[Conflict],
        ceiling: u64,
    ) -> Result<Vec<(Routes, Vec<Conflict>)>, GaveUp> {
        let urgency = |conflict: &&Conflict| {
            let is_free =
                |(robot, ban): &&(usize, Ban)| !ban.is_costly(&routes[place(routes, *robot)].narrow);
            (conflict.iter().filter(is_free).count(), !matches!(conflict[0].1, Ban::Rest { .. }))
        };
        let mut changes = Vec::new();
        for &(robot, ban) in conflicts.iter().min_by_key(urgency).into_iter().flatten() {
            let old = &routes[place(routes, robot)];
            let least = old.path.len() as u64 - 1;
            let costs = least as u32..(least + ceiling - cost(routes)).min(u64::from(FOREVER)) as u32;
            changes.extend(self.route(robot, [&old.bans[..], &[ban]].concat(), costs)?);
        }
        let mut children = Vec::new();
        for route in changes {
            let (place, mut child) = (place(routes, route.robot), routes.clone());
            let old = std::mem::replace(&mut child[place], route);
            let left = self.conflicts(&child);
            if left.len() < conflicts.len() && child[place].path.len() == old.path.len() {
                // A bypass: the path is better at no cost, so it needs no ban.
                let (bans, path, narrow) = (old.bans.clone(), child[place].path.clone(), old.narrow.clone());
                child[place] = Rc::new(Route { bans, path, narrow, ..*old });
                return Ok(vec![(child, left)]);
            }
            children.push((child, left));
        }
        Ok(children)
    }

    /// At least how much it costs to settle `conflicts`: the sum over pairs that have no robot in common.
    fn surcharge(&mut self, routes: &Routes, conflicts: &[Conflict], ceiling: u64) -> u64 {
        if routes.len() <= 2 {
            return 0;
        }
        let room = ceiling - cost(routes);
        let mut pairs = Vec::new();
        for conflict in conflicts.iter().filter(|conflict| conflict.len() == 2) {
            let mut places = [0, 1].map(|side| place(routes, conflict[side].0));
            places.sort_unstable();
            let pair = places.map(|place| routes[place].clone());
            let (key, apart) = ((pair[0].number, pair[1].number), cost(&pair));
            let known = self.surcharges.get(&key).copied();
            let surcharge =
                known.unwrap_or_else(|| self.search(pair.into(), apart + room, PAIR_SPLITS).floor - apart);
            if known.is_none() && self.surcharges.len() < MAX_BYTES / 256 {
                self.surcharges.insert(key, surcharge);
            }
            pairs.push((surcharge, places));
        }
        pairs.sort_unstable();
        let mut total = 0;
        while let Some((surcharge, places)) = pairs.pop() {
            total += surcharge;
            pairs.retain(|(_, others)| !others.iter().any(|other| places.contains(other)));
        }
        total
    }
}

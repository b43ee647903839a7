//! Moves robots without goals out of the way of the only one that has a goal.
//!
//! Moves are chosen one at a time, and each is made as early as its cell is free, so no ring arises.

use super::lone::{Leg, Lone};
use super::sides::Sides;
use super::task::{NOBODY, Path, Task, closed_under, end, trim};
use crate::multi::budget::Meter;
use crate::multi::graph::{Graph, NOWHERE, Vertex};

/// How much further a gap may be, and still be chosen for lying off the route.
const DETOUR: u32 = 3;

struct Crowd<'a> {
    graph: &'a Graph,
    sides: &'a Sides<'a>,
    paths: Vec<Path>,
    /// By vertex: who ends there so far, when it was last left, and how often the route has yet to enter it.
    standing: Vec<u32>,
    left_at: Vec<u32>,
    to_come: Vec<u32>,
    /// By place: 1 where the crowd leaves a gap.
    gaps: Vec<u8>,
    /// Scratch for `nearest`.
    reached_from: Vec<Vertex>,
}

/// `None` unless exactly one robot has a goal to move to. One-way lanes and closed cells can defeat it too.
pub(super) fn make_way(task: &Task, meter: &mut Meter) -> Option<Vec<Path>> {
    let mut travellers =
        task.robots.iter().enumerate().filter(|(_, robot)| robot.goal.is_some() && !robot.fixed);
    let (Some((robot, traveller)), None) = (travellers.next(), travellers.next()) else { return None };
    let graph =
        closed_under(&task.graph, &task.robots.iter().filter(|robot| robot.fixed).collect::<Vec<_>>());
    let start = end(&traveller.path);
    let sides = Sides::new(&graph, start);
    meter.spend(graph.len() as u64);
    let mut crowd = Crowd::new(task, &graph, &sides, robot);
    if traveller.goal != Some(start) {
        let lone = Lone { graph: &graph, sides: &sides, gaps: count(&crowd.gaps) - 1 };
        let legs = lone.route(start, task.guidance(robot), |to| crowd.gaps_towards(start, to), meter)?;
        crowd.let_through(robot, &legs, meter)?;
    }
    crowd.paths.iter_mut().for_each(trim);
    Some(crowd.paths)
}

fn count(gaps: &[u8]) -> usize {
    gaps.iter().map(|&gap| u32::from(gap)).sum::<u32>() as usize
}

impl<'a> Crowd<'a> {
    fn new(task: &Task, graph: &'a Graph, sides: &'a Sides<'a>, traveller: usize) -> Crowd<'a> {
        let mut crowd = Crowd {
            graph,
            sides,
            paths: task.robots.iter().map(|robot| robot.path.clone()).collect(),
            standing: vec![NOBODY; graph.len()],
            left_at: vec![0; graph.len()],
            to_come: vec![0; graph.len()],
            gaps: vec![1; sides.cells as usize],
            reached_from: vec![NOWHERE; graph.len()],
        };
        for (number, robot) in task.robots.iter().enumerate() {
            for (&cell, time) in robot.path.iter().zip(1..) {
                crowd.left_at[cell as usize] = crowd.left_at[cell as usize].max(time);
            }
            if number != traveller {
                crowd.set(end(&robot.path), number as u32);
            }
        }
        crowd
    }

    fn let_through(&mut self, robot: usize, legs: &[Leg], meter: &mut Meter) -> Option<()> {
        legs.iter().for_each(|leg| self.to_come[leg.to as usize] += 1);
        for (number, leg) in legs.iter().enumerate() {
            self.clear(end(&self.paths[robot]), leg.to, legs.get(number + 1), meter)?;
            self.drive(robot, leg.to);
            self.to_come[leg.to as usize] -= 1;
        }
        Some(())
    }

    /// Empties `cell`, and passes robots through it until the side of the `next` leg has the gaps it needs.
    fn clear(
        &mut self,
        traveller: Vertex,
        cell: Vertex,
        next: Option<&Leg>,
        meter: &mut Meter,
    ) -> Option<()> {
        let sides = self.sides;
        let is_onward = |way| next.is_some_and(|next| sides.side(cell, way) == sides.side(cell, next.to));
        let (fewest, most) = next.map_or((0, usize::MAX), |next| next.gaps.clone().into_inner());
        let mut gaps = next.map_or(0, |next| self.gaps_towards(cell, next.to));
        meter.spend(u64::from(sides.cells) / 256);
        while !meter.is_spent() {
            if self.standing[cell as usize] != NOBODY {
                let allowed = |way| if is_onward(way) { gaps > fewest } else { gaps <= most };
                let chain = self.nearest(cell, traveller, true, allowed, meter)?;
                gaps -= usize::from(is_onward(chain[1]));
                self.shift(&chain);
            } else if (fewest..=most).contains(&gaps) {
                return Some(());
            } else {
                let chain =
                    self.nearest(cell, traveller, false, |way| is_onward(way) == (gaps < fewest), meter)?;
                gaps += usize::from(gaps < fewest);
                self.shift(&chain);
            }
        }
        None
    }

    /// The cells from `cell` to the nearest gap if `outwards`, or else from the nearest robot to `cell`.
    fn nearest(
        &mut self,
        cell: Vertex,
        traveller: Vertex,
        outwards: bool,
        is_allowed_way: impl Fn(Vertex) -> bool,
        meter: &mut Meter,
    ) -> Option<Vec<Vertex>> {
        let ways = if outwards { &self.graph.next } else { &self.graph.previous };
        let (mut queue, mut done, mut best) = (vec![(cell, 0)], 0, None);
        while let Some(&(here, distance)) = queue.get(done) {
            done += 1;
            if best.is_some_and(|(_, price)| price <= distance) {
                break;
            }
            if (self.standing[here as usize] == NOBODY) == outwards {
                let price = distance + if outwards && self.to_come[here as usize] > 0 { DETOUR } else { 0 };
                best = best.filter(|&(_, lowest)| lowest <= price).or(Some((here, price)));
            }
            for way in ways[here as usize] {
                let is_new =
                    self.reached_from.get(way as usize) == Some(&NOWHERE) && way != cell && way != traveller;
                if is_new && self.sides.place(way).is_some() && (here != cell || is_allowed_way(way)) {
                    self.reached_from[way as usize] = here;
                    queue.push((way, distance + 1));
                }
            }
        }
        meter.spend(done as u64);
        let back = |&here: &Vertex| (here != cell).then(|| self.reached_from[here as usize]);
        let mut chain: Vec<Vertex> = std::iter::successors(Some(best?.0), back).collect();
        queue.iter().for_each(|&(here, _)| self.reached_from[here as usize] = NOWHERE);
        if outwards {
            chain.reverse();
        }
        Some(chain)
    }

    /// Empties the first cell and fills the last: each robot between moves up to the place of the next.
    fn shift(&mut self, chain: &[Vertex]) {
        let mut target = chain.len() - 1;
        for place in (0..target).rev() {
            let robot = self.standing[chain[place] as usize];
            if robot != NOBODY {
                chain[place + 1..=target].iter().for_each(|&to| self.drive(robot as usize, to));
                self.set(chain[place], NOBODY);
                self.set(chain[target], robot);
                target = place;
            }
        }
    }

    fn drive(&mut self, robot: usize, to: Vertex) {
        let path = &mut self.paths[robot];
        let from = end(path);
        path.resize(path.len().max(self.left_at[to as usize] as usize), from);
        self.left_at[from as usize] = path.len() as u32;
        path.push(to);
    }

    fn set(&mut self, cell: Vertex, robot: u32) {
        self.standing[cell as usize] = robot;
        if let Some(place) = self.sides.place(cell) {
            self.gaps[place] = u8::from(robot == NOBODY);
        }
    }

    fn gaps_towards(&self, cut: Vertex, way: Vertex) -> usize {
        self.sides.total(cut, way, |places| count(&self.gaps[places]))
    }
}

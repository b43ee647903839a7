//! A route for one robot through a crowd that has no goals.
//!
//! The crowd can take any shape on each side of the robot, so all that matters is how many gaps (empty
//! cells) each side has. The search is over the robot's moves and that count; `crowd` then makes way.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};
use std::ops::RangeInclusive;

use super::distances::FAR;
use super::sides::Sides;
use crate::multi::budget::Meter;
use crate::multi::graph::{Graph, NOWHERE, Vertex};

const MAX_MOVES: usize = 1 << 20;

/// A move that the robot is about to make, with this many gaps on the side that it moves into.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Move {
    from: Vertex,
    to: Vertex,
    gaps: usize,
}

/// A cell of the route, and how many gaps there may be on its side just before the robot enters it.
pub(super) struct Leg {
    pub to: Vertex,
    pub gaps: RangeInclusive<usize>,
}

pub(super) struct Lone<'a> {
    pub graph: &'a Graph,
    pub sides: &'a Sides<'a>,
    /// On the whole floor, without the robot's own cell.
    pub gaps: usize,
}

impl Lone<'_> {
    /// `gaps_towards` counts the gaps on the side of each of the start's neighbours.
    pub fn route(
        &self,
        start: Vertex,
        distances: &[u16],
        gaps_towards: impl Fn(Vertex) -> usize,
        meter: &mut Meter,
    ) -> Option<Vec<Leg>> {
        let ways = |from: Vertex| {
            self.graph.next[from as usize]
                .into_iter()
                .filter(|&to| to != NOWHERE && distances[to as usize] != FAR)
        };
        let (mut moves, mut seen, mut open) = (Vec::new(), HashSet::new(), BinaryHeap::new());
        let mut found: Vec<Move> =
            ways(start).map(|to| Move { from: start, to, gaps: gaps_towards(to) }).collect();
        let (mut parent, mut steps) = (None, 0);
        while !meter.is_spent() && moves.len() < MAX_MOVES {
            meter.spend(8);
            for next in found.drain(..).filter(|&next| next.gaps > 0 && seen.insert(next)) {
                open.push((Reverse(steps + u32::from(distances[next.to as usize])), steps + 1, moves.len()));
                moves.push((next, parent));
            }
            let number;
            (_, steps, number) = open.pop()?;
            let last = moves[number].0;
            if distances[last.to as usize] == 0 {
                let back = std::iter::successors(Some(number), |&number| moves[number].1);
                return Some(self.legs(back.map(|number| moves[number].0)));
            }
            parent = Some(number);
            for to in ways(last.to) {
                // Many gaps ahead to go far; few, to step aside and come back with the rest.
                let (fewest, most) = self.gaps_after(last, to);
                found.extend([fewest.max(1).min(most), most].map(|gaps| Move { from: last.to, to, gaps }));
            }
        }
        None
    }

    /// The fewest and the most gaps that the crowd can leave on the side of `onward`, after `step`.
    fn gaps_after(&self, step: Move, onward: Vertex) -> (usize, usize) {
        let (ahead, next) = (self.sides.size(step.from, step.to), self.sides.size(step.to, onward));
        let (behind, shared) = if self.sides.side(step.to, onward) == self.sides.side(step.to, step.from) {
            (self.gaps + 1 - step.gaps, next + ahead - self.sides.cells as usize)
        } else {
            (0, next)
        };
        (behind + (step.gaps + shared).saturating_sub(ahead), behind + shared.min(step.gaps - 1))
    }

    /// Widens each count to all that would do, so that the crowd moves no more than it must.
    fn legs(&self, backwards: impl Iterator<Item = Move>) -> Vec<Leg> {
        let mut legs: Vec<Leg> = Vec::new();
        for step in backwards {
            let will_do = |gaps| {
                legs.last().is_none_or(|next| {
                    let (fewest, most) = self.gaps_after(Move { gaps, ..step }, next.to);
                    fewest <= *next.gaps.end() && most >= *next.gaps.start()
                })
            };
            let too_many = self.gaps.min(self.sides.size(step.from, step.to)) + 1;
            let gaps = furthest(step.gaps, 0, will_do)..=furthest(step.gaps, too_many, will_do);
            legs.push(Leg { to: step.to, gaps });
        }
        legs.reverse();
        legs
    }
}

/// Bisects between a number that holds and one that does not.
fn furthest(mut good: usize, mut bad: usize, holds: impl Fn(usize) -> bool) -> usize {
    while good.abs_diff(bad) > 1 {
        let middle = (good + bad) / 2;
        *(if holds(middle) { &mut good } else { &mut bad }) = middle;
    }
    good
}

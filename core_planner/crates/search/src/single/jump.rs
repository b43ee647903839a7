//! Jump point search (Harabor and Grastien): eight moves, no corner cutting.
//!
//! Of all shortest routes it follows those that go diagonally first, and it queues only the cells
//! where such a route can turn round the end of a wall.

use super::Scratch;
use super::octile::{DIAGONAL, STRAIGHT, octile};
use super::stops::{Spot, Stops, opens};
use crate::floor::{Cell, Facing, Grid};

/// A cell's note holds its parent, then the heading that it was reached with, then this.
const EXPANDED: u64 = 1 << 34;

struct Search<'a, Bound> {
    grid: &'a Grid,
    stops: &'a Stops,
    goal: Spot,
    goal_cell: Cell,
    bound: Bound,
    scratch: &'a mut Scratch,
}

/// `start` and `goal` must be connected.
pub(crate) fn route(
    grid: &Grid,
    stops: &Stops,
    start: usize,
    goal: usize,
    bound: impl Fn(usize) -> u64,
    scratch: &mut Scratch,
) -> Vec<Cell> {
    let mut search =
        Search { grid, stops, goal: stops.spot(goal), goal_cell: grid.cell(goal), bound, scratch };
    search.scratch.costs.improve(2 * start, 0);
    if start != goal {
        for facing in Facing::ALL {
            search.straight(stops.spot(start), facing, start, 0);
            search.diagonal(stops.spot(start), facing, 0);
        }
    }
    while let Some((_, at)) = search.scratch.queue.pop().filter(|&(_, at)| at != goal) {
        search.expand(at);
    }
    search.cells(start, goal)
}

impl<Bound: Fn(usize) -> u64> Search<'_, Bound> {
    fn expand(&mut self, at: usize) {
        let note = self.scratch.costs.note(2 * at + 1);
        if *note & EXPANDED != 0 {
            return;
        }
        *note |= EXPANDED;
        // With the heading a constant in each copy, the scans compile to straight-line code.
        match Facing::ALL[(*note >> 32) as usize % 4] {
            Facing::North => self.go_on(at, Facing::North),
            Facing::East => self.go_on(at, Facing::East),
            Facing::South => self.go_on(at, Facing::South),
            Facing::West => self.go_on(at, Facing::West),
        }
    }

    #[inline(always)]
    fn go_on(&mut self, at: usize, facing: Facing) {
        let (spot, cost) = (self.stops.spot(at), self.scratch.costs.get(2 * at));
        self.straight(spot, facing, at, cost);
        if opens(self.grid, at, facing, facing.left()) {
            self.straight(spot, facing.left(), at, cost);
            self.diagonal(spot, facing.left(), cost);
        }
        if opens(self.grid, at, facing, facing.right()) {
            self.straight(spot, facing.right(), at, cost);
            self.diagonal(spot, facing, cost);
        }
    }

    #[inline(always)]
    fn straight(&mut self, from: Spot, facing: Facing, parent: usize, cost: u64) {
        let cells = self.stops.jump(from, facing, self.goal);
        let at = self.stops.moved(from, facing, cells).at;
        if self.grid.is_free(at) {
            self.reach(at, facing, parent, cost + cells as u64 * STRAIGHT);
        }
    }

    /// Between `facing` and its right.
    #[inline(always)]
    fn diagonal(&mut self, mut spot: Spot, facing: Facing, mut cost: u64) {
        let parent = spot.at;
        while self.grid.diagonal(spot.at, facing).is_some() {
            spot = self.stops.moved(self.stops.moved(spot, facing, 1), facing.right(), 1);
            cost += DIAGONAL;
            if spot.at == self.goal.at {
                return self.reach(spot.at, facing, parent, cost);
            }
            self.straight(spot, facing, parent, cost);
            self.straight(spot, facing.right(), parent, cost);
        }
    }

    #[inline]
    fn reach(&mut self, at: usize, facing: Facing, parent: usize, cost: u64) {
        if self.scratch.costs.improve(2 * at, cost) {
            *self.scratch.costs.note(2 * at + 1) = parent as u64 | (facing as u64) << 32;
            let left = octile(self.grid.cell(at), self.goal_cell).max((self.bound)(at));
            self.scratch.queue.push(cost + left, at);
        }
    }

    fn cells(&mut self, start: usize, mut at: usize) -> Vec<Cell> {
        let mut cells = Vec::with_capacity((self.scratch.costs.get(2 * at) / STRAIGHT) as usize + 1);
        while at != start {
            let parent = *self.scratch.costs.note(2 * at + 1) as u32 as usize;
            let (from, to) = (self.grid.cell(parent), self.grid.cell(at));
            let (rows, columns) = (to.0 - from.0, to.1 - from.1);
            let after =
                |moves: i32| (from.0 + rows.clamp(-moves, moves), from.1 + columns.clamp(-moves, moves));
            cells.extend((1..rows.abs().max(columns.abs()) + 1).rev().map(after));
            at = parent;
        }
        cells.push(self.grid.cell(start));
        cells.reverse();
        cells
    }
}

//! Lower bounds from landmarks (Goldberg and Harrelson's ALT).
//!
//! Each cell knows its distance from a few far-flung cells. Neighbours' distances differ by at most the
//! move between them, so any two cells are at least the difference apart. Closing a cell cannot break
//! that, nor can capping the distances; opening one is mended by lowering those nearby.

use super::flood::{CAP, EIGHT, FOUR, Flood};
use super::octile::{DIAGONAL, STRAIGHT};
use crate::floor::{Facing, Grid};
use crate::queue::Queue;

/// One 16-byte vector a cell, of each kind. Signed, since those are the lanes that SSE2 can compare.
const FOR_FOUR: usize = 8;
const FOR_EIGHT: usize = 4;

#[derive(Clone)]
pub(crate) struct Landmarks {
    four: Vec<[i16; FOR_FOUR]>,
    eight: Vec<[i32; FOR_EIGHT]>,
}

impl Landmarks {
    /// Each landmark is the cell farthest from those before it, in the region of `seed`.
    pub fn new(grid: &Grid, seed: usize) -> Landmarks {
        let mut four = vec![[i16::MAX; FOR_FOUR]; grid.size()];
        let mut eight = vec![[i32::MAX; FOR_EIGHT]; grid.size()];
        let mut flood = Flood::new(grid);
        let reached = |&moves: &u32| if moves == CAP { -1 } else { moves as i32 };
        let mut nearest: Vec<i32> = flood.from(seed, &FOUR).iter().map(reached).collect();
        for lane in 0..FOR_FOUR {
            let farthest = nearest.iter().copied().fold(0, i32::max);
            let landmark = nearest.iter().position(|&moves| moves == farthest).unwrap_or(seed);
            for ((cell, nearest), &moves) in
                four.iter_mut().zip(&mut nearest).zip(flood.from(landmark, &FOUR))
            {
                cell[lane] = moves.min(i16::MAX as u32) as i16;
                // The seed is no landmark, so the first one replaces it.
                *nearest = if lane == 0 { reached(&moves) } else { (*nearest).min(moves as i32) };
            }
            if lane < FOR_EIGHT {
                for (cell, &length) in eight.iter_mut().zip(flood.from(landmark, &EIGHT)) {
                    cell[lane] = length as i32;
                }
            }
        }
        Landmarks { four, eight }
    }

    /// Gives a lower bound on the four-way moves between a cell and `goal`.
    pub fn four_to(&self, goal: usize) -> impl Fn(usize) -> u32 {
        let there = self.four[goal];
        move |at| {
            let here = &self.four[at];
            (0..FOR_FOUR).map(|n| (here[n] - there[n]).max(there[n] - here[n])).fold(0, i16::max) as u32
        }
    }

    /// Gives a lower bound on the octile length between a cell and `goal`.
    pub fn eight_to(&self, goal: usize) -> impl Fn(usize) -> u64 {
        let there = self.eight[goal];
        move |at| {
            let here = &self.eight[at];
            (0..FOR_EIGHT).map(|n| (here[n] - there[n]).abs()).fold(0, i32::max) as u64
        }
    }

    pub fn opened(&mut self, grid: &Grid, at: usize) {
        lower(grid, &mut self.four, at, 1, None);
        lower(grid, &mut self.eight, at, STRAIGHT, Some(DIAGONAL));
    }
}

/// Dijkstra's search from the cells around `opened`, as far as it lowers anything.
fn lower<T, const LANES: usize>(
    grid: &Grid,
    table: &mut [[T; LANES]],
    opened: usize,
    straight: u64,
    diagonal: Option<u64>,
) where
    T: Copy + Into<i64> + TryFrom<u64>,
{
    let mut queue = Queue::default();
    for lane in 0..LANES {
        let known = |table: &[[T; LANES]], at: usize| table[at][lane].into() as u64;
        queue.clear();
        for at in grid.ring(opened).into_iter().chain([opened]).filter(|&at| grid.is_free(at)) {
            queue.push(known(table, at), at);
        }
        while let Some((length, at)) = queue.pop() {
            let moves = Facing::ALL.into_iter().flat_map(|facing| {
                let front = Some(grid.ahead(at, facing)).filter(|&front| grid.is_free(front));
                [front.zip(Some(straight)), grid.diagonal(at, facing).zip(diagonal)]
            });
            for (next, step) in moves.flatten() {
                if let (true, Ok(lower)) = (length + step < known(table, next), T::try_from(length + step)) {
                    table[next][lane] = lower;
                    queue.push(length + step, next);
                }
            }
        }
    }
}

//! A* for floors where entering a cell costs extra, which rules out jumps and stacks.

use super::Scratch;
use super::octile::{DIAGONAL, STRAIGHT, manhattan, octile};
use crate::floor::{Cell, Facing, Grid};

/// A toll is in this many parts of a straight move.
pub(crate) const TOLL_PARTS: u64 = 256;

/// `start` and `goal` must be connected.
pub(crate) fn route(
    grid: &Grid,
    tolls: &[u16],
    start: usize,
    goal: usize,
    diagonals: bool,
    scratch: &mut Scratch,
) -> Vec<Cell> {
    let Scratch { costs, queue, .. } = scratch;
    let target = grid.cell(goal);
    let left = |at: usize| match diagonals {
        true => octile(grid.cell(at), target),
        false => u64::from(manhattan(grid.cell(at), target)) * STRAIGHT,
    };
    costs.improve(2 * start, 0);
    queue.push(left(start), start);
    while let Some((estimate, at)) = queue.pop().filter(|&(_, at)| at != goal) {
        let cost = costs.get(2 * at);
        if cost + left(at) != estimate {
            continue;
        }
        let mut enter = |next: usize, step: u64| {
            let cost = cost + step + u64::from(tolls[next]) * STRAIGHT / TOLL_PARTS;
            if costs.improve(2 * next, cost) {
                *costs.note(2 * next + 1) = at as u64;
                queue.push(cost + left(next), next);
            }
        };
        for facing in Facing::ALL {
            if grid.is_free(grid.ahead(at, facing)) {
                enter(grid.ahead(at, facing), STRAIGHT);
            }
            if let Some(corner) = grid.diagonal(at, facing).filter(|_| diagonals) {
                enter(corner, DIAGONAL);
            }
        }
    }
    let parent = |&at: &usize| (at != start).then(|| *costs.note(2 * at + 1) as usize);
    let mut cells: Vec<Cell> = std::iter::successors(Some(goal), parent).map(|at| grid.cell(at)).collect();
    cells.reverse();
    cells
}

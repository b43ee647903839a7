//! A* with four moves. A move raises the estimate by 0, 1 or 2, so three stacks make the queue.

use super::Scratch;
use super::octile::manhattan;
use crate::floor::{Cell, Facing, Grid};

/// It searches from the goal, so `bound` is toward `start`. The two must be connected.
pub(crate) fn route(
    grid: &Grid,
    start: usize,
    goal: usize,
    bound: impl Fn(usize) -> u32,
    scratch: &mut Scratch,
) -> Vec<Cell> {
    let Scratch { costs, stacks, .. } = scratch;
    let target = grid.cell(start);
    let mut estimate = manhattan(grid.cell(goal), target).max(bound(goal));
    costs.improve(goal, 0);
    stacks[0].push((goal as u32, 0));
    while stacks.iter().any(|stack| !stack.is_empty()) {
        while let Some((at, moves)) = stacks[0].pop() {
            let at = at as usize;
            if at == start {
                return descend(grid, start, |at| costs.get(at));
            }
            if costs.get(at) != u64::from(moves) {
                continue;
            }
            let (row, column) = grid.cell(at);
            for facing in Facing::ALL {
                let next = grid.ahead(at, facing);
                if grid.is_free(next) && costs.improve(next, u64::from(moves) + 1) {
                    let (rows, columns) = facing.delta();
                    let left = manhattan((row + rows, column + columns), target).max(bound(next));
                    stacks[(moves + 1 + left - estimate) as usize].push((next as u32, moves + 1));
                }
            }
        }
        stacks.rotate_left(1);
        estimate += 1;
    }
    Vec::new()
}

/// Follows falling costs to the goal, straight on where it can.
fn descend(grid: &Grid, mut at: usize, cost: impl Fn(usize) -> u64) -> Vec<Cell> {
    let (mut cell, mut facing) = (grid.cell(at), Facing::North);
    let mut cells = Vec::with_capacity(cost(at) as usize + 1);
    cells.push(cell);
    for left in (0..cost(at)).rev() {
        let ways = [facing, facing.left(), facing.right()];
        facing = ways.into_iter().find(|&way| cost(grid.ahead(at, way)) == left).unwrap_or(facing.back());
        at = grid.ahead(at, facing);
        cell = (cell.0 + facing.delta().0, cell.1 + facing.delta().1);
        cells.push(cell);
    }
    cells
}

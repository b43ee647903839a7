//! Breadth-first search over cells, with four moves.

use std::collections::VecDeque;

use crate::grid::{Cell, Facing, Grid, NoRoute};

pub const UNREACHED: u32 = u32::MAX;

fn flood(grid: &Grid, source: usize, until: Option<usize>) -> Vec<u32> {
    let mut distance = vec![UNREACHED; grid.size()];
    distance[source] = 0;
    let mut queue = VecDeque::from([source]);
    while let Some(at) = queue.pop_front() {
        if Some(at) == until {
            break;
        }
        for next in Facing::ALL.map(|facing| grid.ahead(at, facing)) {
            if grid.is_free(next) && distance[next] == UNREACHED {
                distance[next] = distance[at] + 1;
                queue.push_back(next);
            }
        }
    }
    distance
}

/// Moves from `source` to every cell, row by row.
pub fn distances(grid: &Grid, source: Cell) -> Result<Vec<u32>, NoRoute> {
    let (source, _) = grid.ends(source, source)?;
    let padded = flood(grid, source, None);
    let (height, width) = grid.shape();
    Ok(padded.chunks(width + 2).skip(1).take(height).flat_map(|row| &row[1..=width]).copied().collect())
}

/// A shortest route, both ends included.
pub fn route_four(grid: &Grid, start: Cell, goal: Cell) -> Result<Vec<Cell>, NoRoute> {
    let (start, goal) = grid.ends(start, goal)?;
    let to_goal = flood(grid, goal, Some(start));
    if to_goal[start] == UNREACHED {
        return Err(NoRoute::CutOff);
    }
    let nearer = |&at: &usize| {
        Facing::ALL.map(|facing| grid.ahead(at, facing)).into_iter().find(|&next| to_goal[next] < to_goal[at])
    };
    Ok(std::iter::successors(Some(start), nearer).map(|at| grid.cell(at)).collect())
}

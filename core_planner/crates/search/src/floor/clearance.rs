//! The exact Euclidean distance transform, by columns and then by lower envelopes along rows (Meijster).

use super::Grid;

/// There is no wall, or none within 65,535 cells.
pub const NO_WALL: u32 = u32::MAX;
const FAR: u32 = 1 << 16;

/// For each cell, row by row, the square of the distance from its centre to the nearest wall's.
/// The map's edge is no wall.
pub fn squared_clearance(grid: &Grid) -> Vec<u32> {
    let (_, width) = grid.shape();
    let mut cells: Vec<u32> = grid.without_border(grid.free()).map(|free| u32::from(free) * FAR).collect();
    for at in width..cells.len() {
        cells[at] = cells[at].min(cells[at - width] + 1);
    }
    for at in (width..cells.len()).rev() {
        cells[at - width] = cells[at - width].min(cells[at] + 1);
    }
    // Each is a column, its squared distance up or down to a wall, and where it becomes the nearest.
    let mut envelope: Vec<(i64, i64, i64)> = Vec::new();
    for row in cells.chunks_mut(width) {
        envelope.clear();
        for (column, rise) in (0i64..).zip(row.iter()).filter(|&(_, &rise)| rise < FAR) {
            let lift = i64::from(*rise).pow(2);
            let mut from = 0;
            while let Some(&(other, other_lift, other_from)) = envelope.last() {
                from = (column * column - other * other + lift - other_lift).div_euclid(2 * (column - other))
                    + 1;
                if from > other_from {
                    break;
                }
                envelope.pop();
                from = 0;
            }
            envelope.push((column, lift, from));
        }
        for (column, cell) in row.iter_mut().enumerate().rev() {
            while envelope.last().is_some_and(|&(_, _, from)| from > column as i64) {
                envelope.pop();
            }
            let nearest = envelope.last().map(|&(other, lift, _)| (column as i64 - other).pow(2) + lift);
            *cell = nearest.and_then(|squared| u32::try_from(squared).ok()).unwrap_or(NO_WALL);
        }
    }
    cells
}

//! Prunes a route to the few cells that a robot can drive straight between.

use crate::floor::{Cell, Grid};

/// No shortcut passes a higher toll than there is beside the stretch that it replaces.
pub(crate) fn prune(grid: &Grid, tolls: Option<&[u16]>, cells: &[Cell]) -> Vec<Cell> {
    let toll = |at: usize| tolls.map_or(0, |tolls| tolls[at]);
    let mut kept: Vec<Cell> = cells.first().into_iter().copied().collect();
    let mut rest = cells;
    while rest.len() > 1 {
        let in_sight = |end: usize| {
            let highest = rest[..=end]
                .iter()
                .filter_map(|&cell| grid.index(cell))
                .flat_map(|at| grid.ring(at))
                .map(toll)
                .max();
            let passable =
                |cell| grid.index(cell).is_some_and(|at| grid.is_free(at) && Some(toll(at)) <= highest);
            swept(rest[0], rest[end]).all(passable)
        };
        // Doubling and halving keep a long straight from costing its length squared.
        let (mut seen, mut stride) = (1, 1);
        while stride > 0 {
            let end = (seen + stride).min(rest.len() - 1);
            (seen, stride) = if end > seen && in_sight(end) { (end, stride * 2) } else { (seen, stride / 2) };
        }
        kept.push(rest[seen]);
        rest = &rest[seen..];
    }
    kept
}

/// The corners of each square of cell centres that the line crosses. A wall's centre is nearer to one
/// of them than to the line, so a clearance that holds for them holds all along it.
fn swept(from: Cell, to: Cell) -> impl Iterator<Item = Cell> {
    let steep = from.0.abs_diff(to.0) > from.1.abs_diff(to.1);
    let oriented = move |(row, column): Cell| if steep { (row, column) } else { (column, row) };
    let (from, to) = (oriented(from).min(oriented(to)), oriented(from).max(oriented(to)));
    let (run, rise) = (i64::from(to.0 - from.0).max(1), i64::from(to.1 - from.1));
    (from.0..=to.0).flat_map(move |along| {
        let [before, after] =
            [along - 1, along + 1].map(|n| i64::from(n.clamp(from.0, to.0) - from.0) * rise);
        let (low, high) = (before.min(after).div_euclid(run), (before.max(after) + run - 1).div_euclid(run));
        (low as i32..=high as i32).map(move |across| oriented((along, from.1 + across)))
    })
}

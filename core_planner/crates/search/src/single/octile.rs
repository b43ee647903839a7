//! Lengths with diagonal moves, in whole numbers so that ties are exact.

use crate::floor::Cell;

/// Their ratio is a convergent of the root of 2. It orders two routes exactly unless their diagonal
/// moves differ by 33,461 or more, and then errs by under a billionth of their length.
pub(crate) const STRAIGHT: u64 = 33_461;
pub(crate) const DIAGONAL: u64 = 47_321;

pub(crate) fn octile(from: Cell, to: Cell) -> u64 {
    let (rows, columns) = (u64::from(from.0.abs_diff(to.0)), u64::from(from.1.abs_diff(to.1)));
    rows.max(columns) * STRAIGHT + rows.min(columns) * (DIAGONAL - STRAIGHT)
}

pub(crate) fn manhattan(from: Cell, to: Cell) -> u32 {
    from.0.abs_diff(to.0) + from.1.abs_diff(to.1)
}

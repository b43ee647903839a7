//! For each heading, a bit for each cell at which a straight jump ends, so that one instruction scans 64.
//!
//! A jump ends at a wall, or where a side opens just past a wall.

use crate::floor::{Facing, Grid};

#[derive(Clone)]
pub(crate) struct Stops {
    /// Each heading numbers the cells so that a step ahead is the next bit.
    bits: [Vec<u64>; 4],
    rows: usize,
    stride: usize,
}

/// A cell's place along rows and along columns.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub at: usize,
    across: usize,
}

impl Stops {
    pub fn new(grid: &Grid) -> Stops {
        let (size, stride) = (grid.size(), grid.stride());
        let rows = size / stride;
        let free = grid.free();
        let mut across = vec![false; size];
        // In bands, so that both the reads and the writes stay in the cache.
        for band in (0..rows).step_by(64) {
            for column in 0..stride {
                for row in band..rows.min(band + 64) {
                    across[column * rows + row] = free[row * stride + column];
                }
            }
        }
        let [east, west] = both_ways(free, stride);
        let [south, north] = both_ways(&across, rows);
        Stops { bits: [north, east, south, west], rows, stride }
    }

    /// Call it after the cell `changed` was opened or closed.
    pub fn update(&mut self, grid: &Grid, changed: usize) {
        for at in grid.ring(changed).into_iter().chain([changed]) {
            for facing in Facing::ALL {
                let opens = |side| opens(grid, at, facing, side);
                let stops = !grid.is_free(at) || opens(facing.left()) || opens(facing.right());
                let bit = self.bit(self.spot(at), facing);
                let word = &mut self.bits[facing as usize][bit / 64];
                *word = *word & !(1 << (bit % 64)) | u64::from(stops) << (bit % 64);
            }
        }
    }

    #[inline]
    pub fn spot(&self, at: usize) -> Spot {
        let (row, column) = (at as u32 / self.stride as u32, at as u32 % self.stride as u32);
        Spot { at, across: column as usize * self.rows + row as usize }
    }

    #[inline]
    pub fn moved(&self, spot: Spot, facing: Facing, cells: usize) -> Spot {
        let (rows, columns) = facing.delta();
        let (rows, columns) = (rows as isize * cells as isize, columns as isize * cells as isize);
        Spot {
            at: spot.at.wrapping_add_signed(rows * self.stride as isize + columns),
            across: spot.across.wrapping_add_signed(columns * self.rows as isize + rows),
        }
    }

    /// Cells from `spot` to the next stop, or to `goal` if that comes first.
    #[inline]
    pub fn jump(&self, spot: Spot, facing: Facing, goal: Spot) -> usize {
        let (bits, first) = (&self.bits[facing as usize], self.bit(spot, facing) + 1);
        let mut word = first / 64;
        let mut found = bits[word] & u64::MAX << (first % 64);
        while found == 0 {
            word += 1;
            found = bits[word];
        }
        let stop = word * 64 + found.trailing_zeros() as usize;
        (stop - first).min(self.bit(goal, facing).wrapping_sub(first)) + 1
    }

    #[inline]
    fn bit(&self, spot: Spot, facing: Facing) -> usize {
        let last = self.rows * self.stride - 1;
        match facing {
            Facing::North => last - spot.across,
            Facing::East => spot.at,
            Facing::South => spot.across,
            Facing::West => last - spot.at,
        }
    }
}

/// Whether a robot that has just entered `at` finds `side` free, having had a wall there a cell before.
#[inline]
pub(crate) fn opens(grid: &Grid, at: usize, facing: Facing, side: Facing) -> bool {
    let beside = grid.ahead(at, side);
    grid.is_free(beside) & !grid.is_free(grid.ahead(beside, facing.back()))
}

fn both_ways(free: &[bool], stride: usize) -> [Vec<u64>; 2] {
    let backward: Vec<bool> = free.iter().rev().copied().collect();
    [forward(free, stride), forward(&backward, stride)]
}

fn forward(free: &[bool], stride: usize) -> Vec<u64> {
    let pack = |cells: &[bool]| cells.iter().rev().fold(0u64, |bits, &free| bits << 1 | u64::from(free));
    let words: Vec<u64> = free.chunks(64).map(pack).collect();
    let word = |n: isize| usize::try_from(n).ok().and_then(|n| words.get(n)).copied().unwrap_or(0);
    let from = |bit: isize| {
        ((u128::from(word((bit >> 6) + 1)) << 64 | u128::from(word(bit >> 6))) >> (bit & 63)) as u64
    };
    let opening = |bit: isize| from(bit) & !from(bit - 1);
    let stride = stride as isize;
    (0..words.len() as isize)
        .map(|n| !word(n) | opening(n * 64 - stride) | opening(n * 64 + stride))
        .collect()
}

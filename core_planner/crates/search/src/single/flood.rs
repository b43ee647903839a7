//! Distances from one cell to all, quickly enough to do a dozen times for each new floor.
//!
//! It is Dijkstra's search with two savings. Buckets are one straight move wide, so the cells in one
//! cannot improve each other and need no sorting. And of equal routes it follows one kind only, so
//! that most cells have a single successor.

use super::octile::{DIAGONAL, STRAIGHT};
use crate::floor::Grid;

/// Longer distances, and cells not reached, read as this.
pub(crate) const CAP: u32 = i32::MAX as u32;
const AT_SOURCE: usize = 8;

/// The eight ways are numbered clockwise from north, so the odd ones are diagonal.
pub(crate) struct Flood {
    /// For each cell, a bit for each way with a free cell.
    around: Vec<u8>,
    offsets: [u32; 8],
    lengths: Vec<u32>,
    buckets: [Vec<Arrival>; 3],
}

struct Arrival {
    at: u32,
    length: u32,
    way: u8,
}

/// A set of moves: their costs, and the ways to go on by the way of arrival and the cells around.
pub(crate) struct Metric {
    steps: [u32; 2],
    onward: [[u8; 256]; 9],
}

pub(crate) static FOUR: Metric = Metric::new(false);
pub(crate) static EIGHT: Metric = Metric::new(true);

impl Metric {
    const fn new(diagonals: bool) -> Metric {
        let mut onward = [[0; 256]; 9];
        let mut n = 0;
        while n < 9 * 256 {
            onward[n / 256][n % 256] = ways_on(diagonals, n / 256, n as u8);
            n += 1;
        }
        Metric { steps: if diagonals { [STRAIGHT as u32, DIAGONAL as u32] } else { [1, 1] }, onward }
    }
}

/// Diagonal moves come first or, without those, north and south. Any other route turns only round a wall.
const fn ways_on(diagonals: bool, way: usize, around: u8) -> u8 {
    let uncut = around & around.rotate_left(1) & around.rotate_right(1) & 0xAA;
    let legal = around & 0x55 | if diagonals { uncut } else { 0 };
    if way == AT_SOURCE {
        return legal;
    }
    // From here, bit 0 is straight on, bit 2 is right and bit 6 is left.
    let near = around.rotate_right(way as u32);
    let wanted: u8 = if way % 2 == 1 {
        0b1000_0011
    } else if !diagonals && way % 4 == 0 {
        0b0100_0101
    } else {
        let (right, left) = (near & 0b0000_1000 == 0, near & 0b0010_0000 == 0);
        1 | (right as u8 * 0b0000_0110) | (left as u8 * 0b1100_0000)
    };
    wanted.rotate_left(way as u32) & legal
}

impl Flood {
    pub fn new(grid: &Grid) -> Flood {
        let inner = grid.stride() + 1..grid.size() - grid.stride() - 1;
        let ring = grid.ring(inner.start);
        let mut around = vec![0; grid.size()];
        for (way, &first) in ring.iter().enumerate() {
            for (bits, &free) in around[inner.clone()].iter_mut().zip(&grid.free()[first..]) {
                *bits |= u8::from(free) << way;
            }
        }
        let offsets = ring.map(|near| near.wrapping_sub(inner.start) as u32);
        Flood { around, offsets, lengths: vec![0; grid.size()], buckets: Default::default() }
    }

    pub fn from(&mut self, source: usize, metric: &Metric) -> &[u32] {
        let Flood { around, offsets, lengths, buckets } = self;
        lengths.fill(CAP);
        lengths[source] = 0;
        buckets[0].push(Arrival { at: source as u32, length: 0, way: AT_SOURCE as u8 });
        let mut after_floor = 2 * metric.steps[0];
        while buckets.iter().any(|bucket| !bucket.is_empty()) {
            let [current, next, after] = buckets;
            for Arrival { at, length, way } in current.drain(..) {
                if lengths[at as usize] != length {
                    continue;
                }
                let mut ways = metric.onward[way as usize][around[at as usize] as usize];
                while ways != 0 {
                    let way = ways.trailing_zeros() as usize;
                    ways &= ways - 1;
                    let (at, length) = (at.wrapping_add(offsets[way]), length + metric.steps[way % 2]);
                    if length < lengths[at as usize] {
                        lengths[at as usize] = length;
                        let bucket = if length < after_floor { &mut *next } else { &mut *after };
                        bucket.push(Arrival { at, length, way: way as u8 });
                    }
                }
            }
            buckets.rotate_left(1);
            after_floor += metric.steps[0];
        }
        lengths
    }
}

//! Which cells are connected, so that a goal that is cut off needs no search.
//!
//! A diagonal move needs both side cells, so the answer is the same for every kind of move.

use super::Grid;

/// Each run of free cells in a row, and the region that it belongs to.
#[derive(Clone)]
pub(crate) struct Regions {
    runs: Vec<(u32, u32)>,
    labels: Vec<u32>,
}

impl Regions {
    pub fn new(grid: &Grid) -> Regions {
        let runs = runs_of(grid.free());
        let mut labels: Vec<u32> = (0..runs.len() as u32).collect();
        let stride = grid.stride() as u32;
        let mut above = 0;
        for (run, &(start, end)) in runs.iter().enumerate() {
            while runs[above].1 + stride <= start {
                above += 1;
            }
            for touching in (above..run).take_while(|&other| runs[other].0 + stride < end) {
                let (one, other) = (root(&mut labels, run), root(&mut labels, touching));
                labels[one.max(other)] = one.min(other) as u32;
            }
        }
        // A parent always comes before its child.
        for run in 0..labels.len() {
            labels[run] = labels[labels[run] as usize];
        }
        Regions { runs, labels }
    }

    /// `None` for a cell that was a wall when the regions were found.
    pub fn label(&self, at: usize) -> Option<u32> {
        let run = self.runs.partition_point(|&(_, end)| end as usize <= at);
        (self.runs.get(run)?.0 as usize <= at).then(|| self.labels[run])
    }

    /// A cell of the largest region.
    pub fn largest(&self) -> Option<usize> {
        let mut cells = vec![0; self.runs.len()];
        for (&(start, end), &label) in self.runs.iter().zip(&self.labels) {
            cells[label as usize] += end - start;
        }
        (0..cells.len()).max_by_key(|&label| cells[label]).map(|label| self.runs[label].0 as usize)
    }

    /// Whether the labels surely still hold, now that the cell `at` has been opened or closed.
    pub fn outlive(&self, grid: &Grid, at: usize) -> bool {
        let ring = grid.ring(at);
        let free = |n: usize| grid.is_free(ring[n % 8]);
        let mut sides = (0..8).step_by(2).filter(|&n| free(n)).peekable();
        if grid.is_free(at) {
            let label = self.label(at);
            label.is_some() && sides.peek().is_some() && sides.all(|n| self.label(ring[n]) == label)
        } else {
            // They do if its neighbours can still reach each other round the ring.
            sides.filter(|&n| !(free(n + 1) && free(n + 2))).count() <= 1
        }
    }
}

fn runs_of(free: &[bool]) -> Vec<(u32, u32)> {
    let (mut runs, mut start, mut before) = (Vec::new(), 0, 0);
    for (word, cells) in free.chunks(64).enumerate() {
        let bits = cells.iter().rev().fold(0u64, |bits, &free| bits << 1 | u64::from(free));
        let mut edges = bits ^ (bits << 1 | before);
        before = bits >> 63;
        while edges != 0 {
            let at = word as u32 * 64 + edges.trailing_zeros();
            if bits >> (at % 64) & 1 == 1 {
                start = at;
            } else {
                runs.push((start, at));
            }
            edges &= edges - 1;
        }
    }
    runs
}

fn root(parents: &mut [u32], mut run: usize) -> usize {
    while parents[run] as usize != run {
        parents[run] = parents[parents[run] as usize];
        run = parents[run] as usize;
    }
    run
}

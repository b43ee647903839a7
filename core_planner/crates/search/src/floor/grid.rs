//! Free and blocked cells.

/// Row and column, from the top left.
pub type Cell = (i32, i32);

/// With its border, even a map one cell wide then has indices that fit a `u32`.
pub const MAX_CELLS: usize = 1 << 26;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Facing {
    North,
    East,
    South,
    West,
}

impl Facing {
    pub const ALL: [Facing; 4] = [Facing::North, Facing::East, Facing::South, Facing::West];

    pub fn left(self) -> Facing {
        Facing::ALL[(self as usize + 3) % 4]
    }

    pub fn right(self) -> Facing {
        Facing::ALL[(self as usize + 1) % 4]
    }

    pub fn back(self) -> Facing {
        Facing::ALL[(self as usize + 2) % 4]
    }

    /// Rows and columns of one step.
    pub fn delta(self) -> Cell {
        [(-1, 0), (0, 1), (1, 0), (0, -1)][self as usize]
    }

    /// 0 for north and south, 1 for east and west.
    pub(crate) fn axis(self) -> usize {
        self as usize % 2
    }
}

/// Cells are stored inside a blocked border, so that no search tests for the edge.
#[derive(Clone)]
pub struct Grid {
    height: usize,
    width: usize,
    free: Vec<bool>,
    steps: [usize; 4],
}

impl Grid {
    /// `blocked` lists the cells row by row. `None` if that is no cells, too many, or the wrong number.
    pub fn new(height: usize, width: usize, blocked: &[bool]) -> Option<Grid> {
        if height.checked_mul(width) != Some(blocked.len()) || !(1..=MAX_CELLS).contains(&blocked.len()) {
            return None;
        }
        let stride = width + 2;
        let mut free = vec![false; (height + 2) * stride];
        for (padded, row) in free.chunks_mut(stride).skip(1).zip(blocked.chunks(width)) {
            padded[1..].iter_mut().zip(row).for_each(|(free, wall)| *free = !wall);
        }
        Some(Grid { height, width, free, steps: [stride.wrapping_neg(), 1, stride, usize::MAX] })
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.height, self.width)
    }

    /// Row by row.
    pub fn blocked(&self) -> Vec<bool> {
        self.without_border(&self.free).map(|free| !free).collect()
    }

    pub(crate) fn without_border<'a, T: Copy>(
        &self,
        padded: &'a [T],
    ) -> impl Iterator<Item = T> + use<'a, T> {
        let width = self.width;
        padded.chunks(width + 2).skip(1).take(self.height).flat_map(move |row| &row[1..=width]).copied()
    }

    pub(crate) fn set_free(&mut self, at: usize, free: bool) {
        self.free[at] = free;
    }

    pub(crate) fn size(&self) -> usize {
        self.free.len()
    }

    pub(crate) fn stride(&self) -> usize {
        self.width + 2
    }

    pub(crate) fn index(&self, (row, column): Cell) -> Option<usize> {
        let (row, column) = (usize::try_from(row).ok()?, usize::try_from(column).ok()?);
        (row < self.height && column < self.width).then(|| (row + 1) * self.stride() + column + 1)
    }

    pub(crate) fn cell(&self, at: usize) -> Cell {
        let (at, stride) = (at as u32, self.stride() as u32);
        ((at / stride) as i32 - 1, (at % stride) as i32 - 1)
    }

    pub(crate) fn free(&self) -> &[bool] {
        &self.free
    }

    pub(crate) fn is_free(&self, at: usize) -> bool {
        self.free[at]
    }

    pub(crate) fn ahead(&self, at: usize, facing: Facing) -> usize {
        at.wrapping_add(self.steps[facing as usize])
    }

    /// The cell between `facing` and its right, if the move there cuts no corner.
    pub(crate) fn diagonal(&self, at: usize, facing: Facing) -> Option<usize> {
        let (front, side) = (self.ahead(at, facing), self.ahead(at, facing.right()));
        let corner = front + side - at;
        (self.free[front] & self.free[side] & self.free[corner]).then_some(corner)
    }

    /// The eight cells around, clockwise from north.
    pub(crate) fn ring(&self, at: usize) -> [usize; 8] {
        std::array::from_fn(|n| {
            let facing = Facing::ALL[n / 2];
            let front = self.ahead(at, facing);
            if n % 2 == 0 { front } else { self.ahead(front, facing.right()) }
        })
    }
}

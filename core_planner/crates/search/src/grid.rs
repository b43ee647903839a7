//! The floor as the searches see it.

/// Row and column, from the top left.
pub type Cell = (i32, i32);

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoRoute {
    StartOffMap,
    GoalOffMap,
    StartBlocked,
    GoalBlocked,
    CutOff,
}

/// Cells are stored inside a blocked border, so that no search checks bounds.
#[derive(Clone)]
pub struct Grid {
    height: usize,
    width: usize,
    free: Vec<bool>,
}

impl Grid {
    /// `blocked` lists the cells row by row.
    pub fn new(height: usize, width: usize, blocked: &[bool]) -> Grid {
        assert_eq!(blocked.len(), height * width);
        let mut free = vec![false; (height + 2) * (width + 2)];
        for (at, &wall) in blocked.iter().enumerate() {
            free[(at / width + 1) * (width + 2) + at % width + 1] = !wall;
        }
        Grid { height, width, free }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.height, self.width)
    }

    /// Returns false, and changes nothing, for a cell off the map.
    pub fn set_blocked(&mut self, cell: Cell, blocked: bool) -> bool {
        self.index(cell).map(|at| self.free[at] = !blocked).is_some()
    }

    pub(crate) fn size(&self) -> usize {
        self.free.len()
    }

    pub(crate) fn index(&self, (row, column): Cell) -> Option<usize> {
        let (row, column) = (usize::try_from(row).ok()?, usize::try_from(column).ok()?);
        (row < self.height && column < self.width).then(|| (row + 1) * (self.width + 2) + column + 1)
    }

    pub(crate) fn cell(&self, at: usize) -> Cell {
        ((at / (self.width + 2)) as i32 - 1, (at % (self.width + 2)) as i32 - 1)
    }

    pub(crate) fn is_free(&self, at: usize) -> bool {
        self.free[at]
    }

    pub(crate) fn ahead(&self, at: usize, facing: Facing) -> usize {
        match facing {
            Facing::North => at - (self.width + 2),
            Facing::East => at + 1,
            Facing::South => at + self.width + 2,
            Facing::West => at - 1,
        }
    }

    pub(crate) fn ends(&self, start: Cell, goal: Cell) -> Result<(usize, usize), NoRoute> {
        let start = self.index(start).ok_or(NoRoute::StartOffMap)?;
        let goal = self.index(goal).ok_or(NoRoute::GoalOffMap)?;
        match (self.free[start], self.free[goal]) {
            (false, _) => Err(NoRoute::StartBlocked),
            (_, false) => Err(NoRoute::GoalBlocked),
            _ => Ok((start, goal)),
        }
    }
}

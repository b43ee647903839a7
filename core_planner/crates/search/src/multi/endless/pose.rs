//! A cell and a heading, as one number.

use crate::floor::Facing;
use crate::multi::graph::Vertex;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pose(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Forward,
    Left,
    Right,
    Wait,
}

impl Pose {
    pub fn new(vertex: Vertex, heading: usize) -> Pose {
        Pose(vertex << 2 | heading as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn vertex(self) -> Vertex {
        self.0 >> 2
    }

    pub fn heading(self) -> usize {
        self.0 as usize % 4
    }

    pub fn facing(self) -> Facing {
        Facing::ALL[self.heading()]
    }

    pub fn left(self) -> Pose {
        Pose(self.0 & !3 | (self.0 + 3) & 3)
    }

    pub fn right(self) -> Pose {
        Pose(self.0 & !3 | (self.0 + 1) & 3)
    }

    pub fn action_to(self, next: Pose) -> Action {
        match next {
            _ if next == self => Action::Wait,
            _ if next == self.left() => Action::Left,
            _ if next == self.right() => Action::Right,
            _ => Action::Forward,
        }
    }
}

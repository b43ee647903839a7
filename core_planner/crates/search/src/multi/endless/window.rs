//! Every robot's next few poses, and who is on each cell at each of those steps.

use super::pose::Pose;
use crate::multi::graph::Vertex;

/// Sparse floors gain a little from more, and crowded ones from fewer. At most 15.
pub(crate) const STEPS: usize = 10;
pub(crate) const NOBODY: u16 = u16::MAX;

/// From the present pose on.
pub(crate) type Path = [Pose; STEPS + 1];

pub(crate) struct Window {
    pub paths: Vec<Path>,
    occupants: Vec<[u16; STEPS + 1]>,
}

impl Window {
    pub fn new(vertices: usize, poses: impl Iterator<Item = Pose>) -> Window {
        let paths = poses.map(|pose| [pose; STEPS + 1]).collect();
        let mut window = Window { paths, occupants: vec![[NOBODY; STEPS + 1]; vertices] };
        (0..window.paths.len()).for_each(|robot| window.lay(robot));
        window
    }

    #[inline]
    pub fn occupant(&self, vertex: Vertex, time: usize) -> u16 {
        self.occupants[vertex as usize][time]
    }

    /// Who would meet a robot that goes from `from` to `to` in the step that ends at `time`: on the
    /// cell, and head-on.
    #[inline]
    pub fn met(&self, from: Vertex, to: Vertex, time: usize) -> [u16; 2] {
        let leaving = self.occupant(to, time - 1);
        let swaps = from != to && leaving == self.occupant(from, time);
        [self.occupant(to, time), if swaps { leaving } else { NOBODY }]
    }

    /// Enters the robot's path in the table.
    pub fn lay(&mut self, robot: usize) {
        self.mark(robot, robot as u16);
    }

    pub fn lift(&mut self, robot: usize) {
        self.mark(robot, NOBODY);
    }

    /// Gives every robot the path that `change` makes of its present one.
    pub fn redraw(&mut self, mut change: impl FnMut(usize, &mut Path)) {
        (0..self.paths.len()).for_each(|robot| self.lift(robot));
        for robot in 0..self.paths.len() {
            change(robot, &mut self.paths[robot]);
            self.lay(robot);
        }
    }

    /// Whether the robot is ever one of a ring that must all move at once.
    pub fn is_in_ring(&self, robot: usize) -> bool {
        (1..=STEPS).any(|time| {
            let ahead = |&follower: &usize| {
                let leader = self.occupant(self.paths[follower][time].vertex(), time - 1);
                Some(usize::from(leader)).filter(|_| leader != NOBODY && usize::from(leader) != follower)
            };
            std::iter::successors(ahead(&robot), ahead).any(|leader| leader == robot)
        })
    }

    fn mark(&mut self, robot: usize, occupant: u16) {
        for (time, pose) in self.paths[robot].iter().enumerate() {
            self.occupants[pose.vertex() as usize][time] = occupant;
        }
    }
}

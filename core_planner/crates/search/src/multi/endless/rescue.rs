//! The way out of a jam that is longer than the window, as in a dead end or a one-lane corridor.
//!
//! The complete search takes one robot past the jam, and treats all others as having no goal.

use super::ground::{Aim, Ground};
use super::guide::STEP;
use super::member::Member;
use super::pose::Pose;
use super::script::{self, Script};
use crate::multi::budget::Meter;
use crate::multi::graph::{Graph, NOWHERE, Vertex};
use crate::multi::once;
use crate::multi::random::Random;
use crate::multi::robot::Placed;

/// Steps without progress before a rescue: where nothing nearby moves, and where something does.
const PATIENCE: u32 = 16;
const PATIENCE_IN_FLOW: u32 = 200;
/// Traffic flows where a robot within this many cells has made progress within this many steps.
const FLOW_CELLS: u32 = 8;
const FLOW_STEPS: u32 = 12;
/// How far past its best so far the robot is taken, at the least.
const BEYOND: u32 = 4 * STEP;

/// Of the robots due for a rescue, the one that has got nowhere for longest.
pub(crate) fn most_jammed(graph: &Graph, members: &[Member], poses: &[Pose]) -> Option<usize> {
    let cell = |robot: usize| graph.cell(poses[robot].vertex());
    let is_moving =
        |member: &Member| (member.aim.is_some() && member.stalled < FLOW_STEPS) || !member.script.is_empty();
    let moving: Vec<usize> = (0..members.len()).filter(|&robot| is_moving(&members[robot])).collect();
    // A crowd that still flows clears faster by itself: a script holds everyone else off its cells.
    let in_flow = |robot: usize| {
        moving.iter().any(|&other| {
            cell(robot).0.abs_diff(cell(other).0) + cell(robot).1.abs_diff(cell(other).1) <= FLOW_CELLS
        })
    };
    let is_due = |&robot: &usize| {
        let member = &members[robot];
        let waited = member.stalled.saturating_sub(PATIENCE * member.rescues_failed);
        member.aim.is_some()
            && !member.is_pinned()
            && waited >= PATIENCE
            && (waited >= PATIENCE_IN_FLOW || !in_flow(robot))
    };
    (0..members.len()).filter(is_due).max_by_key(|&robot| members[robot].stalled)
}

pub(crate) struct Jam<'a> {
    pub ground: &'a Ground,
    pub poses: &'a [Pose],
    pub members: &'a [Member],
    pub robot: usize,
}

impl Jam<'_> {
    pub fn scripts(&self, meter: &mut Meter, random: &mut Random) -> Option<Vec<Script>> {
        let way_out = self.way_out(self.members[self.robot].aim.as_ref()?);
        let mut graph = self.ground.graph.clone();
        for (vertex, _) in (0..).zip(&self.ground.reserved).filter(|&(_, &steps)| steps > 0) {
            graph.close(vertex);
        }
        let placed = |(robot, pose): (usize, &Pose)| Placed {
            path: vec![pose.vertex()],
            facing: pose.facing(),
            goal: (robot == self.robot).then_some(way_out),
            fixed: self.members[robot].is_pinned(),
        };
        let robots: Vec<Placed> = self.poses.iter().enumerate().map(placed).collect();
        let paths = once::first_plan(&graph, &robots, meter, random)?;
        Some(script::with_turns(&graph, self.poses, &paths))
    }

    /// The goal, or else the first cell with room to pass that is well beyond the robot's best.
    fn way_out(&self, aim: &Aim) -> Vertex {
        let (Ground { graph, prices, .. }, guide) = (self.ground, &aim.guide);
        let onward = |&pose: &Pose| {
            let ahead = graph.next[pose.vertex() as usize][pose.heading()];
            let forward =
                (ahead != NOWHERE).then(|| (Pose::new(ahead, pose.heading()), prices.forward[pose.index()]));
            let turns =
                [pose.left(), pose.right()].map(|turned| (turned, prices.stay[pose.vertex() as usize]));
            let nearer =
                forward.into_iter().chain(turns).filter(|&(next, _)| guide.cost(next) < guide.cost(pose));
            nearer.min_by_key(|&(next, price)| guide.cost(next) + u32::from(price)).map(|(next, _)| next)
        };
        let roomy = |pose: &Pose| {
            graph.next[pose.vertex() as usize].iter().filter(|&&next| next != NOWHERE).count() > 2
        };
        let mut way = std::iter::successors(Some(self.poses[self.robot]), onward);
        way.find(|pose| guide.cost(*pose) + BEYOND < self.members[self.robot].best && roomy(pose))
            .map_or(aim.goal, Pose::vertex)
    }
}

//! What the fleet knows of each robot, beyond its path.

use super::ground::Aim;
use super::guide::NO_WAY;
use super::pose::Pose;
use super::script::Script;
use crate::multi::graph::Vertex;

/// A robot on its goal counts this much more than one at the fleet's mean distance.
const NEARNESS: f32 = 2.7;
/// Each step without progress adds this to its weight; from about `STALL_STEPS` on, the weight soars.
const AGEING: f32 = 0.03;
const STALL_STEPS: f32 = 50.0;
const MOST_STALL_COUNTED: u32 = 1000;

#[derive(Clone, Default)]
pub(crate) struct Member {
    pub goal: Option<Vertex>,
    /// `None` also until the goal's guide has been worked out, and if there is no way there.
    pub aim: Option<Aim>,
    /// Its guide is to a goal near its own.
    pub borrows: bool,
    pub cut_off: bool,
    pub fixed: bool,
    pub script: Script,
    /// How much its regret counts.
    pub weight: f32,
    pub regret: u32,
    /// The lowest cost to its goal that it has had, and the steps since.
    pub best: u32,
    pub stalled: u32,
    /// How often the complete search has failed to free it.
    pub rescues_failed: u32,
}

impl Member {
    pub fn set_goal(&mut self, goal: Option<Vertex>) {
        (self.goal, self.aim, self.cut_off) = (goal, None, false);
        (self.best, self.stalled, self.rescues_failed) = (NO_WAY, 0, 0);
    }

    pub fn follow(&mut self, aim: Aim, borrows: bool, pose: Pose) {
        let reaches = aim.guide.cost(pose) != NO_WAY;
        // A stand-in that does not reach proves nothing about its own goal.
        (self.cut_off, self.borrows, self.best) = (!reaches && !borrows, borrows, NO_WAY);
        self.aim = reaches.then_some(aim);
    }

    pub fn is_pinned(&self) -> bool {
        self.fixed || !self.script.is_empty()
    }

    /// `farness` is its cost to its goal over the fleet's mean. Those nearly there go first, which clears the floor.
    pub fn weigh(&mut self, farness: f32) {
        let stalled = self.stalled.min(MOST_STALL_COUNTED) as f32;
        let overdue = stalled / STALL_STEPS;
        self.weight = (1.0 + AGEING * stalled + overdue * overdue * overdue) * (1.0 + NEARNESS)
            / (1.0 + NEARNESS * farness);
    }

    /// Its cost to the goal from `pose`, which it has just reached.
    pub fn note_progress(&mut self, pose: Pose) -> Option<u32> {
        let cost = self.aim.as_ref().filter(|_| !self.is_pinned())?.guide.cost(pose);
        if cost == NO_WAY {
            // A script has taken it to where its guide does not reach.
            self.aim = None;
            return None;
        }
        (self.best, self.stalled) = if cost < self.best { (cost, 0) } else { (self.best, self.stalled + 1) };
        Some(cost)
    }
}

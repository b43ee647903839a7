//! The floor as the searches see it, and what a step on it costs a robot.

use std::sync::Arc;

use super::guide::{Guide, NO_WAY, Prices, STEP};
use super::pose::Pose;
use crate::multi::graph::{Graph, Vertex};

/// What a robot with nowhere to go pays for a move or a turn, so that it makes none without need.
const FIDGET: u32 = 1;
/// A lane's surcharge is divided by this within the window, where the real traffic is known.
const NEAR_DISCOUNT: u32 = 5;

#[derive(Clone)]
pub(crate) struct Aim {
    pub goal: Vertex,
    pub guide: Arc<Guide>,
}

pub(crate) struct Ground {
    pub graph: Graph,
    pub prices: Prices,
    /// For each cell, for how many more steps a script needs it.
    pub reserved: Vec<u32>,
}

impl Ground {
    /// What a step costs beyond what the guide expects, so a path that nobody hinders has none.
    /// `None` if the goal can no longer be reached after it.
    #[inline]
    pub fn regret(&self, aim: Option<&Aim>, from: Pose, to: Pose) -> Option<u32> {
        let Some(aim) = aim else { return Some(if from == to { 0 } else { FIDGET }) };
        let stay = u32::from(self.prices.stay[from.vertex() as usize]);
        let price = match to {
            // A little dearer than a turn, which at least leaves it ready to move.
            _ if to == from => stay + stay / 8,
            _ if to.vertex() == from.vertex() => stay,
            _ => STEP + (u32::from(self.prices.forward[from.index()]) - STEP) / NEAR_DISCOUNT,
        };
        let after = aim.guide.cost(to);
        (after != NO_WAY).then(|| (price + after).saturating_sub(aim.guide.cost(from)))
    }

    pub fn path_regret(&self, mut aim: Option<&Aim>, path: &[Pose]) -> u32 {
        let mut total = 0;
        for step in path.windows(2) {
            total += self.regret(aim, step[0], step[1]).unwrap_or(u32::from(u16::MAX));
            aim = aim.filter(|aim| aim.goal != step[1].vertex());
        }
        total
    }
}

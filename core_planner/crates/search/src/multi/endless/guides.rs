//! The guides that have been worked out, by goal.

use std::collections::HashMap;
use std::sync::Arc;

use super::ground::Ground;
use super::guide::{Guide, NO_WAY, STEP, Sweep};
use super::pose::Pose;
use crate::multi::graph::{Graph, Vertex};

/// How much memory may go to guides that no robot is using.
const SPARE_BYTES: usize = 128 << 20;
const STAND_IN_GAP: u32 = 16 * STEP;
/// A robot this near a stand-in's goal needs a guide to its own.
pub(crate) const HANDOVER: u32 = 2 * STAND_IN_GAP;

pub(crate) struct Guides {
    known: HashMap<Vertex, Arc<Guide>>,
    sweep: Sweep,
    room: usize,
}

impl Guides {
    pub fn new(graph: &Graph, robots: usize) -> Guides {
        let room = robots + SPARE_BYTES / (8 * graph.len()).max(1);
        Guides { known: HashMap::new(), sweep: Sweep::new(graph), room }
    }

    pub fn known(&self, goal: Vertex) -> Option<Arc<Guide>> {
        self.known.get(&goal).cloned()
    }

    /// The known guide whose goal is nearest to `goal`, if one is near enough to head for meanwhile.
    pub fn stand_in(&self, goal: Vertex) -> Option<Arc<Guide>> {
        let gap =
            |guide: &Guide| (0..4).map(|heading| guide.cost(Pose::new(goal, heading))).fold(NO_WAY, u32::min);
        let (gap, guide) =
            self.known.values().map(|guide| (gap(guide), guide)).min_by_key(|&(gap, _)| gap)?;
        (gap <= STAND_IN_GAP).then(|| guide.clone())
    }

    /// A guide for the last stretch only, which takes a fraction of the time.
    pub fn last_stretch(&mut self, ground: &Ground, goal: Vertex, from: Pose) -> Arc<Guide> {
        self.sweep.run(&ground.graph, &ground.prices, goal, Some(from));
        Arc::new(Guide::new(&self.sweep))
    }

    pub fn work_out(&mut self, ground: &Ground, goal: Vertex) -> Arc<Guide> {
        // One at a time: freeing them all at once would hold a step up.
        if self.known.len() >= self.room {
            let unused = self.known.iter().find(|(_, guide)| Arc::strong_count(guide) == 1);
            unused.map(|(&goal, _)| goal).and_then(|goal| self.known.remove(&goal));
        }
        self.sweep.run(&ground.graph, &ground.prices, goal, None);
        let guide = Arc::new(Guide::new(&self.sweep));
        self.known.insert(goal, guide.clone());
        guide
    }
}

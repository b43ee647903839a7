//! The guides that have been worked out, by goal.

use std::collections::HashMap;
use std::sync::Arc;

use super::ground::Ground;
use super::guide::{Guide, Sweep};
use crate::multi::graph::{Graph, Vertex};

/// How much memory may go to guides that no robot is using.
const SPARE_BYTES: usize = 128 << 20;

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

    pub fn work_out(&mut self, ground: &Ground, goal: Vertex) -> Arc<Guide> {
        // One at a time: freeing them all at once would hold a step up.
        if self.known.len() >= self.room {
            let unused = self.known.iter().find(|(_, guide)| Arc::strong_count(guide) == 1);
            unused.map(|(&goal, _)| goal).and_then(|goal| self.known.remove(&goal));
        }
        self.sweep.run(&ground.graph, &ground.prices, goal);
        let guide = Arc::new(Guide::new(&self.sweep));
        self.known.insert(goal, guide.clone());
        guide
    }
}

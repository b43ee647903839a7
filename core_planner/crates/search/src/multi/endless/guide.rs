//! The cost from every pose to a goal, by way of the lanes.

use super::pose::Pose;
use crate::multi::graph::{Graph, NOWHERE, Vertex};

/// The cost of one step where there is no traffic.
pub(crate) const STEP: u32 = 16;
pub(crate) const NO_WAY: u32 = u32::MAX;
/// More than the dearest move and two turns, in steps.
const BUCKETS: usize = 64;
const STEPS_AROUND: u32 = 30;

/// What each action costs.
#[derive(Clone)]
pub(crate) struct Prices {
    /// By pose.
    pub forward: Vec<u8>,
    /// By cell: a turn or a wait.
    pub stay: Vec<u8>,
}

impl Prices {
    pub fn plain(graph: &Graph) -> Prices {
        Prices { forward: vec![STEP as u8; 4 * graph.len()], stay: vec![STEP as u8; graph.len()] }
    }
}

/// A search backward from a goal. It queues cells, not poses: a cell's turns are settled all at once, and
/// it is queued again if a move later lowers one of its headings.
pub(crate) struct Sweep {
    /// By pose.
    pub costs: Vec<u32>,
    lowered: Vec<bool>,
    /// One step wide.
    buckets: Vec<Vec<Vertex>>,
}

impl Sweep {
    pub fn new(graph: &Graph) -> Sweep {
        Sweep {
            costs: vec![NO_WAY; 4 * graph.len()],
            lowered: vec![false; graph.len()],
            buckets: vec![Vec::new(); BUCKETS],
        }
    }

    /// With `around`, it stops some way past that pose.
    pub fn run(&mut self, graph: &Graph, prices: &Prices, goal: Vertex, around: Option<Pose>) {
        let Sweep { costs, lowered, buckets } = self;
        costs.fill(NO_WAY);
        lowered.fill(false);
        buckets.iter_mut().for_each(Vec::clear);
        costs[4 * goal as usize..][..4].fill(0);
        lowered[goal as usize] = true;
        buckets[0].push(goal);
        let (mut step, mut last) = (0, 0);
        while step <= last && around.is_none_or(|pose| step <= costs[pose.index()] / STEP + STEPS_AROUND) {
            let mut bucket = std::mem::take(&mut buckets[step as usize % BUCKETS]);
            for vertex in bucket.drain(..).map(|vertex| vertex as usize) {
                if !std::mem::take(&mut lowered[vertex]) {
                    continue;
                }
                let here = with_turns(&costs[4 * vertex..][..4], u32::from(prices.stay[vertex]));
                costs[4 * vertex..][..4].copy_from_slice(&here);
                for (heading, behind) in graph.previous[vertex].into_iter().enumerate() {
                    if behind == NOWHERE {
                        continue;
                    }
                    let before = Pose::new(behind, heading).index();
                    let total = here[heading] + u32::from(prices.forward[before]);
                    if total < costs[before] {
                        (costs[before], lowered[behind as usize]) = (total, true);
                        buckets[(total / STEP) as usize % BUCKETS].push(behind);
                        last = last.max(total / STEP);
                    }
                }
            }
            buckets[step as usize % BUCKETS] = bucket;
            step += 1;
        }
    }

    /// The poses reached, each after all that lead to it, and without those on the goal.
    pub fn farthest_first(&self) -> Vec<Pose> {
        let steps = || {
            (0..)
                .zip(&self.costs)
                .filter(|&(_, &cost)| cost != 0 && cost != NO_WAY)
                .map(|(pose, cost)| (Pose(pose), (cost / STEP) as usize))
        };
        let mut places = vec![0; (self.highest() / STEP) as usize + 1];
        steps().for_each(|(_, step)| places[step] += 1);
        let mut count = 0;
        for place in places.iter_mut().rev() {
            (*place, count) = (count, count + *place);
        }
        let mut order = vec![Pose(0); count];
        for (pose, step) in steps() {
            order[places[step]] = pose;
            places[step] += 1;
        }
        order
    }

    fn highest(&self) -> u32 {
        self.costs.iter().map(|&cost| if cost == NO_WAY { 0 } else { cost }).fold(0, u32::max)
    }
}

#[inline]
fn with_turns(costs: &[u32], turn: u32) -> [u32; 4] {
    let axes = [costs[0].min(costs[2]), costs[1].min(costs[3])];
    let about = axes[0].min(axes[1]) + 2 * turn;
    std::array::from_fn(|heading| costs[heading].min(axes[1 - heading % 2].saturating_add(turn)).min(about))
}

/// A sweep's costs in two bytes a pose, since a large fleet keeps a thousand of them.
pub(crate) struct Guide {
    costs: Vec<u16>,
    /// Above 0 only where routes are thousands of steps long.
    shift: u32,
}

impl Guide {
    pub fn new(sweep: &Sweep) -> Guide {
        let highest = sweep.highest();
        let shift = (0..16).find(|shift| highest >> shift < u32::from(u16::MAX)).unwrap_or(16);
        Guide { costs: sweep.costs.iter().map(|cost| (cost >> shift) as u16).collect(), shift }
    }

    #[inline]
    pub fn cost(&self, pose: Pose) -> u32 {
        match self.costs[pose.index()] {
            u16::MAX => NO_WAY,
            cost => u32::from(cost) << self.shift,
        }
    }
}

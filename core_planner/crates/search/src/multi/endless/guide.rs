//! The cost from every pose to a goal, by way of the lanes.

use super::pose::Pose;
use crate::multi::graph::{Graph, NOWHERE, Vertex};

/// The cost of one step where there is no traffic.
pub(crate) const STEP: u32 = 16;
pub(crate) const NO_WAY: u32 = u32::MAX;
const BUCKETS: usize = 256;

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

/// Dijkstra's search backward from a goal, with a bucket for each cost.
pub(crate) struct Sweep {
    pub costs: Vec<u32>,
    /// The poses reached, cheapest first.
    pub order: Vec<Pose>,
    buckets: Vec<Vec<Pose>>,
}

impl Sweep {
    pub fn new(graph: &Graph) -> Sweep {
        Sweep { costs: vec![NO_WAY; 4 * graph.len()], order: Vec::new(), buckets: vec![Vec::new(); BUCKETS] }
    }

    pub fn run(&mut self, graph: &Graph, prices: &Prices, goal: Vertex) {
        let Sweep { costs, order, buckets } = self;
        costs.fill(NO_WAY);
        order.clear();
        costs[4 * goal as usize..][..4].fill(0);
        buckets[0].extend((0..4).map(|heading| Pose::new(goal, heading)));
        let (mut cost, mut last) = (0, 0);
        while cost <= last {
            let mut bucket = std::mem::take(&mut buckets[cost as usize % BUCKETS]);
            for pose in bucket.drain(..) {
                if costs[pose.index()] != cost {
                    continue;
                }
                order.push(pose);
                let mut reach = |before: Pose, price: u8| {
                    let total = cost + u32::from(price);
                    if total < costs[before.index()] {
                        costs[before.index()] = total;
                        buckets[total as usize % BUCKETS].push(before);
                        last = last.max(total);
                    }
                };
                let behind = graph.previous[pose.vertex() as usize][pose.heading()];
                if behind != NOWHERE {
                    let before = Pose::new(behind, pose.heading());
                    reach(before, prices.forward[before.index()]);
                }
                reach(pose.left(), prices.stay[pose.vertex() as usize]);
                reach(pose.right(), prices.stay[pose.vertex() as usize]);
            }
            buckets[cost as usize % BUCKETS] = bucket;
            cost += 1;
        }
    }
}

/// A sweep's costs in two bytes a pose, since a large fleet keeps a thousand of them.
pub(crate) struct Guide {
    costs: Vec<u16>,
    /// Above 0 only where routes are thousands of steps long.
    shift: u32,
}

impl Guide {
    pub fn new(sweep: &Sweep) -> Guide {
        let highest = sweep.order.last().map_or(0, |pose| sweep.costs[pose.index()]);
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

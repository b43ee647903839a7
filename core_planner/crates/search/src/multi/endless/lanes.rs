//! Works lanes out from the floor and the number of robots, by traffic assignment.
//!
//! Imagined robots drive between random cells by the cheapest ways. A move is then priced by the
//! traffic that it would meet, most of all head-on, and they drive again. Chance imbalances grow until
//! passages have a direction.

use super::guide::{Prices, STEP, Sweep};
use super::pose::Pose;
use crate::multi::budget::Meter;
use crate::multi::graph::{Graph, NOWHERE, Vertex};
use crate::multi::random::Random;

const ROUNDS: u16 = 400;
const GOALS_A_ROUND: usize = 8;
/// The rest of the set-up is for the robots' guides.
const SHARE_OF_SET_UP: f32 = 0.35;
/// What a move costs extra, in steps, for each robot to be expected there: coming head-on, coming from
/// any other side, turning, and at all. Then the same for staying on the cell.
const HEAD_ON: f32 = 6.5;
const CROSSING: f32 = 0.9;
const TURNING: f32 = 0.5;
const CROWDING: f32 = 0.9;
const STAYING: f32 = 1.5;
const MOST_EXTRA: f32 = 10.0;

pub(crate) fn price(graph: &Graph, robots: usize, meter: &mut Meter, random: &mut Random) -> Prices {
    let (mut prices, mut sweep, mut traffic) = (Prices::plain(graph), Sweep::new(graph), Traffic::new(graph));
    for round in 0..ROUNDS {
        if robots < 2 || meter.used() >= SHARE_OF_SET_UP {
            break;
        }
        // Ever more slowly, so that the lanes settle, and are usable whenever the time is up.
        traffic.fade(1.0 - 3.0 / f32::from(round + 10));
        for _ in 0..GOALS_A_ROUND {
            sweep.run(graph, &prices, random.below(graph.len()) as Vertex, None);
            traffic.drive(graph, &prices, &sweep);
            meter.spend(2 * graph.len() as u64);
        }
        traffic.reprice(graph, robots, &mut prices);
    }
    prices
}

struct Traffic {
    forward: Vec<f32>,
    turning: Vec<f32>,
    passing: Vec<f32>,
}

impl Traffic {
    fn new(graph: &Graph) -> Traffic {
        Traffic {
            forward: vec![0.0; 4 * graph.len()],
            turning: vec![0.0; graph.len()],
            passing: vec![0.0; 4 * graph.len()],
        }
    }

    fn fade(&mut self, kept: f32) {
        self.forward.iter_mut().chain(&mut self.turning).for_each(|flow| *flow *= kept);
    }

    /// One robot from every pose to the sweep's goal.
    fn drive(&mut self, graph: &Graph, prices: &Prices, sweep: &Sweep) {
        self.passing.fill(1.0);
        for pose in sweep.farthest_first() {
            let (vertex, flow) = (pose.vertex() as usize, self.passing[pose.index()]);
            let ahead = graph.next[vertex][pose.heading()];
            let left = sweep.costs[pose.index()].checked_sub(u32::from(prices.forward[pose.index()]));
            let next =
                if ahead != NOWHERE && left == Some(sweep.costs[Pose::new(ahead, pose.heading()).index()]) {
                    self.forward[pose.index()] += flow;
                    Pose::new(ahead, pose.heading())
                } else {
                    self.turning[vertex] += flow;
                    std::cmp::min_by_key(pose.left(), pose.right(), |turned| sweep.costs[turned.index()])
                };
            self.passing[next.index()] += flow;
        }
    }

    fn reprice(&self, graph: &Graph, robots: usize, prices: &mut Prices) {
        // Scaled so that a flow is the chance that a robot is making that move at any moment.
        let scale = robots as f32 / self.forward.iter().chain(&self.turning).sum::<f32>().max(1.0);
        let price = |extra: f32| (STEP as f32 * (1.0 + extra.min(MOST_EXTRA))).round() as u8;
        let entering = |vertex: usize, heading: usize| match graph.previous[vertex][heading] {
            NOWHERE => 0.0,
            from => self.forward[Pose::new(from, heading).index()] * scale,
        };
        for vertex in 0..graph.len() {
            let flows: [f32; 4] = std::array::from_fn(|heading| entering(vertex, heading));
            let turning = self.turning[vertex] * scale;
            let busy = flows.iter().sum::<f32>() + turning;
            prices.stay[vertex] = price(STAYING * busy);
            for (heading, along) in flows.into_iter().enumerate() {
                let from = graph.previous[vertex][heading];
                if from != NOWHERE {
                    let against =
                        self.forward[Pose::new(vertex as Vertex, (heading + 2) % 4).index()] * scale;
                    let across = busy - turning - along;
                    prices.forward[Pose::new(from, heading).index()] =
                        price(HEAD_ON * against + CROSSING * across + TURNING * turning + CROWDING * busy);
                }
            }
        }
    }
}

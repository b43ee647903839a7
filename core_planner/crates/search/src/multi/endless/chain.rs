//! Improves the window by chains: a robot takes a better path, the one that it pushes aside finds a new
//! one, and so on. A chain is kept if the weighted regret of them all has not risen too far.
//!
//! The constants were tuned together on open, cluttered, room, maze and warehouse floors.

use super::ground::Ground;
use super::guide::STEP;
use super::member::Member;
use super::search::{Found, Search, Wish};
use super::window::{Path, Window};
use crate::multi::budget::Meter;
use crate::multi::graph::Graph;
use crate::multi::random::Random;

const SEARCHES_A_CHAIN: usize = 26;
/// How often a robot looks for another path when the one that it pushed finds none.
const TRIES_A_LINK: usize = 3;
/// These are in steps. The temperature is how much worse a chain may make things, on average.
const FIRST_TEMPERATURE: f32 = 1.0;
const LAST_TEMPERATURE: f32 = 0.1;
/// The most that pushing is guessed to cost, for a chain's first robot and for the others.
const PUSH_COSTS: [f32; 2] = [3.5, 8.0];
/// What a robot may overspend, in the hope that those further down the chain gain.
const CREDIT: f32 = 1.0;
/// How often a robot that nobody hinders is replanned all the same, which can make room for others.
const SHAKE: f32 = 0.12;

pub(crate) struct Scene<'a> {
    pub ground: &'a Ground,
    pub window: &'a mut Window,
    pub members: &'a mut [Member],
    pub random: &'a mut Random,
}

pub(crate) struct Chains {
    search: Search,
    /// Robots that cannot be replanned; and, during a chain, those in `drawn_in`.
    pinned: Vec<bool>,
    drawn_in: Vec<usize>,
    searches_left: usize,
}

impl Chains {
    pub fn new(graph: &Graph) -> Chains {
        Chains { search: Search::new(graph), pinned: Vec::new(), drawn_in: Vec::new(), searches_left: 0 }
    }

    /// Goes on until the budget is spent or no robot is hindered, cooling as it does.
    pub fn anneal(&mut self, mut scene: Scene, meter: &mut Meter) {
        self.pinned = scene.members.iter().map(Member::is_pinned).collect();
        let mut order: Vec<usize> = (0..self.pinned.len()).filter(|&robot| !self.pinned[robot]).collect();
        while order.iter().any(|&robot| scene.members[robot].regret > 0) {
            scene.random.shuffle(&mut order);
            for &robot in &order {
                meter.spend(1);
                if scene.members[robot].regret == 0 && scene.random.share() > SHAKE {
                    continue;
                }
                let temperature =
                    FIRST_TEMPERATURE + (LAST_TEMPERATURE - FIRST_TEMPERATURE) * meter.used().min(1.0);
                let allowance = temperature * STEP as f32 * scene.random.exponential();
                self.attempt(&mut scene, robot, allowance);
                meter.spend(self.search.take_work());
                if meter.is_spent() {
                    return;
                }
            }
        }
    }

    fn attempt(&mut self, scene: &mut Scene, robot: usize, allowance: f32) {
        self.searches_left = SEARCHES_A_CHAIN;
        scene.window.lift(robot);
        if !self.replan(scene, robot, allowance) {
            scene.window.lay(robot);
        }
        self.drawn_in.drain(..).for_each(|robot| self.pinned[robot] = false);
    }

    /// Lays a new path for a robot whose own has been lifted. If that fails, nothing has changed.
    fn replan(&mut self, scene: &mut Scene, robot: usize, slack: f32) -> bool {
        let Member { weight, regret: old_regret, .. } = scene.members[robot];
        let (old_path, slack): (Path, f32) = (scene.window.paths[robot], slack + old_regret as f32 * weight);
        let push_cost = PUSH_COSTS[self.drawn_in.len().min(1)];
        // It stays pinned even if it fails, so that whoever pushed it tries another way.
        self.pinned[robot] = true;
        self.drawn_in.push(robot);
        for _ in 0..TRIES_A_LINK {
            let Some(searches_left) = self.searches_left.checked_sub(1) else { break };
            self.searches_left = searches_left;
            let wish = Wish {
                start: old_path[0],
                aim: scene.members[robot].aim.as_ref(),
                most_regret: ((slack + CREDIT * STEP as f32) / weight) as u32,
                push_cost: (searches_left > 0)
                    .then(|| (scene.random.share() * push_cost * STEP as f32 / weight) as u32 + 1),
                pinned: &self.pinned,
                salt: scene.random.bits() as u32,
            };
            let Some(Found { path, regret, pushed }) = self.search.run(scene.ground, scene.window, &wish)
            else {
                break;
            };
            let slack = slack - regret as f32 * weight;
            pushed.into_iter().for_each(|other| scene.window.lift(other));
            scene.window.paths[robot] = path;
            scene.window.lay(robot);
            let holds = match pushed {
                Some(other) => self.replan(scene, other, slack),
                None => slack >= 0.0 && !self.makes_forbidden_ring(scene),
            };
            if holds {
                scene.members[robot].regret = regret;
                return true;
            }
            scene.window.lift(robot);
            scene.window.paths[robot] = old_path;
            let Some(other) = pushed else { break };
            scene.window.lay(other);
        }
        false
    }

    fn makes_forbidden_ring(&self, scene: &Scene) -> bool {
        !scene.ground.graph.rings && self.drawn_in.iter().any(|&robot| scene.window.is_in_ring(robot))
    }
}

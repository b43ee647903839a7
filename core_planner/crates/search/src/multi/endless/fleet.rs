//! The planner that is stepped, and given a new goal whenever a robot arrives.

use super::chain::{Chains, Scene};
use super::ground::{Aim, Ground};
use super::guide::STEP;
use super::guides::{Guides, HANDOVER};
use super::lanes;
use super::member::Member;
use super::pose::{Action, Pose};
use super::rescue::{self, Jam};
use super::script::{self, Script};
use super::window::{Path, Window};
use crate::floor::{Cell, Facing, Grid};
use crate::multi::budget::{Budget, Meter};
use crate::multi::graph::{Graph, Rules};
use crate::multi::random::Random;
use crate::multi::robot::{self, BadRobot, Robot};

/// A window numbers its robots in 16 bits.
pub const MAX_ROBOTS: usize = 50_000;
/// Shares of a budget: until when guides are begun, and then stand-ins; and of the rest, for a rescue.
const GUIDES_IN_SET_UP: f32 = 0.7;
const GUIDES_IN_STEP: f32 = 0.25;
const STAND_INS: f32 = 0.3;
const RESCUE_IN_STEP: f32 = 0.5;
/// The chains leave a little, for moving everyone on.
const CHAINS_IN_STEP: f32 = 0.97;

pub struct Fleet {
    grid: Grid,
    ground: Ground,
    guides: Guides,
    window: Window,
    members: Vec<Member>,
    chains: Chains,
    random: Random,
}

impl Fleet {
    /// `set_up` is for working out lanes and guides. There may be at most `MAX_ROBOTS`.
    pub fn new(
        grid: Grid,
        rules: &Rules,
        robots: &[Robot],
        set_up: Budget,
        seed: u64,
    ) -> Result<Fleet, BadRobot> {
        let mut meter = Meter::new(set_up);
        let graph = Graph::new(&grid, rules);
        robot::place(&graph, robots)?;
        let mut random = Random::new(seed);
        let prices = lanes::price(&graph, robots.len(), &mut meter, &mut random);
        let mut fleet = Fleet {
            grid,
            guides: Guides::new(&graph, robots.len()),
            window: Window::new(0, std::iter::empty()),
            members: Vec::new(),
            chains: Chains::new(&graph),
            ground: Ground { reserved: vec![0; graph.len()], graph, prices },
            random,
        };
        fleet.restart(rules, robots, seed)?;
        fleet.find_guides(&meter, GUIDES_IN_SET_UP);
        Ok(fleet)
    }

    /// Begins again on the same floor. It keeps the lanes, and the guides too unless the moves allowed have changed.
    pub fn restart(&mut self, rules: &Rules, robots: &[Robot], seed: u64) -> Result<(), BadRobot> {
        assert!(robots.len() <= MAX_ROBOTS);
        let mut graph = Graph::new(&self.grid, rules);
        let placed = robot::place(&graph, robots)?;
        for fixed in placed.iter().filter(|robot| robot.fixed) {
            graph.close(fixed.at(usize::MAX));
        }
        if graph.next != self.ground.graph.next {
            self.guides = Guides::new(&graph, robots.len());
        }
        let poses: Vec<Pose> =
            placed.iter().map(|robot| Pose::new(robot.at(0), robot.facing as usize)).collect();
        self.members =
            placed.iter().map(|robot| Member { fixed: robot.fixed, ..Member::default() }).collect();
        self.members.iter_mut().zip(&placed).for_each(|(member, robot)| member.set_goal(robot.goal));
        self.window = Window::new(graph.len(), poses.iter().copied());
        self.random = Random::new(seed);
        self.ground.reserved.fill(0);
        self.ground.graph = graph;
        let promises: Vec<_> = placed.into_iter().map(|robot| robot.path).collect();
        self.adopt(script::with_turns(&self.ground.graph, &poses, &promises));
        Ok(())
    }

    pub fn set_goal(&mut self, robot: usize, goal: Option<Cell>) -> Result<(), BadRobot> {
        let goal = goal.map(|goal| robot::goal_vertex(&self.ground.graph, goal)).transpose();
        self.members[robot].set_goal(goal.map_err(|fault| BadRobot { robot, fault })?);
        Ok(())
    }

    pub fn poses(&self) -> impl ExactSizeIterator<Item = (Cell, Facing)> {
        self.window.paths.iter().map(|path| (self.ground.graph.cell(path[0].vertex()), path[0].facing()))
    }

    /// The robots that have a goal which the floor, the rules or a fixed robot keep them from.
    pub fn cut_off(&self) -> Vec<usize> {
        (0..self.members.len()).filter(|&robot| self.members[robot].cut_off).collect()
    }

    /// Works out every guide that is still missing, however long that takes.
    pub fn catch_up(&mut self) {
        self.find_guides(&Meter::new(Budget { time: None, work: None }), 1.0);
    }

    /// Whether any robot has a goal that it can reach, or a script to finish.
    pub fn is_busy(&self) -> bool {
        self.members
            .iter()
            .any(|member| (member.goal.is_some() && !member.cut_off) || !member.script.is_empty())
    }

    /// Moves every robot one step. Returns their actions, and those that are now on their goals, which they give up.
    pub fn step(&mut self, budget: Budget) -> (Vec<Action>, Vec<usize>) {
        let mut meter = Meter::new(budget);
        self.find_guides(&meter, GUIDES_IN_STEP);
        self.rescue(&mut meter);
        self.weigh();
        let scene = Scene {
            ground: &self.ground,
            window: &mut self.window,
            members: &mut self.members,
            random: &mut self.random,
        };
        meter.within(CHAINS_IN_STEP, |meter| self.chains.anneal(scene, meter));

        let actions = self.window.paths.iter().map(|path| path[0].action_to(path[1])).collect();
        self.advance();
        let on_goal = |&robot: &usize| self.members[robot].goal == Some(self.window.paths[robot][0].vertex());
        let arrived: Vec<usize> = (0..self.members.len()).filter(on_goal).collect();
        arrived.iter().for_each(|&robot| self.members[robot].set_goal(None));
        (actions, arrived)
    }

    /// On a large floor a guide takes milliseconds, so a robot may borrow one, or wait a step or two.
    /// Guides count as time but not as work, so that what happens to be cached cannot change a run.
    fn find_guides(&mut self, meter: &Meter, share: f32) {
        let mut in_time = true;
        let first = self.random.below(self.members.len());
        for robot in (first..self.members.len()).chain(0..first) {
            let member = &mut self.members[robot];
            let Some(goal) = member.goal.filter(|_| !member.cut_off) else { continue };
            // From where a script ends, since a promise may go against the rules.
            let pose = member.script.back().copied().unwrap_or(self.window.paths[robot][0]);
            let (guide, borrows) = match (&member.aim, member.fixed) {
                (_, true) => {
                    member.cut_off = pose.vertex() != goal;
                    continue;
                }
                (Some(aim), _) if !member.borrows || aim.guide.cost(pose) > HANDOVER => continue,
                (Some(_), _) => (Some(self.guides.last_stretch(&self.ground, goal, pose)), false),
                (None, _) => match self.guides.known(goal) {
                    None if in_time => (Some(self.guides.work_out(&self.ground, goal)), false),
                    None => (self.guides.stand_in(goal), true),
                    known => (known, false),
                },
            };
            guide.into_iter().for_each(|guide| member.follow(Aim { goal, guide }, borrows, pose));
            in_time = meter.has_time_within(share);
            if !meter.has_time_within(share + STAND_INS) {
                break;
            }
        }
    }

    fn weigh(&mut self) {
        let paths = &self.window.paths;
        let progress =
            |(member, path): (&mut Member, &Path)| member.note_progress(path[0]).map(|cost| cost as f32);
        let costs: Vec<Option<f32>> = self.members.iter_mut().zip(paths).map(progress).collect();
        let mean =
            (costs.iter().flatten().sum::<f32>() / costs.iter().flatten().count() as f32).max(STEP as f32);
        for ((member, path), cost) in self.members.iter_mut().zip(paths).zip(costs) {
            member.weigh(cost.map_or(1.0, |cost| cost / mean));
            member.regret =
                if member.is_pinned() { 0 } else { self.ground.path_regret(member.aim.as_ref(), path) };
        }
    }

    fn rescue(&mut self, meter: &mut Meter) {
        let poses: Vec<Pose> = self.window.paths.iter().map(|path| path[0]).collect();
        let Some(robot) = rescue::most_jammed(&self.ground.graph, &self.members, &poses) else { return };
        let jam = Jam { ground: &self.ground, poses: &poses, members: &self.members, robot };
        match meter.within(RESCUE_IN_STEP, |meter| jam.scripts(meter, &mut self.random)) {
            Some(scripts) => self.adopt(scripts),
            None => self.members[robot].rescues_failed += 1,
        }
    }

    /// Robots without a script stand on no cell that one needs, and are kept off those until it is over.
    fn adopt(&mut self, scripts: Vec<Script>) {
        for (robot, script) in scripts.into_iter().enumerate().filter(|(_, script)| !script.is_empty()) {
            for (time, pose) in (1..).zip(&script) {
                let reserved = &mut self.ground.reserved[pose.vertex() as usize];
                *reserved = time.max(*reserved);
            }
            self.members[robot].script = script;
        }
        self.window.redraw(|robot, path| follow(path, &self.members[robot].script));
    }

    fn advance(&mut self) {
        self.window.redraw(|robot, path| {
            path.copy_within(1.., 0);
            if self.members[robot].script.pop_front().is_some() {
                follow(path, &self.members[robot].script);
            }
        });
        self.ground.reserved.iter_mut().for_each(|steps| *steps = steps.saturating_sub(1));
    }
}

/// From its present pose, the path takes the script and then waits.
fn follow(path: &mut Path, script: &Script) {
    for time in 1..path.len() {
        path[time] = script.get(time - 1).copied().unwrap_or(path[time - 1]);
    }
}

//! Turns a plan that ignores headings into one with turns, keeping the order in which robots pass each cell.

use std::collections::{HashMap, VecDeque};

use super::pose::Pose;
use crate::multi::graph::{Graph, Vertex};

/// The poses that a robot must take in the coming steps. It is empty for one that stays where it is.
pub(crate) type Script = VecDeque<Pose>;

/// `paths` hold each robot's cell at each step, starting from `poses`, and must not conflict.
pub(crate) fn with_turns(graph: &Graph, poses: &[Pose], paths: &[Vec<Vertex>]) -> Vec<Script> {
    let mut entries: Vec<(usize, usize)> = Vec::new();
    for (robot, path) in paths.iter().enumerate() {
        entries
            .extend((1..path.len()).filter(|&time| path[time] != path[time - 1]).map(|time| (time, robot)));
    }
    entries.sort_unstable();
    let mut ahead = vec![VecDeque::new(); paths.len()];
    let mut turn_order: HashMap<Vertex, VecDeque<usize>> = HashMap::new();
    for (time, robot) in entries {
        ahead[robot].push_back(paths[robot][time]);
        turn_order.entry(paths[robot][time]).or_default().push_back(robot);
    }

    let (mut poses, mut scripts) = (poses.to_vec(), vec![Script::new(); paths.len()]);
    let mut busy: Vec<usize> = (0..paths.len()).filter(|&robot| !ahead[robot].is_empty()).collect();
    while !busy.is_empty() {
        let heading =
            |robot: usize| graph.heading(poses[robot].vertex(), ahead[robot][0]).map(|way| way as usize);
        let ready = |robot: usize| {
            heading(robot) == Some(poses[robot].heading()) && turn_order[&ahead[robot][0]][0] == robot
        };
        // For each cell that a busy robot is on, whether that robot moves. One that waits holds up those behind.
        let mut leaves: HashMap<Vertex, bool> =
            busy.iter().map(|&robot| (poses[robot].vertex(), ready(robot))).collect();
        while let Some(&robot) = busy
            .iter()
            .find(|&&robot| leaves[&poses[robot].vertex()] && leaves.get(&ahead[robot][0]) == Some(&false))
        {
            leaves.insert(poses[robot].vertex(), false);
        }
        let next: Vec<Pose> = busy
            .iter()
            .map(|&robot| match (poses[robot], heading(robot)) {
                (pose, _) if leaves[&pose.vertex()] => Pose::new(ahead[robot][0], pose.heading()),
                (pose, wanted) if wanted == Some(pose.heading()) => pose,
                (pose, wanted) if wanted == Some(pose.right().heading()) => pose.right(),
                (pose, _) => pose.left(),
            })
            .collect();
        assert!(
            busy.iter().zip(&next).any(|(&robot, &pose)| poses[robot] != pose),
            "a valid plan cannot jam"
        );
        for (&robot, pose) in busy.iter().zip(next) {
            if pose.vertex() != poses[robot].vertex() {
                ahead[robot].pop_front();
                turn_order.get_mut(&pose.vertex()).and_then(VecDeque::pop_front);
            }
            poses[robot] = pose;
            scripts[robot].push_back(pose);
        }
        busy.retain(|&robot| !ahead[robot].is_empty());
    }
    scripts
}

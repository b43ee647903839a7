//! The route with the fewest tokens, for robots that turn in place.

use std::collections::VecDeque;

use crate::bfs::UNREACHED;
use crate::grid::{Cell, Facing, Grid, NoRoute};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Forward,
    Left,
    Right,
}

#[derive(Debug, PartialEq, Eq)]
pub struct TurnRoute {
    pub cells: Vec<Cell>,
    pub steps: Vec<Step>,
}

type Pose = (usize, Facing);

fn slot((at, facing): Pose) -> usize {
    at * 4 + facing as usize
}

fn after(grid: &Grid, (at, facing): Pose, step: Step) -> Pose {
    match step {
        Step::Forward => (grid.ahead(at, facing), facing),
        Step::Left => (at, facing.left()),
        Step::Right => (at, facing.right()),
    }
}

fn tokens_to_goal(grid: &Grid, start: Pose, goal: usize) -> Vec<u32> {
    let mut tokens = vec![UNREACHED; grid.size() * 4];
    let mut queue = VecDeque::from(Facing::ALL.map(|facing| (goal, facing)));
    tokens[goal * 4..][..4].fill(0);
    while let Some(pose @ (at, facing)) = queue.pop_front() {
        if pose == start {
            break;
        }
        let behind = grid.ahead(at, facing.left().left());
        for earlier in [(behind, facing), (at, facing.left()), (at, facing.right())] {
            if grid.is_free(earlier.0) && tokens[slot(earlier)] == UNREACHED {
                tokens[slot(earlier)] = tokens[slot(pose)] + 1;
                queue.push_back(earlier);
            }
        }
    }
    tokens
}

/// Among equals it takes the route whose forward moves come earliest, then left before right.
pub fn route_turns(grid: &Grid, start: Cell, facing: Facing, goal: Cell) -> Result<TurnRoute, NoRoute> {
    let (start, goal) = grid.ends(start, goal)?;
    let tokens = tokens_to_goal(grid, (start, facing), goal);
    let total = tokens[slot((start, facing))];
    if total == UNREACHED {
        return Err(NoRoute::CutOff);
    }
    // Which way to turn depends on later forward moves, so all tied routes advance together,
    // left-most first. Each entry is a pose, the step into it and the entry before.
    let mut trail = vec![((start, facing), Step::Forward, 0)];
    let mut tied = 0..1;
    for left_over in (0..total).rev() {
        for choices in [&[Step::Forward][..], &[Step::Left, Step::Right]] {
            for before in tied.clone() {
                for &step in choices {
                    let pose = after(grid, trail[before].0, step);
                    if tokens[slot(pose)] == left_over && trail[tied.end..].iter().all(|e| e.0 != pose) {
                        trail.push((pose, step, before));
                    }
                }
            }
            if trail.len() > tied.end {
                break;
            }
        }
        tied = tied.end..trail.len();
    }
    let mut route = TurnRoute { cells: Vec::new(), steps: Vec::new() };
    let mut entry = tied.start;
    while entry != 0 {
        let ((at, _), step, before) = trail[entry];
        route.steps.push(step);
        if step == Step::Forward {
            route.cells.push(grid.cell(at));
        }
        entry = before;
    }
    route.cells.push(grid.cell(start));
    route.cells.reverse();
    route.steps.reverse();
    Ok(route)
}

#[cfg(test)]
mod tests {
    use super::Step::{Forward, Left, Right};
    use super::*;

    #[test]
    fn drives_before_it_turns() {
        let grid = Grid::new(2, 2, &[false; 4]);
        let route = route_turns(&grid, (0, 0), Facing::North, (1, 1)).unwrap();
        assert_eq!(route.steps, [Right, Forward, Right, Forward]);
    }

    #[test]
    fn turns_about_to_the_left() {
        let grid = Grid::new(2, 1, &[false; 2]);
        assert_eq!(route_turns(&grid, (0, 0), Facing::North, (1, 0)).unwrap().steps, [Left, Left, Forward]);
    }
}

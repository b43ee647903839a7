//! A floor, together with everything that makes its routes quick to find.

use std::sync::OnceLock;

use super::flood::{CAP, FOUR, Flood};
use super::landmarks::Landmarks;
use super::stops::Stops;
use super::{Scratch, Step, TurnCosts, four, jump, tolled, turns, waypoints};
use crate::floor::{Cell, Facing, Grid, Regions};

#[derive(Clone, Copy, Debug)]
pub enum Moves {
    Four,
    Eight,
    Turns(Facing, TurnCosts),
}

#[derive(Clone, Copy, Debug)]
pub struct Query {
    pub start: Cell,
    pub goal: Cell,
    pub moves: Moves,
}

#[derive(Debug, PartialEq)]
pub struct Route {
    /// Both ends included.
    pub cells: Vec<Cell>,
    /// Empty except with turns.
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoRoute {
    StartOffMap,
    GoalOffMap,
    StartBlocked,
    GoalBlocked,
    CutOff,
}

impl Route {
    /// In cells; a diagonal move is the root of 2.
    pub fn length(&self) -> f64 {
        let diagonals =
            self.cells.windows(2).filter(|pair| pair[0].0 != pair[1].0 && pair[0].1 != pair[1].1).count();
        (self.cells.len() - 1 - diagonals) as f64 + diagonals as f64 * std::f64::consts::SQRT_2
    }
}

pub struct Router {
    grid: Grid,
    regions: OnceLock<Regions>,
    stops: OnceLock<Stops>,
    landmarks: Option<Landmarks>,
    tolls: Option<Vec<u16>>,
}

impl Router {
    pub fn new(grid: Grid) -> Router {
        Router { grid, regions: OnceLock::new(), stops: OnceLock::new(), landmarks: None, tolls: None }
    }

    /// `tolls` gives each cell, row by row, the extra cost of entering it, in 256ths of a straight move.
    pub fn with_tolls(grid: Grid, tolls: &[u16]) -> Router {
        let mut padded = vec![0; grid.size()];
        for (padded, row) in padded.chunks_mut(grid.stride()).skip(1).zip(tolls.chunks(grid.shape().1)) {
            padded[1..=row.len()].copy_from_slice(row);
        }
        Router { tolls: Some(padded), ..Router::new(grid) }
    }

    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Places landmarks, which take 32 bytes a cell. Routes are exact without them, but slower.
    pub fn prepare(&mut self) {
        self.stops();
        // Afresh, since the old ones may name a cell that has been closed.
        self.regions.take();
        self.landmarks = self.regions().largest().map(|seed| Landmarks::new(&self.grid, seed));
    }

    /// Returns false, and changes nothing, for a cell off the map.
    pub fn set_blocked(&mut self, cell: Cell, blocked: bool) -> bool {
        let Some(at) = self.grid.index(cell) else { return false };
        if self.grid.is_free(at) == blocked {
            self.grid.set_free(at, !blocked);
            if self.regions.get().is_some_and(|regions| !regions.outlive(&self.grid, at)) {
                self.regions.take();
            }
            if let Some(stops) = self.stops.get_mut() {
                stops.update(&self.grid, at);
            }
            if let Some(landmarks) = self.landmarks.as_mut().filter(|_| !blocked) {
                landmarks.opened(&self.grid, at);
            }
        }
        true
    }

    /// Why there is no route, found without a search.
    pub fn check(&self, start: Cell, goal: Cell) -> Result<(), NoRoute> {
        self.ends(start, goal).map(|_| ())
    }

    pub fn route(&self, query: Query, scratch: &mut Scratch) -> Result<Route, NoRoute> {
        let (start, goal) = self.ends(query.start, query.goal)?;
        let (grid, tolls) = (&self.grid, self.tolls.as_deref());
        scratch.begin(grid);
        let cells = match (query.moves, tolls, &self.landmarks) {
            (Moves::Turns(facing, prices), _, landmarks) => {
                let search = turns::Search { grid, tolls, prices, start: (start, facing), goal };
                let (cells, steps) = match landmarks {
                    Some(landmarks) => search.route(landmarks.four_to(start), scratch),
                    None => search.route(|_| 0, scratch),
                };
                return Ok(Route { cells, steps });
            }
            (moves, Some(tolls), _) => {
                tolled::route(grid, tolls, start, goal, matches!(moves, Moves::Eight), scratch)
            }
            (Moves::Four, _, Some(landmarks)) => {
                four::route(grid, start, goal, landmarks.four_to(start), scratch)
            }
            (Moves::Four, _, None) => four::route(grid, start, goal, |_| 0, scratch),
            (Moves::Eight, _, Some(landmarks)) => {
                jump::route(grid, self.stops(), start, goal, landmarks.eight_to(goal), scratch)
            }
            (Moves::Eight, _, None) => jump::route(grid, self.stops(), start, goal, |_| 0, scratch),
        };
        Ok(Route { cells, steps: Vec::new() })
    }

    /// Four-way moves from `source` to every cell, row by row; -1 where there is no way.
    pub fn distances(&self, source: Cell) -> Result<Vec<i32>, NoRoute> {
        let (source, _) = self.ends(source, source)?;
        let mut flood = Flood::new(&self.grid);
        let moves = self.grid.without_border(flood.from(source, &FOUR));
        Ok(moves.map(|moves| if moves == CAP { -1 } else { moves as i32 }).collect())
    }

    /// The few of a route's cells that a robot can drive straight between.
    pub fn waypoints(&self, cells: &[Cell]) -> Vec<Cell> {
        waypoints::prune(&self.grid, self.tolls.as_deref(), cells)
    }

    fn ends(&self, start: Cell, goal: Cell) -> Result<(usize, usize), NoRoute> {
        let start = self.grid.index(start).ok_or(NoRoute::StartOffMap)?;
        let goal = self.grid.index(goal).ok_or(NoRoute::GoalOffMap)?;
        match (self.grid.is_free(start), self.grid.is_free(goal)) {
            (false, _) => Err(NoRoute::StartBlocked),
            (_, false) => Err(NoRoute::GoalBlocked),
            _ if self.regions().label(start) != self.regions().label(goal) => Err(NoRoute::CutOff),
            _ => Ok((start, goal)),
        }
    }

    fn regions(&self) -> &Regions {
        self.regions.get_or_init(|| Regions::new(&self.grid))
    }

    fn stops(&self) -> &Stops {
        self.stops.get_or_init(|| Stops::new(&self.grid))
    }
}

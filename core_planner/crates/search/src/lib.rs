//! Trundle's planning algorithms, free of Python and of I/O.

mod bfs;
mod grid;
mod turns;

pub use bfs::{UNREACHED, distances, route_four};
pub use grid::{Cell, Facing, Grid, NoRoute};
pub use turns::{Step, TurnRoute, route_turns};

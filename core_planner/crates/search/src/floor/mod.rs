//! The floor, and what can be known of it before anyone asks for a route.

mod clearance;
mod grid;
mod regions;

pub use clearance::{NO_WALL, squared_clearance};
pub use grid::{Cell, Facing, Grid, MAX_CELLS};
pub(crate) use regions::Regions;

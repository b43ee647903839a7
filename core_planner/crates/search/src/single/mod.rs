//! Exact routes for one robot.

mod flood;
mod four;
mod jump;
mod landmarks;
mod octile;
mod router;
mod scratch;
mod stops;
mod tolled;
mod turns;
mod waypoints;

pub use router::{Moves, NoRoute, Query, Route, Router};
pub use scratch::Scratch;
pub use turns::{Step, TurnCosts};

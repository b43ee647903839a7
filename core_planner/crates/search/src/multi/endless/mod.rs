//! Endless goals, for robots that take a step to turn.
//!
//! Every robot has a plan for the next few steps, and the plans never conflict. Each step they are
//! improved by chains of replanning, toward goals whose distances follow lanes worked out from the floor.

mod chain;
mod fleet;
mod ground;
mod guide;
mod guides;
mod lanes;
mod member;
mod pose;
mod rescue;
mod script;
mod search;
mod window;

pub use fleet::{Fleet, MAX_ROBOTS};
pub use pose::Action;

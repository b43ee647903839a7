//! Trundle's planning algorithms, free of Python and of I/O.

pub mod floor;
pub mod multi;
mod queue;
pub mod single;

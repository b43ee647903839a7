//! Trundle's planning algorithms, free of Python and of I/O.

pub mod floor;
mod queue;
pub mod single;

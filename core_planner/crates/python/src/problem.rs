//! Robots, rules and budgets, as the planners for many robots take them from Python.

use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use trundle_search::floor::{Cell, Facing};
use trundle_search::multi::{BadRobot, Budget, Fault, Robot, Rules};

pyo3::create_exception!(core_planner._native, RobotRefused, PyValueError);

/// Start, facing, goal, fixed and promised.
pub type RobotCode = (Cell, usize, Option<Cell>, bool, Vec<Cell>);
/// Closed cells, one-way cells with their headings, and rings.
pub type RulesCode = (Vec<Cell>, Vec<(Cell, usize)>, bool);
/// Seconds and work.
pub type BudgetCode = (Option<f64>, Option<u64>);

pub fn robots(codes: Vec<RobotCode>) -> Vec<Robot> {
    let robot = |(start, facing, goal, fixed, promised): RobotCode| Robot {
        start,
        facing: Facing::ALL[facing % 4],
        goal,
        fixed,
        promised,
    };
    codes.into_iter().map(robot).collect()
}

pub fn rules((closed, one_way, rings): RulesCode) -> Rules {
    let one_way = one_way.into_iter().map(|(cell, heading)| (cell, Facing::ALL[heading % 4])).collect();
    Rules { closed, one_way, rings }
}

pub fn budget((seconds, work): BudgetCode) -> PyResult<Budget> {
    match seconds.map(Duration::try_from_secs_f64).transpose() {
        Ok(time) if time.is_some() || work.is_some() => Ok(Budget { time, work }),
        _ => Err(PyValueError::new_err("a budget needs a time, an amount of work, or both")),
    }
}

/// Its arguments are the robot, the cause, and the other robot if there is one.
pub fn refusal(BadRobot { robot, fault }: BadRobot) -> PyErr {
    let (cause, other) = match fault {
        Fault::StartOffMap => ("start_off_map", None),
        Fault::StartBlocked => ("start_blocked", None),
        Fault::GoalOffMap => ("goal_off_map", None),
        Fault::GoalBlocked => ("goal_blocked", None),
        Fault::SameStart(other) => ("same_start", Some(other)),
        Fault::BrokenPromise => ("broken_promise", None),
        Fault::PromiseMeets(other) => ("promise_meets", Some(other)),
    };
    RobotRefused::new_err((robot, cause, other))
}

//! One goal each. `core_planner.solve` is the face that users see.

use numpy::ndarray::Array3;
use numpy::{IntoPyArray, PyArray3};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use trundle_search::multi::Graph;
use trundle_search::multi::once::{self, MAX_DISTANCES, NoPlan};

use crate::problem::{self, BudgetCode, RobotCode, RulesCode};
use crate::router::Router;

#[derive(IntoPyObject)]
pub enum Answer<'py> {
    /// Paths, cost, lower bound, optimal, seconds to the first plan, and its cost.
    Plan(Bound<'py, PyArray3<i32>>, u64, u64, bool, f64, u64),
    /// The cause, and the robots that it concerns.
    NoPlan(&'static str, Vec<usize>),
}

#[pyfunction]
pub fn solve<'py>(
    py: Python<'py>,
    router: &Router,
    robots: Vec<RobotCode>,
    rules: RulesCode,
    budget: BudgetCode,
    seed: u64,
) -> PyResult<Answer<'py>> {
    let (robots, rules, budget) = (problem::robots(robots), problem::rules(rules), problem::budget(budget)?);
    let graph = router.read(py, |router| Graph::new(router.grid(), &rules));
    let found = py.detach(|| once::solve(&graph, &robots, budget, seed, signalled));
    if let Some(signal) = PyErr::take(py) {
        return Err(signal);
    }
    Ok(match found {
        Ok(plan) => {
            let shape = (plan.paths.len(), plan.paths.iter().map(Vec::len).max().unwrap_or(1), 2);
            let paths = Array3::from_shape_fn(shape, |(robot, time, axis)| {
                let path = &plan.paths[robot];
                <[i32; 2]>::from(path[time.min(path.len() - 1)])[axis]
            });
            let first_s = plan.first_plan_after.as_secs_f64();
            Answer::Plan(
                paths.into_pyarray(py),
                plan.cost,
                plan.lower_bound,
                plan.optimal,
                first_s,
                plan.first_cost,
            )
        }
        Err(NoPlan::SameGoal(first, second)) => Answer::NoPlan("same_goal", vec![first, second]),
        Err(NoPlan::CutOff(robot)) => Answer::NoPlan("cut_off", vec![robot]),
        Err(NoPlan::Impossible) => Answer::NoPlan("impossible", Vec::new()),
        Err(NoPlan::OutOfTime) => Answer::NoPlan("out_of_time", Vec::new()),
        Err(NoPlan::BadRobot(bad)) => return Err(problem::refusal(bad)),
        Err(NoPlan::TooLarge) => {
            let millions = MAX_DISTANCES / 1_000_000;
            return Err(PyValueError::new_err(format!(
                "the problem is too large: robots times free cells may be at most {millions} million"
            )));
        }
    })
}

/// Runs Python's signal handlers. What one raises, as on Ctrl-C, stays pending until the search has ended.
fn signalled() -> bool {
    let check = |py: Python<'_>| {
        PyErr::occurred(py) || py.check_signals().map_err(|raised| raised.restore(py)).is_err()
    };
    Python::try_attach(check).unwrap_or(true)
}

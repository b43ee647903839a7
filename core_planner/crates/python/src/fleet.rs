//! Endless goals with turns. `core_planner.Fleet` is the face that users see.

use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use trundle_search::floor::Cell;
use trundle_search::multi::Robot;
use trundle_search::multi::endless::{self, Action, MAX_ROBOTS};

use crate::arrays::{Table, table};
use crate::problem::{self, BudgetCode, RobotCode, RulesCode, refusal};
use crate::router::Router;

#[pyclass(module = "core_planner._native")]
pub struct Fleet(endless::Fleet);

#[pymethods]
impl Fleet {
    #[new]
    fn new(
        py: Python<'_>,
        floor: &Router,
        rules: RulesCode,
        robots: Vec<RobotCode>,
        set_up: BudgetCode,
        seed: u64,
    ) -> PyResult<Self> {
        let (rules, robots, set_up) =
            (problem::rules(rules), within_limit(robots)?, problem::budget(set_up)?);
        let grid = floor.read(py, |router| router.grid().clone());
        py.detach(|| endless::Fleet::new(grid, &rules, &robots, set_up, seed)).map(Fleet).map_err(refusal)
    }

    fn restart(
        &mut self,
        py: Python<'_>,
        rules: RulesCode,
        robots: Vec<RobotCode>,
        seed: u64,
    ) -> PyResult<()> {
        let (rules, robots) = (problem::rules(rules), within_limit(robots)?);
        py.detach(|| self.0.restart(&rules, &robots, seed)).map_err(refusal)
    }

    fn set_goal(&mut self, robot: usize, goal: Option<Cell>) -> PyResult<()> {
        if robot >= self.0.poses().len() {
            return Err(PyIndexError::new_err(format!("there is no robot {robot}")));
        }
        self.0.set_goal(robot, goal).map_err(refusal)
    }

    fn step(&mut self, py: Python<'_>, budget: BudgetCode) -> PyResult<(String, Vec<usize>)> {
        let budget = problem::budget(budget)?;
        let (actions, arrived) = py.detach(|| self.0.step(budget));
        let letter = |action| match action {
            Action::Forward => 'F',
            Action::Left => 'L',
            Action::Right => 'R',
            Action::Wait => 'W',
        };
        Ok((actions.into_iter().map(letter).collect(), arrived))
    }

    /// Row, column and heading.
    fn poses<'py>(&self, py: Python<'py>) -> Table<'py, i32> {
        let flat = self.0.poses().flat_map(|((row, column), facing)| [row, column, facing as i32]).collect();
        table(py, (self.0.poses().len(), 3), flat)
    }

    fn catch_up(&mut self, py: Python<'_>) {
        py.detach(|| self.0.catch_up());
    }

    fn is_busy(&self) -> bool {
        self.0.is_busy()
    }

    fn cut_off(&self) -> Vec<usize> {
        self.0.cut_off()
    }
}

fn within_limit(robots: Vec<RobotCode>) -> PyResult<Vec<Robot>> {
    if robots.len() > MAX_ROBOTS {
        return Err(PyValueError::new_err(format!("a fleet may have at most {MAX_ROBOTS} robots")));
    }
    Ok(problem::robots(robots))
}

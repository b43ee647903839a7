//! Converts arguments and releases the GIL; the algorithms live in `trundle-search`.

use std::sync::{PoisonError, RwLock};

use numpy::{IntoPyArray, PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use trundle_search as search;
use trundle_search::{Cell, Facing, NoRoute, Step};

pyo3::create_exception!(core_planner._native, SearchFailed, PyException);

type Cells<'py> = Bound<'py, PyArray2<i32>>;

fn failure(cause: NoRoute) -> PyErr {
    SearchFailed::new_err(match cause {
        NoRoute::StartOffMap => "start_off_map",
        NoRoute::GoalOffMap => "goal_off_map",
        NoRoute::StartBlocked => "start_blocked",
        NoRoute::GoalBlocked => "goal_blocked",
        NoRoute::CutOff => "cut_off",
    })
}

fn to_array<'py>(py: Python<'py>, cells: &[Cell]) -> PyResult<Cells<'py>> {
    let flat: Vec<i32> = cells.iter().flat_map(|&(row, column)| [row, column]).collect();
    flat.into_pyarray(py).reshape([cells.len(), 2])
}

#[pyclass(frozen, module = "core_planner._native")]
struct Grid(RwLock<search::Grid>);

impl Grid {
    fn search<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&search::Grid) -> Result<T, NoRoute> + Send,
    ) -> PyResult<T> {
        py.detach(|| work(&self.0.read().unwrap_or_else(PoisonError::into_inner))).map_err(failure)
    }
}

#[pymethods]
impl Grid {
    #[new]
    fn new(blocked: PyReadonlyArray2<'_, bool>) -> PyResult<Self> {
        let shape = blocked.shape();
        Ok(Grid(RwLock::new(search::Grid::new(shape[0], shape[1], blocked.as_slice()?))))
    }

    fn set_blocked(&self, py: Python<'_>, cell: Cell, blocked: bool) -> bool {
        py.detach(|| self.0.write().unwrap_or_else(PoisonError::into_inner).set_blocked(cell, blocked))
    }

    fn distances<'py>(&self, py: Python<'py>, source: Cell) -> PyResult<Bound<'py, PyArray2<u32>>> {
        let (flat, (height, width)) =
            self.search(py, |grid| Ok((search::distances(grid, source)?, grid.shape())))?;
        flat.into_pyarray(py).reshape([height, width])
    }

    fn route_four<'py>(&self, py: Python<'py>, start: Cell, goal: Cell) -> PyResult<Cells<'py>> {
        to_array(py, &self.search(py, |grid| search::route_four(grid, start, goal))?)
    }

    fn route_turns<'py>(
        &self,
        py: Python<'py>,
        start: Cell,
        facing: usize,
        goal: Cell,
    ) -> PyResult<(Cells<'py>, String)> {
        let route =
            self.search(py, |grid| search::route_turns(grid, start, Facing::ALL[facing % 4], goal))?;
        let letter = |step: &Step| match step {
            Step::Forward => 'F',
            Step::Left => 'L',
            Step::Right => 'R',
        };
        Ok((to_array(py, &route.cells)?, route.steps.iter().map(letter).collect()))
    }
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Grid, SearchFailed};
}

//! Routes for one robot. `core_planner.Grid` is the face that users see.

use std::sync::{Mutex, PoisonError, RwLock};

use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use trundle_search::floor::{Cell, Facing, squared_clearance};
use trundle_search::single::{self, Moves, NoRoute, Query, Route, Scratch, Step, TurnCosts};

use crate::arrays::{Table, from_cells, table, to_cells, to_grid};
use crate::batch::in_parallel;

/// 4 or 8; or else 0, with the facing and the costs of a move and of a turn.
type MovesCode = (u8, usize, u32, u32);

#[pyclass(frozen, module = "core_planner._native")]
pub struct Router {
    router: RwLock<single::Router>,
    spare: Mutex<Vec<Scratch>>,
}

impl Router {
    pub fn read<T: Send>(&self, py: Python<'_>, work: impl FnOnce(&single::Router) -> T + Send) -> T {
        py.detach(|| work(&self.router.read().unwrap_or_else(PoisonError::into_inner)))
    }

    fn write<T: Send>(&self, py: Python<'_>, work: impl FnOnce(&mut single::Router) -> T + Send) -> T {
        py.detach(|| work(&mut self.router.write().unwrap_or_else(PoisonError::into_inner)))
    }

    fn borrow_scratch(&self) -> Scratch {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default()
    }

    fn return_scratch(&self, scratch: Scratch) {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner).push(scratch);
    }
}

#[pymethods]
impl Router {
    #[new]
    #[pyo3(signature = (blocked, tolls=None))]
    fn new(blocked: PyReadonlyArray2<'_, bool>, tolls: Option<PyReadonlyArray2<'_, u16>>) -> PyResult<Self> {
        let grid = to_grid(&blocked)?;
        let router = match tolls {
            None => single::Router::new(grid),
            Some(tolls) if tolls.shape() == blocked.shape() => {
                single::Router::with_tolls(grid, tolls.as_slice()?)
            }
            Some(_) => return Err(PyValueError::new_err("the tolls do not have the grid's shape")),
        };
        Ok(Router { router: RwLock::new(router), spare: Mutex::default() })
    }

    fn prepare(&self, py: Python<'_>) {
        self.write(py, single::Router::prepare);
    }

    fn set_blocked(&self, py: Python<'_>, cell: Cell, blocked: bool) -> bool {
        self.write(py, |router| router.set_blocked(cell, blocked))
    }

    fn blocked<'py>(&self, py: Python<'py>) -> Table<'py, bool> {
        let (shape, flat) = self.read(py, |router| (router.grid().shape(), router.grid().blocked()));
        table(py, shape, flat)
    }

    fn squared_clearance<'py>(&self, py: Python<'py>) -> Table<'py, u32> {
        let (shape, flat) = self.read(py, |router| (router.grid().shape(), squared_clearance(router.grid())));
        table(py, shape, flat)
    }

    fn distances<'py>(&self, py: Python<'py>, source: Cell) -> PyResult<Bound<'py, PyAny>> {
        match self.read(py, |router| (router.grid().shape(), router.distances(source))) {
            (shape, Ok(flat)) => table(py, shape, flat).into_bound_py_any(py),
            (_, Err(cause)) => name(cause).into_bound_py_any(py),
        }
    }

    fn check(&self, py: Python<'_>, start: Cell, goal: Cell) -> Option<&'static str> {
        self.read(py, |router| router.check(start, goal)).err().map(name)
    }

    fn route<'py>(
        &self,
        py: Python<'py>,
        start: Cell,
        goal: Cell,
        moves: MovesCode,
    ) -> PyResult<Bound<'py, PyAny>> {
        let query = Query { start, goal, moves: decode(moves)? };
        let mut scratch = self.borrow_scratch();
        let found = self.read(py, |router| router.route(query, &mut scratch));
        self.return_scratch(scratch);
        answer(py, found)
    }

    fn routes<'py>(
        &self,
        py: Python<'py>,
        queries: Vec<(Cell, Cell, MovesCode)>,
        threads: usize,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let queries =
            queries.into_iter().map(|(start, goal, moves)| Ok(Query { start, goal, moves: decode(moves)? }));
        let queries = queries.collect::<PyResult<Vec<Query>>>()?;
        let found = self.read(py, |router| {
            let work = |query: &Query, scratch: &mut Scratch| router.route(*query, scratch);
            in_parallel(
                &queries,
                threads,
                || self.borrow_scratch(),
                work,
                |scratch| self.return_scratch(scratch),
            )
        });
        found.into_iter().map(|found| answer(py, found)).collect()
    }

    fn waypoints<'py>(&self, py: Python<'py>, cells: PyReadonlyArray2<'_, i32>) -> PyResult<Table<'py, i32>> {
        let cells = to_cells(&cells)?;
        Ok(from_cells(py, &self.read(py, |router| router.waypoints(&cells))))
    }
}

fn decode((moves, facing, drive, turn): MovesCode) -> PyResult<Moves> {
    match (moves, Facing::ALL.get(facing).zip(TurnCosts::new(drive, turn))) {
        (4, _) => Ok(Moves::Four),
        (8, _) => Ok(Moves::Eight),
        (0, Some((&facing, costs))) => Ok(Moves::Turns(facing, costs)),
        _ => Err(PyValueError::new_err("unknown moves")),
    }
}

/// Cells, length and actions; or the cause's name.
fn answer(py: Python<'_>, found: Result<Route, NoRoute>) -> PyResult<Bound<'_, PyAny>> {
    let letter = |step: &Step| match step {
        Step::Forward => 'F',
        Step::Left => 'L',
        Step::Right => 'R',
    };
    match found {
        Ok(route) => {
            let actions: String = route.steps.iter().map(letter).collect();
            (from_cells(py, &route.cells), route.length(), actions).into_bound_py_any(py)
        }
        Err(cause) => name(cause).into_bound_py_any(py),
    }
}

fn name(cause: NoRoute) -> &'static str {
    match cause {
        NoRoute::StartOffMap => "start_off_map",
        NoRoute::GoalOffMap => "goal_off_map",
        NoRoute::StartBlocked => "start_blocked",
        NoRoute::GoalBlocked => "goal_blocked",
        NoRoute::CutOff => "cut_off",
    }
}

//! Between NumPy's arrays and the core's types.

use numpy::ndarray::Array2;
use numpy::{Element, IntoPyArray, PyArray2, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use trundle_search::floor::{Cell, Grid};

pub type Table<'py, T> = Bound<'py, PyArray2<T>>;

pub fn table<T: Element>(py: Python<'_>, shape: (usize, usize), flat: Vec<T>) -> Table<'_, T> {
    Array2::from_shape_vec(shape, flat).expect("the core fills its shape").into_pyarray(py)
}

pub fn from_cells<'py>(py: Python<'py>, cells: &[Cell]) -> Table<'py, i32> {
    let pairs: Vec<[i32; 2]> = cells.iter().map(|&(row, column)| [row, column]).collect();
    table(py, (cells.len(), 2), pairs.into_flattened())
}

pub fn to_cells(cells: &PyReadonlyArray2<'_, i32>) -> PyResult<Vec<Cell>> {
    if cells.shape()[1] != 2 {
        return Err(PyValueError::new_err("cells are an array of shape (n, 2)"));
    }
    Ok(cells.as_array().rows().into_iter().map(|cell| (cell[0], cell[1])).collect())
}

pub fn to_grid(blocked: &PyReadonlyArray2<'_, bool>) -> PyResult<Grid> {
    let grid = Grid::new(blocked.shape()[0], blocked.shape()[1], blocked.as_slice()?);
    grid.ok_or_else(|| PyValueError::new_err("the grid has no cells, or too many"))
}

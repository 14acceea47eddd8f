//! The parts of a data set, read on the workers. Inventories and schemas travel as JSON.

use std::collections::HashMap;
use std::path::PathBuf;

use catalyst_data::{DateOrder, Decimal, ErrorKind, Format, IndexBase, Inventory, Missing, Reader, Targets};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use crate::error::{ReadingOptionsError, exception};
use crate::options::{named, set};
use crate::results::Array;
use crate::worker::Caller;

const FORMATS: [(&str, Format); 2] = [("libsvm", Format::Libsvm), ("csv", Format::Csv)];
const MISSING: [(&str, Missing); 3] =
    [("error", Missing::Error), ("drop", Missing::Drop), ("impute", Missing::Impute)];
const DECIMALS: [(&str, Decimal); 2] = [("point", Decimal::Point), ("comma", Decimal::Comma)];
const BASES: [(&str, IndexBase); 2] = [("0", IndexBase::Zero), ("1", IndexBase::One)];
const ORDERS: [(&str, DateOrder); 4] =
    [("dmy", DateOrder::Dmy), ("mdy", DateOrder::Mdy), ("ymd", DateOrder::Ymd), ("hms", DateOrder::Hms)];

/// The fields of `catalyst_opt.dask._files.Reading`.
#[derive(FromPyObject)]
pub(crate) struct Reading {
    target: Option<String>,
    weights: Option<String>,
    offset: Option<String>,
    drop: Vec<String>,
    categorical: Vec<String>,
    dates: Vec<String>,
    missing: Option<String>,
    missing_marker: Vec<String>,
    date_order: Option<String>,
    format: Option<String>,
    delimiter: Option<char>,
    header: Option<bool>,
    decimal: Option<String>,
    encoding: Option<String>,
    index_base: Option<String>,
}

impl Reading {
    fn reader(self) -> PyResult<Reader> {
        fn chosen<T: Copy>(option: &str, name: Option<String>, choices: &[(&str, T)]) -> PyResult<Option<T>> {
            name.map(|name| named(option, &name, choices)).transpose().map_err(exception)
        }
        let reader = Reader::new().drop_columns(self.drop).categorical(self.categorical).dates(self.dates);
        let reader = self.missing_marker.into_iter().fold(reader, Reader::missing_marker);
        let reader = set(reader, Reader::target, self.target);
        let reader = set(reader, Reader::weights, self.weights);
        let reader = set(reader, Reader::offsets, self.offset);
        let reader = set(reader, Reader::delimiter, self.delimiter);
        let reader = set(reader, Reader::header, self.header);
        let reader = set(reader, Reader::encoding, self.encoding);
        let reader = set(reader, Reader::missing, chosen("missing", self.missing, &MISSING)?);
        let reader = set(reader, Reader::date_order, chosen("date_order", self.date_order, &ORDERS)?);
        let reader = set(reader, Reader::format, chosen("format", self.format, &FORMATS)?);
        let reader = set(reader, Reader::decimal, chosen("decimal", self.decimal, &DECIMALS)?);
        Ok(set(reader, Reader::index_base, chosen("index_base", self.index_base, &BASES)?))
    }
}

/// Runs `work` without the GIL on one thread, since the cluster's engine has the others.
fn alone<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    Caller::serve(py, 1, |_| work())
}

fn unreadable(error: catalyst_data::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Memory => PyMemoryError::new_err(error.to_string()),
        ErrorKind::Options => ReadingOptionsError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

fn damaged(error: serde_json::Error) -> PyErr {
    PyValueError::new_err(format!("a message is damaged, or comes from another release of Catalyst: {error}"))
}

#[pyfunction]
pub(crate) fn take_inventory(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<String> {
    let reader = reading.reader()?;
    serde_json::to_string(&alone(py, || reader.inventory(path))?.map_err(unreadable)?).map_err(damaged)
}

#[pyfunction]
pub(crate) fn merge_inventories(inventories: Vec<String>) -> PyResult<String> {
    let each = inventories.iter().map(|json| serde_json::from_str::<Inventory>(json).map_err(damaged));
    let all = each.reduce(|all, next| all?.merge(next?).map_err(unreadable));
    serde_json::to_string(&all.transpose()?).map_err(damaged)
}

/// The schema and the warnings.
#[pyfunction]
pub(crate) fn close_inventory(inventory: &str) -> PyResult<(String, Vec<String>)> {
    let inventory: Inventory = serde_json::from_str(inventory).map_err(damaged)?;
    let schema = serde_json::to_string(&inventory.schema().map_err(unreadable)?).map_err(damaged)?;
    Ok((schema, inventory.warnings().collect()))
}

#[derive(IntoPyObject)]
pub(crate) struct Part<'py> {
    columns: usize,
    pointers: Bound<'py, PyArray1<usize>>,
    indices: Bound<'py, PyArray1<u32>>,
    values: Array,
    /// With words, the place of each row's among them.
    labels: Array,
    words: Option<Vec<String>>,
    weights: Option<Array>,
    offsets: Option<Array>,
}

#[pyfunction]
pub(crate) fn read_part<'py>(
    py: Python<'py>,
    path: PathBuf,
    reading: Reading,
    schema: &str,
) -> PyResult<Part<'py>> {
    let (reader, schema) = (reading.reader()?, serde_json::from_str(schema).map_err(damaged)?);
    let (mut storage, mut targets, mut lists) = ((vec![0], Vec::new(), Vec::new()), None, [None, None]);
    if let Some(data) = alone(py, || reader.read_part(path, &schema))?.map_err(unreadable)? {
        let parts = data.into_parts();
        (storage, targets, lists) =
            (parts.matrix.into_raw_storage(), parts.targets, [parts.weights, parts.offsets]);
    }
    let (labels, words) = match targets {
        None => (Vec::new(), None),
        Some(Targets::Numbers(numbers)) => (numbers, None),
        Some(Targets::Text(words)) => numbered(words),
    };
    let [weights, offsets] = lists.map(|list| list.map(Array));
    Ok(Part {
        columns: schema.n_features(),
        pointers: storage.0.into_pyarray(py),
        indices: storage.1.into_pyarray(py),
        values: Array(storage.2),
        labels: Array(labels),
        words,
        weights,
        offsets,
    })
}

fn numbered(labels: Vec<String>) -> (Vec<f64>, Option<Vec<String>>) {
    let (mut places, mut words) = (HashMap::new(), Vec::new());
    let place = |label: String| {
        *places.entry(label).or_insert_with_key(|word| {
            words.push(word.clone());
            (words.len() - 1) as f64
        })
    };
    (labels.into_iter().map(place).collect(), Some(words))
}

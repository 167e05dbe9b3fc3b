//! A table's rows as dicts of Python's own values, without pyarrow. It converts a column at a time.

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type,
    Time64MicrosecondType, TimestampMicrosecondType,
};
use arrow_array::{Array, ArrowPrimitiveType, RecordBatch, StructArray, downcast_dictionary_array};
use arrow_schema::{DataType, TimeUnit};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};

type Values<'py> = PyResult<Vec<Bound<'py, PyAny>>>;

pub(crate) fn dicts(py: Python<'_>, batch: RecordBatch) -> Values<'_> {
    values(py, &StructArray::from(batch))
}

/// Calls `value` with the index of each row that is not null.
fn each<'py, T: IntoPyObject<'py>>(
    py: Python<'py>,
    array: &dyn Array,
    value: impl Fn(usize) -> PyResult<T>,
) -> Values<'py> {
    let convert = |row| {
        if array.is_null(row) { Ok(py.None().into_bound(py)) } else { value(row)?.into_bound_py_any(py) }
    };
    (0..array.len()).map(convert).collect()
}

fn numbers<'py, T: ArrowPrimitiveType<Native: IntoPyObject<'py>>>(
    py: Python<'py>,
    array: &dyn Array,
) -> Values<'py> {
    let numbers = array.as_primitive::<T>();
    each(py, array, |row| Ok(numbers.value(row)))
}

/// Passes each number to the function of that name in `_values.py`.
fn times<'py, T: ArrowPrimitiveType<Native: IntoPyObject<'py>>>(
    py: Python<'py>,
    array: &dyn Array,
    function: &str,
) -> Values<'py> {
    let (numbers, function) = (array.as_primitive::<T>(), py.import("xsdjit._values")?.getattr(function)?);
    each(py, array, |row| function.call1((numbers.value(row),)))
}

fn structs<'py>(py: Python<'py>, array: &StructArray) -> Values<'py> {
    let keys: Vec<_> = array.fields().iter().map(|field| PyString::new(py, field.name())).collect();
    // Most of a large schema's structs are absent from every row, and so is all that is below them.
    let present = if array.null_count() == array.len() { &[] } else { array.columns() };
    let columns = present.iter().map(|column| values(py, column)).collect::<PyResult<Vec<_>>>()?;
    each(py, array, |row| {
        let dict = PyDict::new(py);
        for (key, column) in keys.iter().zip(&columns) {
            dict.set_item(key, &column[row])?;
        }
        Ok(dict)
    })
}

fn lists<'py>(py: Python<'py>, array: &dyn Array) -> Values<'py> {
    let lists = array.as_list::<i32>();
    let offset = |row: usize| lists.value_offsets()[row] as usize;
    let first = offset(0);
    let items = values(py, &lists.values().slice(first, offset(lists.len()) - first))?;
    each(py, array, |row| PyList::new(py, &items[offset(row) - first..offset(row + 1) - first]))
}

fn values<'py>(py: Python<'py>, array: &dyn Array) -> Values<'py> {
    match array.data_type() {
        DataType::Boolean => each(py, array, |row| Ok(array.as_boolean().value(row))),
        DataType::Int8 => numbers::<Int8Type>(py, array),
        DataType::Int16 => numbers::<Int16Type>(py, array),
        DataType::Int32 => numbers::<Int32Type>(py, array),
        DataType::Int64 => numbers::<Int64Type>(py, array),
        DataType::Float32 => numbers::<Float32Type>(py, array),
        DataType::Float64 => numbers::<Float64Type>(py, array),
        DataType::Decimal128(_, 0) => numbers::<Decimal128Type>(py, array),
        DataType::Decimal128(..) => {
            let (decimals, class) =
                (array.as_primitive::<Decimal128Type>(), py.import("decimal")?.getattr("Decimal")?);
            each(py, array, |row| class.call1((decimals.value_as_string(row),)))
        }
        DataType::Date32 => times::<Date32Type>(py, array, "date_from_days"),
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            times::<TimestampMicrosecondType>(py, array, "datetime_from_microseconds")
        }
        DataType::Time64(TimeUnit::Microsecond) => {
            times::<Time64MicrosecondType>(py, array, "time_from_microseconds")
        }
        DataType::Utf8 => each(py, array, |row| Ok(array.as_string::<i32>().value(row))),
        DataType::Binary => each(py, array, |row| Ok(array.as_binary::<i32>().value(row))),
        DataType::List(_) => lists(py, array),
        DataType::Struct(_) => structs(py, array.as_struct()),
        _ => downcast_dictionary_array!(
            array => {
                let words = values(py, array.values())?;
                each(py, array, |row| Ok(array.key(row).map(|key| &words[key])))
            }
            other => Err(PyTypeError::new_err(format!("Python has no type for a column of {other}")))
        ),
    }
}

"""Reads a batch of Spark's documents into a table, and casts that to the types that Spark has."""

from itertools import accumulate
from typing import Any

import pyarrow as pa
from pyspark.sql.pandas.types import from_arrow_type

from ._errors import Diagnostic, Error
from ._native import Batch, Table

_ERROR = pa.struct(
    [
        ("kind", pa.string()),
        ("line", pa.int64()),
        ("column", pa.int64()),
        ("path", pa.string()),
        ("xpath", pa.string()),
        ("code", pa.string()),
        ("message", pa.string()),
    ]
)


def _held(kind: Any) -> Any:
    """The type in which Spark can hold every value of `kind`."""
    if pa.types.is_struct(kind):
        return pa.struct([(field.name, _held(field.type)) for field in kind])
    if pa.types.is_list(kind):
        return pa.list_(_held(kind.value_type))
    if pa.types.is_dictionary(kind) or pa.types.is_time(kind):
        return pa.string()
    return kind


def _record_type(table: Table) -> Any:
    return _held(pa.struct(list(pa.schema(table))))


def spark_type(table: Table, has_records: bool) -> Any:
    """The type of what `read` returns."""
    data = pa.list_(_record_type(table)) if has_records else _record_type(table)
    return from_arrow_type(pa.struct([("data", data), ("errors", pa.list_(_ERROR))]))


def _fields(error: Diagnostic) -> dict[str, object]:
    message = f"{error.message} ({error.hint})" if error.hint else error.message
    return {field.name: getattr(error, field.name) for field in _ERROR} | {"message": message}


class _Stream:
    def __init__(self, table: Table, batches: list[Batch]) -> None:
        self._table, self._batches = table, batches

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._table.export(iter(self._batches))


def read(table: Table, documents: Any, is_text: bool, has_records: bool) -> Any:
    """A struct of `data` and `errors` for each binary in `documents`."""
    rows = table.rows(False)
    batches: list[Batch] = []
    errors: list[list[dict[str, object]] | None] = []
    # The rows of each document. One that fails may have given rows before its fault, and those are left out.
    spans: list[range | None] = []
    for document in documents:
        start = rows.count()
        if not document.is_valid:
            errors.append(None)
            spans.append(None)
            continue
        try:
            rows.begin(None)
            rows.feed(document.as_buffer(), is_text)
            rows.finish()
        except Error as error:
            errors.append([_fields(it) for it in error.errors])
            spans.append(None)
        else:
            errors.append([])
            spans.append(range(start, rows.count()))
        batches.extend(iter(rows.take_batch, None))
    rows.flush()
    batches.extend(iter(rows.take_batch, None))

    kind, reader = _record_type(table), pa.RecordBatchReader.from_stream(_Stream(table, batches))
    records = pa.concat_arrays(
        [pa.array([], kind), *(batch.to_struct_array().cast(kind) for batch in reader)]
    )
    if has_records:
        offsets = pa.array(accumulate((len(span or ()) for span in spans), initial=0), pa.int32())
        kept = records.take(pa.array((row for span in spans for row in span or ()), pa.int64()))
        data = pa.ListArray.from_arrays(
            offsets, kept, mask=pa.array([it is None for it in spans], pa.bool_())
        )
    else:
        data = records.take(pa.array([span[0] if span else None for span in spans], pa.int64()))
    return pa.StructArray.from_arrays([data, pa.array(errors, pa.list_(_ERROR))], ["data", "errors"])

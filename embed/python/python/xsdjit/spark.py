"""Validates and reads a Spark DataFrame's documents. It needs the extra: `pip install 'xsdjit[spark]'`."""

import pickle
from collections.abc import Callable, Iterator
from typing import Any, Literal

try:
    import pyarrow as pa
    from pyspark.sql import Column, DataFrame
    from pyspark.sql.functions import arrow_udf, col
    from pyspark.sql.types import BinaryType, StringType
except ImportError as error:
    raise ImportError("xsdjit.spark needs PySpark 4.1 or later: pip install 'xsdjit[spark]'") from error

from . import _spark_tables
from ._native import Schema

__all__ = ["from_xml", "validate"]

_DIAGNOSTIC = "kind string, line long, column long, path string, code string, message string"
_FINDING = "id string, test string, severity string, line long, column long, xpath string, message string"


def _ship(frame: DataFrame, pickled: bytes) -> Callable[[], bytes]:
    """A broadcast reaches each executor once. Spark Connect has none, so there it goes with the function."""
    if type(frame).__module__.startswith("pyspark.sql.connect"):
        return lambda: pickled
    broadcast = frame.sparkSession.sparkContext.broadcast(pickled)
    return lambda: bytes(broadcast.value)


def _documents(frame: DataFrame, column: str | Column | None) -> Column:
    if column is None:
        usual = [name for name in ("content", "value") if name in frame.columns]
        if len(usual) != 1:
            raise ValueError(f"say which column holds the documents; there are {', '.join(frame.columns)}")
        column = usual[0]
    documents = col(column) if isinstance(column, str) else column
    kind = frame.select(documents).schema[0].dataType
    if not isinstance(kind, StringType | BinaryType):
        raise TypeError(f"documents are strings or binaries, not {kind.simpleString()}")
    return documents


def _check_arguments(frame: DataFrame, schema: object, names: dict[str, str]) -> None:
    """`names` has the name of each new column, by the keyword that chooses it."""
    if not isinstance(schema, Schema):
        raise TypeError(f"expected an xsdjit.Schema, not {type(schema).__name__}")
    taken = [name.lower() for name in frame.columns]
    for keyword, name in names.items():
        if name.lower() in taken:
            raise ValueError(f"there is a column {name!r} already; choose another name with {keyword}=")
        taken.append(name.lower())


def validate(
    frame: DataFrame,
    schema: Schema,
    column: str | Column | None = None,
    *,
    valid: str = "valid",
    errors: str = "errors",
    xpath: bool = False,
    findings: str | None = None,
) -> DataFrame:
    """Adds the columns `valid` and `errors` for the documents in `column`.

    That is `content` or `value` unless it is named, as the `binaryFile` and `text` sources call theirs.
    With `xpath`, each error has that field too. `findings` names a third column, for all that the
    schema's rules find.
    """
    names = {"valid": valid, "errors": errors} | ({} if findings is None else {"findings": findings})
    _check_arguments(frame, schema, names)
    documents, fetch = _documents(frame, column), _ship(frame, pickle.dumps(schema))
    # A string may be faulty UTF-8, which Arrow could refuse. As bytes, it is only a malformed document.
    is_text = isinstance(frame.select(documents).schema[0].dataType, StringType)

    def check(batches: Iterator[pa.Array]) -> Iterator[pa.Array]:
        # Only a worker's first task loads it: unpickling keeps a cache.
        loaded = pickle.loads(fetch())
        for batch in batches:
            rows = _as_text(batch) if is_text else batch
            yield loaded.validate_arrow(rows, xpath=xpath, findings=findings is not None)

    fields = f"{_DIAGNOSTIC}, xpath string" if xpath else _DIAGNOSTIC
    columns = f"valid boolean, errors array<struct<{fields}>>"
    if findings is not None:
        columns += f", findings array<struct<{_FINDING}>>"
    function: Any = arrow_udf(check, columns)
    result = function(documents.cast("binary"))
    return frame.withColumns({name: result[field] for field, name in names.items()})


def from_xml(
    frame: DataFrame,
    schema: Schema,
    column: str | Column | None = None,
    *,
    records: str | None = None,
    columns: dict[str, str] | None = None,
    decimals: Literal["exact", "string"] = "exact",
    times: Literal["microseconds", "string"] = "microseconds",
    data: str = "data",
    errors: str = "errors",
) -> DataFrame:
    """Adds the columns `data` and `errors` for the documents in `column`, which is as for `validate`.

    `data` is a struct, or with `records` an array of them. It is null for a document that has errors.
    The other arguments are those of `Schema.read_arrow`.
    """
    names = {"data": data, "errors": errors}
    _check_arguments(frame, schema, names)
    if str(times) == "nanoseconds":
        raise ValueError('Spark\'s timestamps end at microseconds; times="string" keeps every digit')
    # The function is pickled later, so it gets a dict that the caller cannot change meanwhile.
    choices, has_records = (records, columns and dict(columns), decimals, times), records is not None
    kind = _spark_tables.spark_type(schema._table(*choices), has_records)
    documents, fetch = _documents(frame, column), _ship(frame, pickle.dumps(schema))
    is_text = isinstance(frame.select(documents).schema[0].dataType, StringType)

    def read(batches: Iterator[pa.Array]) -> Iterator[pa.Array]:
        table = pickle.loads(fetch())._table(*choices)
        for batch in batches:
            yield _spark_tables.read(table, batch, is_text, has_records)

    function: Any = arrow_udf(read, kind)
    result = function(documents.cast("binary"))
    return frame.withColumns({name: result[field] for field, name in names.items()})


def _as_text(batch: Any) -> Any:
    return batch.view(pa.large_string() if batch.type == pa.large_binary() else pa.string())

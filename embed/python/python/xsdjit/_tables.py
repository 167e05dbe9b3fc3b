"""Reads documents into the batches of a table. Nothing is read until a batch is wanted."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, final

from ._errors import Diagnostic, Error
from ._inputs import Input, Inputs
from ._native import Batch, Rows, Table
from ._trees import locate, locate_exception, locate_line

# How many dicts are made at once. Those of a whole batch would take many times its memory.
_DICTS = 256


@dataclass(frozen=True, slots=True, kw_only=True)
class Reject:
    """A record that was left out of a table."""

    file: str | None
    line: int
    xpath: str
    """The record, such as `/order/item[3]`."""
    xml: str | None
    errors: list[Diagnostic]


_Receiver = Callable[[Reject], object]


def mistake(message: str) -> ValueError:
    """Names the arguments where the message names the command's options."""
    picks = re.sub(r"--column ([^\s=]+)=([^\s,)]+)", r'"\1": "\2"', message)
    return ValueError(
        picks.replace("--records:", "records=; columns= may have").replace("--records", "records=")
    )


def _receiver(rejects: Any) -> _Receiver | None:
    receiver: _Receiver | None = getattr(rejects, "append", rejects)
    if receiver is not None and not callable(receiver):
        raise TypeError(f"rejects is a list or a function, not {type(rejects).__name__}")
    return receiver


def _taken(rows: Rows, document: Input, receiver: _Receiver | None) -> Iterator[Batch]:
    if receiver is not None:
        for fields in rows.take_rejects():
            fields["errors"] = locate(document.given, fields["errors"])
            fields["line"] = locate_line(document.given, fields["xpath"], fields["line"])
            receiver(Reject(**fields))
    yield from iter(rows.take_batch, None)


def _batches(table: Table, inputs: Inputs, receiver: _Receiver | None) -> Iterator[Batch]:
    rows = table.rows(receiver is not None)
    for document in inputs:
        rows.begin(document.name)
        for piece in document.pieces():
            try:
                rows.feed(piece) if piece else rows.finish()
            except Error as error:
                # The caller gets every row before the fault, wherever a batch happened to end.
                rows.flush()
                yield from _taken(rows, document, receiver)
                raise locate_exception(document.given, error) from None
            yield from _taken(rows, document, receiver)
    rows.flush()
    yield from iter(rows.take_batch, None)


@final
class ArrowStream:
    """A table that is read from its documents each time that pyarrow, Polars or DuckDB asks for it."""

    def __init__(self, table: Table, source: object, rejects: object) -> None:
        self._table, self._receiver = table, _receiver(rejects)
        self._inputs = Inputs(source, table.gzip_amplification)

    def __arrow_c_schema__(self) -> object:
        return self._table.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The protocol lets `requested_schema` be ignored, and the reader then casts the columns itself."""
        return self._table.export(_batches(self._table, self._inputs, self._receiver))


def iter_records(table: Table, source: object, rejects: object) -> Iterator[dict[str, Any]]:
    batches = _batches(table, Inputs(source, table.gzip_amplification), _receiver(rejects))
    return (
        record
        for batch in batches
        for start in range(0, len(batch), _DICTS)
        for record in batch.dicts(start, _DICTS)
    )


Reject.__module__ = ArrowStream.__module__ = "xsdjit"

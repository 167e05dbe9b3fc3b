"""Validation of Arrow arrays. The native half sees only their buffers."""

from typing import Any

try:
    import pyarrow as pa
    import pyarrow.compute as pc
except ImportError as error:
    raise ImportError("validating Arrow arrays needs pyarrow: pip install 'xsdjit[arrow]'") from error

from ._native import Schema

_FIELDS = [
    ("kind", pa.string()),
    ("line", pa.int64()),
    ("column", pa.int64()),
    ("path", pa.string()),
    ("code", pa.string()),
    ("message", pa.string()),
]
_FINDING_FIELDS = [
    ("id", pa.string()),
    ("test", pa.string()),
    ("severity", pa.string()),
    ("line", pa.int64()),
    ("column", pa.int64()),
    ("xpath", pa.string()),
    ("message", pa.string()),
]
_TEXTS = {pa.string(), pa.large_string(), pa.string_view()}
_BINARIES = {pa.binary(), pa.large_binary(), pa.binary_view(), pa.null()}
_WIDTH = 8


def _result_type(xpath: bool, findings: bool) -> Any:
    """A further field is there only on request, since tables that store the result have a fixed schema."""
    diagnostic = pa.struct([*_FIELDS, ("xpath", pa.string())] if xpath else _FIELDS)
    fields = [("valid", pa.bool_()), ("errors", pa.list_(diagnostic))]
    if findings:
        fields.append(("findings", pa.list_(pa.struct(_FINDING_FIELDS))))
    return pa.struct(fields)


def _is_text(kind: Any) -> bool:
    if pa.types.is_dictionary(kind):
        return _is_text(kind.value_type)
    if kind not in _TEXTS | _BINARIES:
        raise TypeError(f"documents are strings or binaries, not {kind}")
    return kind in _TEXTS


def _column(kind: Any, count: int, buffers: list[bytes]) -> Any:
    return pa.Array.from_buffers(kind, count, [None, *map(pa.py_buffer, buffers)])


def _lists(item: Any, buffers: dict[str, list[bytes]], nulls: Any) -> Any:
    """For each row, a list of structs of the type `item`."""
    starts = _column(pa.int64(), len(nulls) + 1, buffers["starts"])
    fields = {
        field.name: _column(
            pa.large_string() if field.type == pa.string() else field.type,
            starts[-1].as_py(),
            buffers[field.name],
        ).cast(field.type)
        for field in item
    }
    if "id" in fields:
        fields["id"] = pc.if_else(pc.equal(fields["id"], ""), None, fields["id"])
    items = pa.StructArray.from_arrays(list(fields.values()), fields=list(item))
    return pa.ListArray.from_arrays(starts.cast(pa.int32()), items, mask=nulls)


def _validate_chunk(schema: Schema, chunk: Any, result: Any) -> Any:
    is_text, count = _is_text(chunk.type), len(chunk)
    if count == 0:
        return pa.array([], result)
    if pa.types.is_dictionary(chunk.type):
        chunk = chunk.dictionary.cast(pa.large_binary()).take(chunk.indices)
    # For the usual layouts this widens the offsets, and leaves the data where it is.
    chunk = chunk.cast(pa.large_binary())
    _, offsets, data = chunk.buffers()
    offsets = offsets.slice(_WIDTH * chunk.offset, _WIDTH * (count + 1))
    present = chunk.is_valid().cast(pa.uint8()).buffers()[1].to_pybytes()[:count]
    wants_findings = result.get_field_index("findings") >= 0
    buffers = schema._validate_buffers(data or b"", offsets, present, is_text, wants_findings)

    nulls = chunk.is_null()
    lists = {
        name: _lists(result.field(name).type.value_type, found, nulls) for name, found in buffers.items()
    }
    valid = pc.equal(lists["errors"].value_lengths(), 0)
    return pa.StructArray.from_arrays([valid, *lists.values()], fields=list(result), mask=nulls)


def validate(schema: Schema, documents: Any, xpath: bool, findings: bool) -> Any:
    result = _result_type(xpath, findings)
    if hasattr(documents, "__arrow_c_array__"):
        array = documents if isinstance(documents, pa.Array) else pa.array(documents)
        return _validate_chunk(schema, array, result)
    if not hasattr(documents, "__arrow_c_stream__"):
        raise TypeError(f"expected an Arrow array or chunked array, not {type(documents).__name__}")
    chunked = documents if isinstance(documents, pa.ChunkedArray) else pa.chunked_array(documents)
    _is_text(chunked.type)
    return pa.chunked_array([_validate_chunk(schema, chunk, result) for chunk in chunked.chunks], result)

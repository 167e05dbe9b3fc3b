"""A fast XML Schema validator that compiles schemas to machine code.

Load a `Schema` once, share it between threads, and validate documents with it.
"""

from functools import lru_cache
from typing import Any

from ._errors import (
    Diagnostic,
    Error,
    Finding,
    LimitError,
    MalformedError,
    ReadError,
    SchemaError,
    UnsupportedError,
    ValidationError,
)
from ._native import VERSION, Schema, Validator
from ._tables import ArrowStream, Reject

__version__ = VERSION
__all__ = [
    "ArrowStream",
    "Diagnostic",
    "Error",
    "Finding",
    "LimitError",
    "MalformedError",
    "ReadError",
    "Reject",
    "Schema",
    "SchemaError",
    "UnsupportedError",
    "ValidationError",
    "Validator",
]


def _unpickle(compiled: bytes, options: dict[str, Any]) -> Schema:
    """Stored pickles name this function, so its name and its arguments stay as they are."""
    limits = frozenset(options["limits"].items())
    return _load(compiled, options["engine"], limits, options["max_errors"])


@lru_cache(maxsize=8)
def _load(compiled: bytes, engine: Any, limits: frozenset[tuple[str, int]], max_errors: int) -> Schema:
    """A pool sends the schema with every task. Copies can be one object, since a schema never changes."""
    return Schema.from_bytes(compiled, engine=engine, limits=dict(limits), max_errors=max_errors)

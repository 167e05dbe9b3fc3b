"""A fast XML Schema validator that compiles schemas to machine code.

Load a `Schema` once, share it between threads, and validate documents with it.
"""

from typing import Any

from ._errors import Diagnostic, Error, LimitError, MalformedError, ReadError, SchemaError, ValidationError
from ._native import VERSION, Schema, Validator

__version__ = VERSION
__all__ = [
    "Diagnostic",
    "Error",
    "LimitError",
    "MalformedError",
    "ReadError",
    "Schema",
    "SchemaError",
    "ValidationError",
    "Validator",
]


def _unpickle(compiled: bytes, options: dict[str, Any]) -> Schema:
    """Stored pickles name this function, so it stays as it is."""
    return Schema.from_bytes(compiled, **options)

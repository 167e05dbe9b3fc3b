"""Diagnostics and exceptions."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Diagnostic:
    """One thing that is wrong with a document or a schema."""

    kind: str
    """`invalid`, `malformed`, `limit`, `schema`, `warning` or `io`."""
    file: str | None
    line: int
    """From 1; 0 if there is no place."""
    column: int
    path: str
    """Such as `/order/item/@sku`."""
    code: str
    """The specification's rule, such as `cvc-complex-type.2.4`, or our own name where it has none."""
    message: str
    found: str | None
    expected: tuple[str, ...]
    hint: str | None

    def __str__(self) -> str:
        place = [*([self.file] if self.file else []), *([self.line, self.column] if self.line else [])]
        return f"{':'.join(map(str, place))}{': ' if place else ''}{self.message} [{self.code}]"


class Error(Exception):
    """The base of the exceptions that carry diagnostics."""

    def __init__(self, message: str, errors: Sequence[Diagnostic] = ()) -> None:
        super().__init__(message)
        self.errors = list(errors)


class ValidationError(Error, ValueError):
    """A document is not valid."""


class MalformedError(ValidationError):
    """A document is not even well-formed XML."""


class SchemaError(Error, ValueError):
    """A schema has faults."""


class LimitError(Error):
    """A limit on time or memory was passed, so there is no verdict."""


class ReadError(Error, OSError):
    """A schema's file or catalog could not be read."""


for _class in (Diagnostic, Error, ValidationError, MalformedError, SchemaError, LimitError, ReadError):
    _class.__module__ = "xsdjit"

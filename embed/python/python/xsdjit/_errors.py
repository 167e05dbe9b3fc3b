"""Diagnostics, findings and exceptions."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any


class _Located:
    """Holds `xpath` outside the dataclass's fields, so that `astuple` and `asdict` keep their shape."""

    __slots__ = ("_xpath",)

    @property
    def xpath(self) -> str:
        """The node of `path` with its positions, such as `/order/item[3]/@sku`."""
        return getattr(self, "_xpath", "")


@dataclass(frozen=True, slots=True, kw_only=True)
class Diagnostic(_Located):
    """One thing that is wrong with a document or a schema."""

    kind: str
    """`invalid`, `malformed`, `limit`, `schema`, `warning`, `io` or `unsupported`."""
    file: str | None
    line: int
    """From 1; 0 if there is no place."""
    column: int
    """From 1; 0 if it is not known."""
    path: str
    """Such as `/order/item/@sku`."""
    code: str
    """The specification's rule, such as `cvc-complex-type.2.4`, or our own name where it has none."""
    message: str
    found: str | None
    expected: tuple[str, ...]
    hint: str | None

    def __str__(self) -> str:
        place = [part for part in (self.file, self.line, self.column) if part]
        return f"{':'.join(map(str, place))}{': ' if place else ''}{self.message} [{self.code}]"

    def __reduce__(self) -> tuple[object, ...]:
        return diagnostic, (self.xpath, asdict(self))


def diagnostic(xpath: str, fields: dict[str, Any]) -> Diagnostic:
    """Stored pickles name this function, so its name and its arguments stay as they are."""
    made = Diagnostic(**fields)
    object.__setattr__(made, "_xpath", xpath)
    return made


@dataclass(frozen=True, slots=True, kw_only=True)
class Finding:
    """A Schematron `assert` that failed, or a `report` whose test held."""

    id: str | None
    test: str
    severity: str
    """`error`, `warning` or `info`."""
    line: int
    """From 1; 0 if there is no place."""
    column: int
    """From 1; 0 if it is not known."""
    xpath: str
    """The rule's context node, such as `/order/item[3]`."""
    message: str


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
    """A schema's file or catalog could not be read, or a gzip file is damaged."""


class UnsupportedError(Error):
    """A document is in an encoding that xsdjit cannot read, so there is no verdict."""


for _class in (
    Diagnostic,
    Finding,
    Error,
    ValidationError,
    MalformedError,
    SchemaError,
    LimitError,
    ReadError,
    UnsupportedError,
):
    _class.__module__ = "xsdjit"

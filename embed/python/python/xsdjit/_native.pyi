from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, final
from xml.etree.ElementTree import Element, ElementTree

from typing_extensions import Buffer

from ._errors import Diagnostic, Finding
from ._tables import ArrowStream, Reject

class _File(Protocol):
    def read(self, size: int, /) -> bytes | str: ...

class _LxmlElement(Protocol):
    def getroottree(self) -> Any: ...

class _LxmlTree(Protocol):
    def getroot(self) -> Any: ...

_Path: TypeAlias = str | PathLike[str]
_Engine: TypeAlias = Literal["auto", "jit", "interpreter", "general"]
_XsdVersion: TypeAlias = Literal["auto", "1.0", "1.1"]
_Severity: TypeAlias = Literal["error", "warning", "info"]
_Tree: TypeAlias = Element | ElementTree[Any] | _LxmlElement | _LxmlTree
_Document: TypeAlias = Buffer | str | PathLike[str] | _File | _Tree
_Decimals: TypeAlias = Literal["exact", "string"]
_Rejects: TypeAlias = list[Reject] | Callable[[Reject], object]

__all__ = ["VERSION", "Batch", "Rows", "Schema", "Table", "Validator", "run"]

VERSION: str

@final
class Schema:
    def __new__(
        cls,
        *paths: _Path | _Tree | Sequence[_Path | _Tree],
        rules: _Path | _Tree | Sequence[_Path | _Tree] | None = None,
        location: _Path | None = None,
        catalog: _Path | Sequence[_Path] | None = None,
        engine: _Engine = "auto",
        limits: Mapping[str, int] | None = None,
        max_errors: int = 100,
        lenient: bool = False,
        xsd_version: _XsdVersion = "auto",
        phase: str | None = None,
        fail_on: _Severity | None = None,
    ) -> Schema: ...
    @staticmethod
    def from_text(
        text: str,
        *,
        location: _Path | None = None,
        catalog: _Path | Sequence[_Path] | None = None,
        engine: _Engine = "auto",
        limits: Mapping[str, int] | None = None,
        max_errors: int = 100,
        lenient: bool = False,
        xsd_version: _XsdVersion = "auto",
        phase: str | None = None,
        fail_on: _Severity | None = None,
    ) -> Schema: ...
    @staticmethod
    def from_bytes(
        data: Buffer,
        *,
        location: _Path | None = None,
        catalog: _Path | Sequence[_Path] | None = None,
        engine: _Engine = "auto",
        limits: Mapping[str, int] | None = None,
        max_errors: int = 100,
        lenient: bool = False,
        xsd_version: _XsdVersion = "auto",
        phase: str | None = None,
        fail_on: _Severity | None = None,
    ) -> Schema: ...
    def to_bytes(self) -> bytes: ...
    def is_valid(self, document: _Document) -> bool: ...
    def validate(self, document: _Document) -> None: ...
    def errors(self, document: _Document) -> list[Diagnostic]: ...
    def diagnostics(self, document: _Document) -> list[Diagnostic]: ...
    def findings(self, document: _Document) -> list[Finding]: ...
    def svrl(self, document: _Document) -> str: ...
    def to_dict(self, document: _Document) -> dict[str, Any]: ...
    def validate_arrow(self, documents: Any, *, xpath: bool = False, findings: bool = False) -> Any: ...
    def _validate_buffers(
        self, data: Buffer, offsets: Buffer, present: bytes, is_text: bool, findings: bool
    ) -> dict[str, dict[str, list[bytes]]]: ...
    def read_arrow(
        self,
        source: _Document | Iterable[_Document],
        records: str | None = None,
        columns: dict[str, str] | None = None,
        *,
        decimals: _Decimals = "exact",
        times: Literal["nanoseconds", "microseconds", "string"] = "nanoseconds",
        rejects: _Rejects | None = None,
    ) -> ArrowStream: ...
    def iter_records(
        self,
        source: _Document | Iterable[_Document],
        records: str | None = None,
        columns: dict[str, str] | None = None,
        *,
        decimals: _Decimals = "exact",
        times: Literal["microseconds", "string"] = "microseconds",
        rejects: _Rejects | None = None,
    ) -> Iterator[dict[str, Any]]: ...
    def _table(
        self, records: str | None, columns: dict[str, str] | None, decimals: str, times: str
    ) -> Table: ...
    def validator(self) -> Validator: ...
    def wait_until_compiled(self) -> None: ...
    @property
    def engine(self) -> str: ...
    @property
    def xsd_version(self) -> str: ...
    @property
    def warnings(self) -> list[Diagnostic]: ...

@final
class Validator:
    def feed(self, piece: Buffer | str) -> None: ...
    def finish(self) -> None: ...
    def reset(self) -> None: ...
    @property
    def errors(self) -> list[Diagnostic]: ...
    @property
    def warnings(self) -> list[Diagnostic]: ...
    @property
    def findings(self) -> list[Finding]: ...

@final
class Table:
    @property
    def gzip_amplification(self) -> int: ...
    def __arrow_c_schema__(self) -> object: ...
    def export(self, batches: Iterator[Batch]) -> object: ...
    def rows(self, keeps_going: bool) -> Rows: ...

@final
class Rows:
    def begin(self, location: str | None) -> None: ...
    def feed(self, piece: Buffer | str, is_text: bool = False) -> None: ...
    def finish(self) -> None: ...
    def flush(self) -> None: ...
    def count(self) -> int: ...
    def take_batch(self) -> Batch | None: ...
    def take_rejects(self) -> list[dict[str, Any]]: ...

@final
class Batch:
    def __len__(self) -> int: ...
    def dicts(self, start: int, count: int) -> list[dict[str, Any]]: ...

def run(arguments: Sequence[str], itself: Sequence[str]) -> int: ...

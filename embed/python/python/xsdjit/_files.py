"""Reads the file at a path, and unpacks it if it is gzip, by the same rules as the command."""

import gzip
import io
import os
import zlib
from contextlib import closing
from pathlib import Path
from typing import Any

from ._errors import Diagnostic, Error, LimitError, ReadError

_GZIP_MAGIC = b"\x1f\x8b"
# Less gzip data counts as this much, since a small file does no harm at any ratio.
_LEAST_PACKED_BYTES = 128 << 10
_PIECE = 1 << 20


def name_of(path: str | os.PathLike[Any]) -> str:
    """What diagnostics call the file."""
    return os.fsencode(path).decode(errors="replace")


def _failure(raised: type[Error], file: str, code: str, message: str) -> Error:
    kind = "limit" if raised is LimitError else "io"
    only = Diagnostic(
        kind=kind,
        file=file,
        line=0,
        column=0,
        path="",
        code=code,
        message=message,
        found=None,
        expected=(),
        hint=None,
    )
    return raised(f"{file}: error[{code}]: {message}", [only])


class _Counted(io.RawIOBase):
    """Counts the bytes that are read, which a pipe cannot tell."""

    def __init__(self, file: Any) -> None:
        self.file, self.count = file, 0

    def read(self, size: int = -1) -> bytes:
        piece: bytes = self.file.read(size)
        self.count += len(piece)
        return piece


class Reader:
    """Gives a file's bytes. Gzip may unpack to `amplification` times its size."""

    def __init__(self, path: str | os.PathLike[Any], amplification: int) -> None:
        self.name, self._amplification = name_of(path), amplification
        self._file = Path(os.fsdecode(path)).open("rb")  # noqa: SIM115
        self._packed = _Counted(self._file)
        is_gzip = self._file.peek(len(_GZIP_MAGIC)).startswith(_GZIP_MAGIC)
        self._gzip = gzip.GzipFile(fileobj=self._packed, mode="rb") if is_gzip else None
        self._unpacked = 0

    def read(self, size: int) -> bytes:
        if self._gzip is None:
            return self._file.read1(size)
        try:
            piece = self._gzip.read(size)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            message = f"cannot read the file: its gzip data is damaged or cut short ({error})"
            raise _failure(ReadError, self.name, "io", message) from error
        self._unpacked += len(piece)
        if self._unpacked > max(self._packed.count, _LEAST_PACKED_BYTES) * self._amplification:
            message = f"the gzip data unpacks to more than the limit of {self._amplification} times its size"
            raise _failure(LimitError, self.name, "limit-gzip-amplification", message)
        return piece

    def close(self) -> None:
        self._file.close()


def read_schema(path: str, most_bytes: int, amplification: int) -> bytes:
    """The whole of a schema's file, unpacked."""
    content = bytearray()
    try:
        with closing(Reader(path, amplification)) as reader:
            while len(content) <= most_bytes and (piece := reader.read(_PIECE)):
                content += piece
    except ReadError:
        raise
    except OSError as error:
        raise _failure(ReadError, name_of(path), "io", f"cannot read the schema: {error.strerror}") from error
    if len(content) > most_bytes:
        message = f"the schema document unpacks to more than the limit of {most_bytes} bytes"
        raise _failure(LimitError, name_of(path), "limit-file-bytes", message)
    return bytes(content)

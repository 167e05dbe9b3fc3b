"""The documents that a table is read from, in pieces, and again from their start if that is possible."""

import os
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from ._documents import open_document
from ._errors import ReadError
from ._files import Reader, name_of
from ._trees import lxml_root, standard_root

_PIECE = 1 << 20
_SUFFIXES = (".xml", ".xml.gz")


class _Once:
    """Refuses a second reading, which would otherwise give a table with rows missing."""

    def __init__(self, what: str) -> None:
        self._what, self._unread = what, threading.Lock()

    def claim(self) -> None:
        if not self._unread.acquire(blocking=False):
            raise ValueError(f"{self._what} can be read only once; keep the table, as with pyarrow.table()")


class Input:
    """One document."""

    def __init__(self, given: Any, gzip_amplification: int) -> None:
        self.given, self._gzip_amplification = given, gzip_amplification
        self._content: Any = given
        self._is_file = False
        self.name: str | None = None
        if isinstance(given, os.PathLike):
            self.name = name_of(given)
        elif not _is_buffer(given):
            self._content, self._is_file, _, self.name = open_document(given, gzip_amplification)
        self._start = _position(given) if self._is_file else None
        self._lock, self._once = threading.Lock(), _Once("a pipe, or a file that cannot seek,")

    def pieces(self) -> Iterator[Any]:
        """The last piece is empty, and no other is."""
        if isinstance(self.given, os.PathLike):
            yield from self._pieces_at_path()
        elif self._is_file:
            yield from self._pieces_of_file()
        else:
            whole = self._content if isinstance(self._content, str) else _bytes_of(self._content)
            yield from (whole[start : start + _PIECE] for start in range(0, len(whole), _PIECE))
        yield b""

    def _pieces_at_path(self) -> Iterator[bytes]:
        path = Path(os.fsdecode(self.given))
        if path.exists() and not path.is_file():
            self._once.claim()
        with closing(Reader(path, self._gzip_amplification)) as reader:
            while piece := reader.read(_PIECE):
                yield piece

    def _pieces_of_file(self) -> Iterator[bytes | str]:
        file, position = self._content, self._start
        if position is None:
            self._once.claim()
            while piece := file.read(_PIECE):
                yield piece
            return
        # Each reading has its own position, since a query that joins a table to itself has two at once.
        while True:
            with self._lock:
                if file.tell() != position:
                    file.seek(position)
                piece, position = file.read(_PIECE), file.tell()
            if not piece:
                return
            yield piece


def _is_buffer(given: Any) -> bool:
    try:
        memoryview(given).release()
    except TypeError:
        return False
    return True


def _bytes_of(buffer: Any) -> memoryview:
    view = memoryview(buffer)
    if not view.c_contiguous:
        raise BufferError("the buffer is not contiguous; pass bytes(buffer)")
    return view.cast("B") if view.nbytes else memoryview(b"")


def _position(file: Any) -> int | None:
    """Where the file stands, if it can go back there."""
    try:
        return int(file.tell()) if file.seekable() else None
    except (AttributeError, OSError):
        return None


def _is_several(source: object) -> bool:
    """Strings, buffers, files and elements can be iterated too, but each is one document."""
    if isinstance(source, str | os.PathLike | Mapping) or hasattr(source, "read") or _is_buffer(source):
        return False
    return isinstance(source, Iterable) and lxml_root(source) is None and standard_root(source) is None


def _below(folder: Path, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
    """The files that the command takes from a folder, in the same order."""
    if (real := folder.resolve()) in above:
        return
    for path in sorted(folder.iterdir()):
        if path.is_dir():
            yield from _below(path, above | {real})
        # A dead link is kept, so that reading it fails.
        elif path.name.lower().endswith(_SUFFIXES) and (path.is_file() or not path.exists()):
            yield path


class Inputs:
    """A document, a folder, or an iterable of these."""

    def __init__(self, source: Any, gzip_amplification: int) -> None:
        self._gzip_amplification = gzip_amplification
        given = source if _is_several(source) else [source]
        inputs = (Input(it, gzip_amplification) for it in given)
        # An iterator may give more documents than memory holds, so they are not kept.
        self._once = _Once("an iterator of documents") if isinstance(given, Iterator) else None
        self._inputs: Iterable[Input] = inputs if self._once else list(inputs)

    def __iter__(self) -> Iterator[Input]:
        if self._once:
            self._once.claim()
        for it in self._inputs:
            if not isinstance(it.given, os.PathLike) or not (folder := Path(os.fsdecode(it.given))).is_dir():
                yield it
                continue
            if not (paths := list(_below(folder))):
                raise ReadError(f"{it.name}: the folder has no {' or '.join(_SUFFIXES)} file")
            yield from (Input(path, self._gzip_amplification) for path in paths)

"""The forms of a document that are not simply its bytes or its text."""

import os
import re
from typing import Any

from ._errors import MalformedError
from ._files import Reader, name_of
from ._trees import serialized

# The longest path that Linux allows.
_LONGEST_PATH = 4096


def _looks_like_a_file_name(text: str) -> bool:
    is_plausible = 0 < len(text) < _LONGEST_PATH and not re.search(r"[\n\0]", text)
    return is_plausible and re.search(r"^(\.{0,2}/|[A-Za-z]:\\)|(?i:\.(xml|xsd|gz))$", text) is not None


def open_document(document: Any, gzip_amplification: int) -> tuple[object, bool, bool, str | None]:
    """Its contents or a file, whether it is a file, whether that is ours to close, and its name."""
    if isinstance(document, str):
        if _looks_like_a_file_name(document):
            raise MalformedError(
                f"{document!r} looks like a file name, but a str is read as XML; "
                f"pass pathlib.Path({document!r})"
            )
        return document, False, False, None
    if isinstance(document, os.PathLike):
        return Reader(document, gzip_amplification), True, True, name_of(document)
    if (xml := serialized(document)) is not None:
        return xml, False, False, None
    if hasattr(document, "read"):
        given = getattr(document, "name", None)
        return document, True, False, name_of(given) if isinstance(given, str) else None
    raise TypeError(
        f"a document is bytes, a buffer, a str, a path, a file or an element, not {type(document).__name__}"
    )

"""The forms of a document that are not simply its bytes or its text."""

import os
import re
import sys
from pathlib import Path
from typing import Any

from ._errors import MalformedError

# The longest path that Linux allows.
_LONGEST_PATH = 4096


def _serialized(document: Any) -> bytes | None:
    """An element or a tree as XML. A library that is not imported cannot have made it."""
    lxml = sys.modules.get("lxml.etree")
    if lxml and isinstance(document, lxml._Element | lxml._ElementTree):
        return bytes(lxml.tostring(document, encoding="utf-8", with_tail=False))
    standard = sys.modules.get("xml.etree.ElementTree")
    if standard and isinstance(document, standard.Element | standard.ElementTree):
        root = document.getroot() if isinstance(document, standard.ElementTree) else document
        # A new element, because the text after this one would be written too.
        alone = standard.Element(root.tag, root.attrib)
        alone.text = root.text
        alone.extend(root)
        # It writes a carriage return in text as it is, which would be read as a line feed.
        return bytes(standard.tostring(alone, encoding="utf-8")).replace(b"\r", b"&#13;")
    return None


def _looks_like_a_file_name(text: str) -> bool:
    is_plausible = 0 < len(text) < _LONGEST_PATH and not re.search(r"[\n\0]", text)
    return is_plausible and re.search(r"^(\.{0,2}/|[A-Za-z]:\\)|(?i:\.(xml|xsd|gz))$", text) is not None


def open_document(document: Any) -> tuple[object, bool, bool, str | None]:
    """Its contents or a file, whether it is a file, whether that is ours to close, and its name."""
    if isinstance(document, str):
        if _looks_like_a_file_name(document):
            raise MalformedError(
                f"{document!r} looks like a file name, but a str is read as XML; "
                f"pass pathlib.Path({document!r})"
            )
        return document, False, False, None
    if isinstance(document, os.PathLike):
        name = os.fsencode(document).decode(errors="replace")
        return Path(os.fsdecode(document)).open("rb", buffering=0), True, True, name
    if (serialized := _serialized(document)) is not None:
        return serialized, False, False, None
    if hasattr(document, "read"):
        given = getattr(document, "name", None)
        return (
            document,
            True,
            False,
            os.fsencode(given).decode(errors="replace") if isinstance(given, str) else None,
        )
    raise TypeError(
        f"a document is bytes, a buffer, a str, a path, a file or an element, not {type(document).__name__}"
    )

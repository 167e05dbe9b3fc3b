"""The elements and trees of lxml and ElementTree: as XML, and the way back from an error to its node.

Neither library is imported here, since one that is not imported yet cannot have made the object.
"""

import re
import sys
from collections.abc import Mapping
from dataclasses import asdict, replace
from itertools import islice
from typing import Any

from ._errors import Diagnostic, Error, Finding, diagnostic

_STEP = re.compile(r"(?:(?P<prefix>[^:]+):)?(?P<local>[^:\[]+)\[(?P<position>\d+)\]")


def lxml_root(tree: object) -> Any:
    """The element that an element or a tree of lxml stands for, or None."""
    lxml = sys.modules.get("lxml.etree")
    if lxml and isinstance(tree, lxml._ElementTree):
        return tree.getroot()
    return tree if lxml and isinstance(tree, lxml._Element) else None


def standard_root(tree: object) -> Any:
    """Likewise for ElementTree."""
    standard = sys.modules.get("xml.etree.ElementTree")
    if standard and isinstance(tree, standard.ElementTree):
        return tree.getroot()
    return tree if standard and isinstance(tree, standard.Element) else None


def serialized(tree: object, declarations: Mapping[str, str] | None = None) -> bytes | None:
    """An element or a tree as XML, or else None. An ElementTree's root gets the `declarations`."""
    if lxml_root(tree) is not None:
        return bytes(sys.modules["lxml.etree"].tostring(tree, encoding="utf-8", with_tail=False))
    if (root := standard_root(tree)) is None:
        return None
    standard = sys.modules["xml.etree.ElementTree"]
    # A new element, because the text after this one would be written too.
    alone = standard.Element(root.tag, {**(declarations or {}), **root.attrib})
    alone.text = root.text
    alone.extend(root)
    # It writes a carriage return in text as it is, which would be read as a line feed.
    return bytes(standard.tostring(alone, encoding="utf-8")).replace(b"\r", b"&#13;")


def base_url(tree: object) -> str | None:
    """Where a tree came from. The element's own `xml:base` is left out, since it stays in the XML."""
    if (root := lxml_root(tree)) is None:
        return None
    url: str | None = root.getroottree().docinfo.URL
    # A base URL lets a schema read files, so a document cannot give itself one with `xml:base` alone.
    return url if url is None or root.getparent() is None else str(root.getparent().base)


def _child(parent: Any, step: str) -> Any:
    """A step has the document's own prefix, and counts the elements of that expanded name, or all for `*`."""
    if not (parts := _STEP.fullmatch(step)):
        return None
    tag = parts["local"]
    if tag != "*":
        namesakes = parent.iterchildren(f"{{*}}{tag}")
        tag = next((child.tag for child in namesakes if child.prefix == parts["prefix"]), tag)
    return next(islice(parent.iterchildren(tag), int(parts["position"]) - 1, None), None)


def _source_line(root: Any, xpath: str) -> int:
    """The line of the element, or of the one that has the attribute. It is 0 if that is not known."""
    node = root
    for step in xpath.partition("/@")[0].split("/")[2:]:
        if (node := _child(node, step)) is None:
            return 0
    return node.sourceline or 0


def locate(document: object, errors: list[Diagnostic]) -> list[Diagnostic]:
    """Gives the errors of a tree that lxml has parsed the lines of its source. lxml keeps no columns."""
    root = lxml_root(document)
    if root is None or root.sourceline is None:
        return errors
    return [
        diagnostic(it.xpath, asdict(it) | {"line": _source_line(root, it.xpath), "column": 0})
        for it in errors
    ]


def locate_findings(document: object, findings: list[Finding]) -> list[Finding]:
    """Likewise for findings."""
    root = lxml_root(document)
    if root is None or root.sourceline is None:
        return findings
    return [replace(it, line=_source_line(root, it.xpath), column=0) for it in findings]


def locate_line(document: object, xpath: str, line: int) -> int:
    """Likewise for the line of one element."""
    root = lxml_root(document)
    return line if root is None or root.sourceline is None else _source_line(root, xpath)


def locate_exception(document: object, error: Error) -> Error:
    """Likewise for an exception, whose message has a line for each error that starts with its place."""
    errors = locate(document, error.errors)
    if errors is error.errors:
        return error
    lines = str(error).split("\n")
    for index, (old, new) in enumerate(zip(error.errors, errors, strict=True)):
        place = f"{new.line}: " if new.line else ""
        lines[index] = place + lines[index].removeprefix(f"{old.line}:{old.column}: ")
    return type(error)("\n".join(lines), errors)

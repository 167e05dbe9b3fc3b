"""The arguments that name a schema's documents, rule sets and catalogs."""

import os
from collections.abc import Iterable, Mapping, Sized
from pathlib import Path
from typing import NamedTuple

from . import _prefixes, _trees
from ._files import name_of, read_schema


class Source(NamedTuple):
    location: str
    content: bytes | None
    """None for a file that the library reads."""
    has_place: bool = True
    """Whether the location is a path or a URL, from which references can lead to files."""
    is_rules: bool = False
    """Whether a file is a rule set whatever its name. The library tells that of content by itself."""


def _is_list(argument: object) -> bool:
    is_collection = isinstance(argument, Iterable) and isinstance(argument, Sized)
    is_tree = _trees.lxml_root(argument) is not None or _trees.standard_root(argument) is not None
    return (
        is_collection
        and not is_tree
        and not isinstance(argument, str | bytes | bytearray | memoryview | Mapping)
    )


def _items(argument: object) -> list[object]:
    return list(argument) if isinstance(argument, Iterable) and _is_list(argument) else [argument]


def catalogs(argument: object) -> list[str]:
    paths = []
    for item in _items(argument):
        if not isinstance(item, str | os.PathLike):
            raise TypeError(f"a catalog is a path, not {type(item).__name__}")
        paths.append(os.fsdecode(item))
    return paths


def _file(path: str, most_bytes: int, amplification: int) -> Source:
    if path.lstrip().startswith("<") and not os.path.exists(path):  # noqa: PTH110
        raise ValueError("that looks like XML and not like a path; use Schema.from_text()")
    if Path(path).suffix.lower() == ".gz":
        return Source(name_of(path), read_schema(path, most_bytes, amplification))
    return Source(path, None)


def _tree(tree: object, location: str | None) -> Source:
    root = _trees.standard_root(tree)
    content = _trees.serialized(tree, None if root is None else _prefixes.declarations(root))
    if content is None:
        raise TypeError(
            f"a schema is a path, or a tree or an element of lxml or ElementTree, not {type(tree).__name__}; "
            "Schema.from_text() and Schema.from_bytes() take a file's content"
        )
    place = location or _trees.base_url(tree)
    return Source(place or "schema", content, place is not None)


def sources(
    arguments: Iterable[object], rules: object, location: str | None, most_bytes: int, amplification: int
) -> list[Source]:
    """The positional arguments of `Schema`, and its `rules`. `location` is that of the trees among them."""
    items = [(item, False) for argument in arguments for item in _items(argument)]
    if rules is not None:
        items += [(item, True) for item in _items(rules)]
    found: list[Source] = []
    for item, is_rules in items:
        if isinstance(item, str | os.PathLike):
            found.append(_file(os.fsdecode(item), most_bytes, amplification)._replace(is_rules=is_rules))
            continue
        source = _tree(item, location)
        # The schemas within one WSDL file share its URL, but are different documents.
        if any(earlier.location == source.location for earlier in found):
            source = source._replace(location=f"{source.location} ({len(found) + 1})")
        found.append(source)
    if not found:
        raise TypeError("Schema() needs the path of a schema document, or rules=")
    return found

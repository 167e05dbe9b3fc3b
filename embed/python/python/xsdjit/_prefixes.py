"""Recovers the prefixes of a schema that ElementTree has parsed.

ElementTree drops namespace declarations, which values such as `type="tns:Order"` need. A schema document may
refer only to XML Schema's namespace, its target and its imports (src-resolve.4). That often leaves one choice
for a prefix.
"""

import re
from collections import defaultdict
from typing import Any

from ._trees import serialized

_XSD = "http://www.w3.org/2001/XMLSchema"
_XML = "http://www.w3.org/XML/1998/namespace"
_TYPE_REFERENCES = {"type", "base", "itemType", "memberTypes"}
_REFERENCES = _TYPE_REFERENCES | {"ref", "refer", "substitutionGroup"}
_BUILT_IN = re.compile(
    r"any(Type|SimpleType|URI)|(normalizedS|s)tring|token|language|(NC|Q)?Name|NMTOKENS?|ID(REFS?)?|ENTIT(Y|IES)"
    r"|NOTATION|boolean|decimal|float|double|(hex|base64)Binary|duration|date(Time)?|time"
    r"|g(Year|YearMonth|Month|MonthDay|Day)|integer|(positive|negative|nonPositive|nonNegative)Integer"
    r"|long|int|short|byte|unsigned(Long|Int|Short|Byte)"
)


def _uses(root: Any) -> dict[str, set[str | None]]:
    """The types that each prefix names. None stands for any other component."""
    uses: dict[str, set[str | None]] = defaultdict(set)
    for element in root.iterfind(f".//{{{_XSD}}}*"):
        for attribute in _REFERENCES.intersection(element.attrib):
            for name in str(element.get(attribute)).split():
                prefix, _, local = name.rpartition(":")
                uses[prefix].add(local if attribute in _TYPE_REFERENCES else None)
        for prefix in re.findall(r"([\w.-]+):(?!:)", element.get("xpath", "")):
            uses[prefix].add(None)
    return uses


def declarations(root: Any) -> dict[str, str]:
    """The `xmlns` attributes that the root needs. It raises ValueError if a prefix is ambiguous."""
    imported = {it.get("namespace", "") for it in root.iterfind(f"{{{_XSD}}}import")}
    others = (imported | {root.get("targetNamespace", "")}) - {_XML, _XSD}
    defined = {it.get("name") for it in root if it.tag in (f"{{{_XSD}}}simpleType", f"{{{_XSD}}}complexType")}
    # ElementTree declares this one itself, with its usual prefix.
    written = (serialized(root.makeelement(root.tag, {})) or b"").decode()
    found = {}
    for prefix, types in _uses(root).items():
        attribute = f"xmlns:{prefix}" if prefix else "xmlns"
        if prefix == "xml" or attribute in root.attrib or f" {attribute}=" in written:
            continue
        choices = others
        if all(name and _BUILT_IN.fullmatch(name) for name in types):
            choices = {_XSD} | (others if types <= defined else set())
        if len(choices) != 1:
            raise ValueError(
                f"ElementTree has dropped the schema's declaration {attribute}, and its namespace cannot be "
                "inferred; pass the schema's path, or parse it with lxml"
            )
        [found[attribute]] = choices
    return found

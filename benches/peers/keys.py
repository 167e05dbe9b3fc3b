#!/usr/bin/env python3
"""Times the command on documents with 100,000, a million and ten million IDs or keys."""

import argparse
import sys
import tempfile
from pathlib import Path

from commands import PROJECT, Failure, seconds
from speeds import markdown_table

SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xs:complexType name="Rows"><xs:sequence>
    <xs:element name="row" maxOccurs="unbounded">
      <xs:complexType>
        <xs:attribute name="id" type="xs:ID"/><xs:attribute name="idref" type="xs:IDREF"/>
        <xs:attribute name="key" type="xs:token"/><xs:attribute name="keyref" type="xs:token"/>
      </xs:complexType>
    </xs:element>
  </xs:sequence></xs:complexType>
  <xs:element name="id" type="Rows"/>
  <xs:element name="key" type="Rows">
    <xs:key name="key"><xs:selector xpath="row"/><xs:field xpath="@key"/></xs:key>
    <xs:keyref name="keyref" refer="key"><xs:selector xpath="row"/><xs:field xpath="@keyref"/></xs:keyref>
  </xs:element>
</xs:schema>"""
COUNTS = [10**5, 10**6, 10**7]
RUNS = 3


def write(path: Path, kind: str, count: int, refers: bool) -> None:
    """A prime step makes the references go to every row, earlier or later."""
    with path.open("w") as file:
        file.write(f"<{kind}>\n")
        for row in range(count):
            reference = f' {kind}ref="R{row * 7919 % count:08}"' if refers else ""
            file.write(f'<row {kind}="R{row:08}"{reference}/>\n')
        file.write(f"</{kind}>\n")


def measure(xsdjit: Path, folder: Path, kind: str, refers: bool) -> list[str]:
    schema, documents = folder / "rows.xsd", [folder / f"{count}.xml" for count in COUNTS]
    schema.write_text(SCHEMA)
    for document, count in zip(documents, COUNTS, strict=True):
        write(document, kind, count, refers)
    start: list[str | Path] = [xsdjit, "validate", "--threads", "1", "--schema", schema]
    rounds = [[seconds([*start, document]) for document in documents] for _ in range(RUNS)]
    small, middle, large = (min(times) for times in zip(*rounds, strict=True))
    name = f"{kind} and {kind}ref" if refers else kind
    return [
        name,
        *(f"{1e3 * it:,.0f}" for it in (small, middle, large)),
        f"{middle / small:.1f}",
        f"{large / middle:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--xsdjit", type=Path, default=PROJECT / "target/release/xsdjit", help="the binary")
    xsdjit = parser.parse_args().xsdjit
    with tempfile.TemporaryDirectory() as scratch:
        lines = [
            measure(xsdjit, Path(scratch), kind, refers) for refers in (False, True) for kind in ("id", "key")
        ]
    header = ["Each row has", *(f"{count:,} rows, ms" for count in COUNTS), "First step", "Second step"]
    print(markdown_table(header, lines), end="")


if __name__ == "__main__":
    try:
        main()
    except (Failure, OSError) as failure:
        sys.exit(f"error: {failure}")

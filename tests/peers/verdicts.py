#!/usr/bin/env python3
"""Holds the verdicts in a folder's cases.tsv against peers, and lists where they differ.

For XSD 1.0 the peers are Xerces-J and libxml2. It fails if both are against a verdict, unless settled.tsv
names the kept case that says why it stands. Each peer has faults of its own, so one alone is only counted.

For XSD 1.1 the peer is xmlschema. It fails on each disagreement that xmlschema-faults.tsv does not explain.
"""

import argparse
import csv
import os
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import xmlschema_peer
from lxml import etree

Case = dict[str, str]
# How the kinds of disagreement start that fail the run.
UNEXPLAINED = ("BOTH", "NEW")


class Verdict(NamedTuple):
    """`None` if the peer gives none, as for a document whose schema it refuses."""

    is_valid: bool | None
    reason: str = ""


def xerces(folder: Path, cases: list[Case]) -> Iterator[Verdict]:
    lines = (
        f"\t{folder / it['document']}\n" if it["document"] else f"{folder / it['schema']}\n" for it in cases
    )
    (folder / "xerces.txt").write_text("".join(lines))
    jar, source = (
        os.environ.get("XERCES_JAR", "/usr/share/java/xercesImpl.jar"),
        Path(__file__).with_name("Verdicts.java"),
    )
    printed = subprocess.check_output(
        ["java", "-Xmx2g", "-cp", jar, source, folder / "xerces.txt"], text=True
    )
    for line in printed.splitlines():
        word, reason = line.split("\t")
        yield Verdict({"valid": True, "invalid": False, "none": None}[word], reason)


def libxml2(folder: Path, cases: list[Case]) -> Iterator[Verdict]:
    schema, parser = (
        None,
        etree.XMLParser(resolve_entities="internal", attribute_defaults=True, no_network=True),
    )
    for case in cases:
        try:
            if not case["document"]:
                schema = None
                schema = etree.XMLSchema(file=folder / case["schema"])
            elif schema is not None:
                schema.assertValid(etree.fromstring((folder / case["document"]).read_bytes(), parser))
            yield Verdict(None if schema is None else True)
        except etree.XMLSchemaValidateError:
            yield Verdict(None)
        except etree.LxmlError as error:
            yield Verdict(False, ascii(str(error))[1:])


def gist(reason: str) -> str:
    """What reasons of one kind have in common."""
    return (
        re.sub(r"\\?'[^']*'|line \d+|column \d+|\d\d+|\([^)]*\)", "", reason)[:70] if reason else "it accepts"
    )


def table(path: Path) -> list[Case]:
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE))


def settled() -> set[str]:
    """The ids of the random cases that a kept case explains."""
    here = Path(__file__).parent
    kept = {case["id"] for case in table(here.parent / "cases/cases.tsv")}
    rows = table(here / "settled.tsv")
    if missing := {name for row in rows for name in row["kept"].split()} - kept:
        sys.exit(f"settled.tsv names cases that are not kept: {' '.join(sorted(missing))}")
    return {name for row in rows for name in row["random"].split()}


def judge_1_0(folder: Path, cases: list[Case]) -> dict[str, list[str]]:
    """The ids of the cases with a disagreement, by its kind."""
    explained = settled()
    kinds: dict[str, list[str]] = defaultdict(list)
    for case, *verdicts in zip(cases, xerces(folder, cases), libxml2(folder, cases), strict=True):
        ours = not case["expected"].endswith("invalid")
        named = zip(["Xerces-J", "libxml2"], verdicts, strict=True)
        against = [f"{name}: {gist(it.reason)}" for name, it in named if it.is_valid == (not ours)]
        if against:
            who = "one" if len(against) == 1 else "settled" if case["id"] in explained else "BOTH"
            kinds[f"{who}, {case['expected']}. {'; '.join(against)}"].append(case["id"])
    return kinds


def judge_1_1(folder: Path, cases: list[Case]) -> dict[str, list[str]]:
    """Likewise. A row of the table of faults explains a disagreement if all its patterns are found."""
    faults = table(Path(__file__).with_name("xmlschema-faults.tsv"))
    kinds: dict[str, list[str]] = defaultdict(list)
    compared = 0
    for case, objection in xmlschema_peer.objections(folder, cases):
        compared += 1
        if case["expected"].endswith("invalid") == bool(objection):
            continue
        ours = Path(case["document"]).with_suffix(".txt") if case["document"] else f"{case['id']}/faults.txt"
        files = [*sorted((folder / case["schema"]).parent.glob("*.xsd")), folder / case["document"]]
        text = "".join(file.read_text(errors="replace") for file in files if file.is_file())
        number = case["id"].split("-")[0]
        candidates = [
            it
            for it in faults
            if it["expected"] == case["expected"]
            and (not it["random"] or number in it["random"].split())
            and re.search(it["input"], text, re.DOTALL)
        ]
        # Where the peer accepts, each of our messages needs an explanation.
        for message in [objection] if objection else (folder / ours).read_text().splitlines():
            fault = next((it["fault"] for it in candidates if re.search(it["message"], message)), None)
            if fault is None:
                break
        kind = (
            f"settled, {case['expected']}. {fault}" if fault else f"NEW, {case['expected']}. {gist(message)}"
        )
        kinds[kind].append(case["id"])
    if compared < len(cases) / 2:
        sys.exit(f"xmlschema gives a verdict for only {compared} of {len(cases)} cases")
    print(f"xmlschema gives a verdict for {compared} cases")
    return kinds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", type=Path, help="each schema's row must come right before those of its documents"
    )
    folder = parser.parse_args().folder
    cases = table(folder / "cases.tsv")
    versions = {case["version"] for case in cases}
    if len(versions) != 1:
        sys.exit("the cases must all be of one version of XSD")
    kinds = (judge_1_1 if versions == {"1.1"} else judge_1_0)(folder, cases)
    for kind, ids in sorted(kinds.items()):
        shown = ids if kind.startswith(UNEXPLAINED) else ids[:6]
        print(f"{len(ids):6} {kind}  [{' '.join(shown)}]")
    print(f"{len(cases)} cases, {sum(map(len, kinds.values()))} with a disagreement")
    return int(any(kind.startswith(UNEXPLAINED) for kind in kinds))


if __name__ == "__main__":
    sys.exit(main())

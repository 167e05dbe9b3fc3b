#!/usr/bin/env python3
"""Holds xsdjit's Schematron findings against Saxon's, on mutants of the documents in a folder's cases.tsv.

The two must agree on the assertion, node and message of each finding, and on whether a rule raises an error.
The plain evaluator must print exactly what the optimized one does. Mutants with a difference are kept.

XPath leaves the order of evaluation open, so in `a and b` one side may rightly raise an error that the other
avoids. Such mutants are counted apart, as one-sided errors. They fail the run too, because a missing or
spurious error looks just the same.
"""

import argparse
import csv
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import rule_mutants

PROJECT = Path(__file__).resolve().parents[2]
SHARED = PROJECT.parent / "shared"
SAXON_JAR = "/usr/share/java/Saxon-HE.jar"
COLUMNS = ["mutants", "with findings", "findings", "assertions", "errors", "one-sided errors", "different"]

# One line of the command's JSON.
Report = dict[str, Any]


class RuleSet(NamedTuple):
    rules: Path
    phase: str

    def options(self) -> list[str]:
        return ["--phase", self.phase] if self.phase else []

    def __str__(self) -> str:
        return f"{self.rules.name} {self.phase}".strip()


class Finding(NamedTuple):
    assertion: str
    """The id, or else the test."""
    node: str
    message: str


@dataclass
class Outcome:
    """Saxon stops at an error, so then it has only the findings before that."""

    findings: Counter[Finding] = field(default_factory=Counter)
    error: str | None = None


def table(path: Path) -> list[dict[str, str]]:
    lines = path.read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))


def run(command: list[str | Path], statuses: tuple[int, ...] = (0,)) -> list[str]:
    """The lines that a command prints."""
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    if done.returncode not in statuses:
        sys.exit(f"{command[0]} ended with status {done.returncode}:\n{done.stderr[-2000:]}")
    return done.stdout.split("\n")[:-1]


def write_mutants(suite: Path, count: int, seed: int, folder: Path) -> dict[RuleSet, list[Path]]:
    """Each rule set and phase gets an equal share."""
    originals = defaultdict(list)
    for case in table(suite / "cases.tsv"):
        originals[RuleSet(suite / case["rules"], case["phase"])].append(suite / case["document"])
    mutants: dict[RuleSet, list[Path]] = defaultdict(list)
    for number, (rule_set, documents) in enumerate(originals.items()):
        vocabulary = rule_mutants.Vocabulary(documents, sorted(rule_set.rules.parent.rglob("*.sch")))
        for index in range(-(-count // len(originals))):
            original, rng = documents[index % len(documents)], random.Random(f"{seed} {number} {index}")
            path = folder / f"{number}-{index}-{original.name}"
            path.write_bytes(rule_mutants.mutant(original, vocabulary, rng))
            mutants[rule_set].append(path)
    return mutants


def saxon(peer: Path, mutants: dict[RuleSet, list[Path]], folder: Path) -> Iterator[Outcome]:
    """One outcome for each mutant, from a single JVM."""
    # A first run makes the peer install what it needs, and compile its class into its working folder.
    (folder / "empty.sch").write_text('<schema xmlns="http://purl.oclc.org/dsdl/schematron"/>')
    run([peer, "findings", folder / "empty.sch", folder / "empty.sch"])
    default = Path(os.environ.get("TMPDIR") or "/tmp") / "xsd-peers"
    home = Path(os.environ.get("PEERS_OUT") or default) / "saxon-rules"
    classes = os.pathsep.join([SAXON_JAR, str(home), str(folder)])
    run(["javac", "-cp", classes, "-d", folder, Path(__file__).with_name("Findings.java")])
    with (folder / "jobs.tsv").open("w", encoding="utf-8") as jobs:
        for rule_set, documents in mutants.items():
            jobs.writelines([f"{rule_set.rules}\t{rule_set.phase}\n", *(f"\t{it}\n" for it in documents)])
    options = ["-Xmx1g", "-Xss16m", "-XX:+UseSerialGC", "-cp", classes]
    outcome = Outcome()
    for line in run(["java", *options, "Findings", home, folder / "jobs.tsv"]):
        kind, *cells = line.split("\t")
        if kind == "finding":
            outcome.findings[Finding(*cells)] += 1
        elif kind == "error":
            outcome.error = ": ".join(cells)
        else:
            yield outcome
            outcome = Outcome()


def xsdjit(binary: Path, rule_set: RuleSet, documents: list[Path], options: list[str]) -> list[Report]:
    command: list[str | Path] = [binary, "validate", "--rules", rule_set.rules, *rule_set.options()]
    lines = run([*command, *options, "--format", "json", *documents], statuses=(0, 1))
    reports = {report["file"]: report for report in map(json.loads, lines)}
    return [reports[str(document)] for document in documents]


def one_sided_errors(theirs: Outcome, ours: Report) -> list[str]:
    raised = [error["message"] for error in ours["errors"] if error["code"] == "sch-error"]
    if theirs.error is None:
        return [f"only xsdjit raises an error: {message}" for message in raised]
    return [] if raised else [f"only Saxon raises an error: {theirs.error}"]


def differences(theirs: Outcome, ours: Report, plain: Report) -> Iterator[str]:
    found = Counter(Finding(it["id"] or it["test"], it["xpath"], it["message"]) for it in ours["findings"])
    if ours != plain:
        yield "the plain evaluator and the optimized one differ"
    for error in ours["errors"]:
        if error["code"] != "sch-error":
            yield f"xsdjit reports {error['code']}: {error['message']}"
    if ours["valid"] == bool(ours["errors"] or any(it["severity"] == "error" for it in ours["findings"])):
        yield f"the verdict does not follow from the findings: valid is {ours['valid']}"
    yield from (f"only Saxon finds {' | '.join(it)}" for it in theirs.findings - found)
    if theirs.error is None:
        yield from (f"only xsdjit finds {' | '.join(it)}" for it in found - theirs.findings)


def compare(binary: Path, peer: Path, mutants: dict[RuleSet, list[Path]], scratch: Path, kept: Path) -> bool:
    """Prints each difference and a table of counts, and tells whether all is well."""
    outcomes = saxon(peer, mutants, scratch)
    rows: dict[str, Counter[str]] = {}
    all_fired: set[str] = set()
    for rule_set, documents in mutants.items():
        optimized, plain = (xsdjit(binary, rule_set, documents, it) for it in ([], ["--engine", "general"]))
        counts, fired = Counter[str](), set[str]()
        for document, ours, general in zip(documents, optimized, plain, strict=True):
            theirs = next(outcomes)
            fired.update(it.assertion for it in theirs.findings)
            counts["mutants"] += 1
            counts["with findings"] += bool(theirs.findings)
            counts["findings"] += theirs.findings.total()
            counts["errors"] += theirs.error is not None
            errors, others = one_sided_errors(theirs, ours), list(differences(theirs, ours, general))
            counts["one-sided errors"] += bool(errors)
            counts["different"] += bool(others)
            if errors or others:
                kept.mkdir(parents=True, exist_ok=True)
                print(f"{shutil.copy(document, kept)}, with {rule_set}:", *errors, *others, sep="\n    ")
        counts["assertions"] = len(fired)
        rows[str(rule_set)] = counts
        all_fired |= fired
    total = rows["all"] = sum(rows.values(), Counter())
    total["assertions"] = len(all_fired)
    print(*COLUMNS, sep="  ")
    for name, counts in rows.items():
        print(*(f"{counts[column]:{len(column)}}" for column in COLUMNS), name, sep="  ")
    if total["with findings"] < total["mutants"] / 2:
        sys.exit("too few mutants have findings for the comparison to mean much")
    return total["one-sided errors"] == total["different"] == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("xsdjit", type=Path, help="the binary")
    parser.add_argument("--suite", type=Path, default=SHARED / "data/rules", help="the folder of cases.tsv")
    parser.add_argument("--peer", type=Path, default=SHARED / "peers/saxon-rules", help="runs Saxon")
    parser.add_argument("--mutants", type=int, default=2200, help="how many, at least")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--keep", type=Path, default=PROJECT / "target/rule-mutants", help="where mutants that differ go"
    )
    arguments = parser.parse_args()
    binary, peer = arguments.xsdjit.resolve(strict=True), arguments.peer.resolve(strict=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        mutants = write_mutants(arguments.suite.resolve(), arguments.mutants, arguments.seed, scratch)
        return int(not compare(binary, peer, mutants, scratch, arguments.keep))


if __name__ == "__main__":
    sys.exit(main())

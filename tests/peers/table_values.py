#!/usr/bin/env python3
"""Checks that the table of each valid document, as pyarrow reads it, has the values of `convert`'s JSON.

The root is the one record, and the table is written as Arrow and as Parquet. A schema may be refused for
having too many columns, if the message says to pick some. Then each of the root's children is picked by
itself, and where that is refused too, each of that child's. It needs pyarrow.
"""

import argparse
import base64
import csv
import json
import math
import re
import struct
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

REAL = Path(__file__).resolve().parents[3] / "shared/data/real"
FORMATS = ["arrow", "parquet"]
COUNTS = ["documents", "whole", "refused", "picks", "picks refused", "wildcards", "values", "faults"]
DAY_SECONDS = 86_400
PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
ZONE = re.compile(r"(?:Z|([+-])(\d\d):(\d\d))$")


def parse(text: str | bytes) -> Any:
    return json.loads(text, parse_float=Decimal)


def days(text: str) -> int:
    return (date.fromisoformat(text[:10]) - date(1970, 1, 1)).days


def seconds_of_day(text: str) -> Fraction:
    hours, minutes, seconds = ZONE.sub("", text).split(":")
    return 3600 * int(hours) + 60 * int(minutes) + Fraction(seconds)


def instant(text: str) -> Fraction:
    """Seconds since 1970 in UTC, which is also the zone of a time that has none."""
    zone = ZONE.search(text)
    offset = int(f"{zone[1]}1") * (3600 * int(zone[2]) + 60 * int(zone[3])) if zone and zone[1] else 0
    return DAY_SECONDS * days(text) + seconds_of_day(text[11:]) - offset


def is_same_float(expected: Any, found: Any) -> bool:
    number = float(expected)
    if pa.types.is_float32(found.type):
        [number] = struct.unpack("f", struct.pack("f", number))
    return bool(number == found.as_py() or (math.isnan(number) and math.isnan(found.as_py())))


def is_same_value(expected: Any, found: Any) -> bool:
    """Whether a value of the JSON is that of a scalar, which is neither null, a list nor a struct."""
    kind, is_text = found.type, isinstance(expected, str)
    if pa.types.is_floating(kind):
        return is_same_float(expected, found)
    if pa.types.is_date(kind):
        return is_text and days(expected) == found.value
    if pa.types.is_timestamp(kind):
        return is_text and instant(expected) * PER_SECOND[kind.unit] == found.value
    if pa.types.is_time(kind):
        return is_text and seconds_of_day(expected) % DAY_SECONDS * PER_SECOND[kind.unit] == found.value
    value = found.as_py()
    if isinstance(value, bytes):
        return is_text and (expected.lower() == value.hex() or base64.b64decode(expected) == value)
    if isinstance(value, str) and not is_text:
        # A union's column is text, whichever member took the value.
        items = expected if isinstance(expected, list) else [expected]
        words = value.split()
        return len(items) == len(words) and all(map(is_same_word, items, words))
    if isinstance(value, bool):
        # An empty element is there or not.
        return expected is value or (value and expected == {})
    return not isinstance(expected, bool) and bool(expected == value)


def is_same_word(expected: Any, word: str) -> bool:
    if isinstance(expected, bool):
        return word in (["true", "1"] if expected else ["false", "0"])
    return bool(expected == (word if isinstance(expected, str) else Decimal(word)))


def is_json(field: Any) -> bool:
    return b"xsdjit:json" in (field.metadata or {})


class Comparison:
    """Walks a value of the JSON and a scalar of the table together."""

    def __init__(self) -> None:
        self.values = 0
        self.differences: list[str] = []

    def require(self, holds: bool, path: str, expected: Any, found: Any) -> None:
        self.values += 1
        if not holds:
            self.differences.append(f"{path}: the JSON has {expected!r:.200}, and the table {found!r:.200}")

    def value(self, path: str, expected: Any, found: Any, field: Any) -> None:
        if not found.is_valid:
            self.require(expected is None, path, expected, None)
        elif pa.types.is_list(found.type):
            items = [] if expected is None else expected
            if not isinstance(items, list) or len(items) != len(found):
                return self.require(False, path, expected, found)
            for index, (item, scalar) in enumerate(zip(items, found.values, strict=True)):
                self.value(f"{path}[{index + 1}]", item, scalar, found.type.value_field)
        elif pa.types.is_struct(found.type):
            self.record(path, expected, found)
        elif is_json(field):
            self.require(parse(found.as_py()) == expected, path, expected, found)
        else:
            try:
                self.require(is_same_value(expected, found), path, expected, found)
            except (ArithmeticError, TypeError, ValueError):
                self.require(False, path, expected, found)

    def record(self, path: str, expected: Any, found: Any) -> None:
        if found.type.get_field_index("#json") >= 0:
            return self.require(parse(found["#json"].as_py()) == expected, path, expected, found)
        # An element has an object in the JSON only if the type that it turned out to have calls for one.
        rest = dict(expected) if isinstance(expected, dict) else {"#value": expected}
        is_nil = rest.get("#value", "") is None
        if is_nil:
            del rest["#value"]
        wild: dict[str, list[Any]] = defaultdict(list)
        for index, field in enumerate(found.type):
            if field.name == "#any":
                for text in found[index].as_py() or []:
                    [(name, value)] = parse(text).items()
                    wild[name].append(value)
            elif field.name == "#nil":
                self.require(bool(found[index].as_py()) == is_nil, f"{path}/#nil", is_nil, found[index])
                is_nil = False
            elif field.name in rest:
                self.value(f"{path}/{field.name}", rest.pop(field.name), found[index], field)
            elif field.name != "#element" and not is_absent(found[index]):
                self.require(False, f"{path}/{field.name}", None, found[index])
        if is_nil:
            self.require(found.type.get_field_index("#value") >= 0, path, expected, "no mark of nil")
        # Without a column for it, `xsi:type` can only name the one type that the element has anyway.
        rest.pop("#type", None)
        for name in rest.keys() | wild.keys():
            # The JSON has an array if the wildcard repeats.
            holds = name in rest and wild[name] in (rest[name], [rest[name]])
            self.require(holds, f"{path}/{name}", rest.get(name), wild[name])


def is_absent(found: Any) -> bool:
    return not found.is_valid or (pa.types.is_list(found.type) and len(found) == 0)


@dataclass
class Document:
    """The checks of one document, which add to its family's counts."""

    options: argparse.Namespace
    schema: Path
    path: Path
    folder: Path
    counts: Counter[str]

    def convert(self, *options: str | Path) -> subprocess.CompletedProcess[str]:
        command = [self.options.xsdjit, "convert", "--schema", self.schema, *options, self.path]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def faults(self) -> Iterator[str]:
        done = self.convert()
        if done.returncode != 0:
            yield f"there is no JSON: {done.stderr.strip()}"
            return
        [(root, expected)] = parse(done.stdout).items()
        yield from self.compare(root, [], expected)

    def compare(self, root: str, steps: list[str], expected: Any) -> Iterator[str]:
        """Compares the column at `steps`, or the whole record if there are none."""
        choices = [f"--column=picked={'/'.join(steps)}"] if steps else []
        choices += [f"--times={self.options.times}"] if self.options.times else []
        place = "/".join(["", root, *steps])
        for form in FORMATS:
            target = self.folder / f"table.{form}"
            done = self.convert(f"--records=/{root}", *choices, "--to", form, "--output", target)
            if done.returncode != 0:
                if is_refusal(done.stderr):
                    self.counts["picks refused" if steps else "refused"] += 1
                    yield from self.pick(root, steps, expected)
                elif steps and "{" in steps[-1] and "there is no" in done.stderr:
                    # Only a wildcard matches it, so the schema has no path to it.
                    self.counts["wildcards"] += 1
                else:
                    yield f"{place}, to {form}: {done.stderr.strip()[:500]}"
                return
            table = pq.read_table(target) if form == "parquet" else pa.ipc.open_file(target).read_all()
            try:
                table.validate(full=True)
            except pa.ArrowInvalid as error:
                yield f"{place}, in {form}: {error}"
            if len(table) != 1:
                yield f"{place}, in {form}: there are {len(table)} rows"
                return
            comparison, row = Comparison(), table.to_struct_array()[0]
            if not steps:
                comparison.record(place, expected, row)
            else:
                comparison.value(place, values_only(expected, table.field(0).type), row[0], table.field(0))
            yield from (f"in {form}, {it}" for it in comparison.differences)
        self.counts["picks" if steps else "whole"] += 1
        self.counts["values"] += comparison.values

    def pick(self, root: str, steps: list[str], expected: Any) -> Iterator[str]:
        if len(steps) == self.options.depth:
            return
        if isinstance(expected, list):
            steps, expected = [*steps[:-1], f"{steps[-1]}[1]"], expected[0]
        for key, value in expected.items() if isinstance(expected, dict) else ():
            if not key.startswith("#"):
                yield from self.compare(root, [*steps, key], value)


def values_only(expected: Any, kind: Any) -> Any:
    """A picked element with simple content gives its value, and each attribute has a path of its own."""
    if isinstance(expected, list) and pa.types.is_list(kind):
        return [values_only(it, kind.value_type) for it in expected]
    if isinstance(expected, dict) and not pa.types.is_struct(kind):
        return expected.get("#value", expected)
    return expected


def is_refusal(message: str) -> bool:
    return "table-width" in message and "--column " in message


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("xsdjit", type=Path, help="the binary")
    parser.add_argument("prefixes", nargs="*", help="check only the cases whose ids start so")
    parser.add_argument("--folder", type=Path, default=REAL, help="where cases.tsv is")
    parser.add_argument("--depth", type=int, default=2, help="the most steps in a picked column's path")
    parser.add_argument("--times", help="for `convert`, in place of its default")
    options = parser.parse_args()
    rows = csv.DictReader((options.folder / "cases.tsv").read_text().splitlines(), delimiter="\t")
    cases = [
        it for it in rows if it["expected"] == "valid" and it["id"].startswith(tuple(options.prefixes) or "")
    ]
    if not cases:
        parser.error("there is no valid document to check")

    families: dict[str, Counter[str]] = defaultdict(Counter)
    compiled: dict[tuple[str, ...], Path] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for case in cases:
            key = (case["schema"], case["catalog"], case["version"])
            if key not in compiled:
                compiled[key] = Path(scratch) / f"{len(compiled)}.xsdc"
                command = [options.xsdjit, "compile", f"--xsd-version={case['version']}"]
                command += [options.folder / path for path in case["schema"].split(";")]
                command += ["--catalog", options.folder / case["catalog"]] if case["catalog"] else []
                subprocess.run([*command, "--output", compiled[key]], capture_output=True, check=True)
            counts = families[case["id"].rpartition("-")[0]]
            counts["documents"] += 1
            path = options.folder / case["document"]
            faults = list(Document(options, compiled[key], path, Path(scratch), counts).faults())
            counts["faults"] += len(faults)
            for fault in faults[:3]:
                print(f"{case['id']}: {fault}", flush=True)

    total = sum(families.values(), Counter[str]())
    print(f"{'family':12}", *(f"{name:>13}" for name in COUNTS))
    for family, counts in [*families.items(), ("all", total)]:
        print(f"{family:12}", *(f"{counts[name]:13}" for name in COUNTS))
    return 1 if total["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())

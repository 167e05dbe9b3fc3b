"""The speeds of a comparison, and their forms as TSV and as Markdown."""

import csv
import math
import statistics
from dataclasses import dataclass
from pathlib import Path

from commands import Failure

# In the order in which they are shown.
LABELS = {
    "jit": "xsdjit",
    "interpreter": "xsdjit, interpreter",
    "libxml2": "libxml2",
    "xerces-c": "Xerces-C",
    "xerces-j": "Xerces-J",
    "xsd-schema": "xsd-schema",
    "expat": "Expat",
    "quick-xml": "quick-xml",
}
VALIDATORS = ["libxml2", "xerces-c", "xerces-j", "xsd-schema"]
PARSERS = ["expat", "quick-xml"]


@dataclass(frozen=True)
class Row:
    workload: str
    speeds: dict[str, float]
    """In MB/s, for each program that accepted the workload."""

    def fastest(self, programs: list[str]) -> float | None:
        return max((self.speeds[name] for name in programs if name in self.speeds), default=None)

    def ratio(self) -> float | None:
        """The JIT's speed over that of the fastest other validator."""
        ours, theirs = self.speeds.get("jit"), self.fastest(VALIDATORS)
        return ours / theirs if ours and theirs else None


def programs(rows: list[Row]) -> list[str]:
    return [name for name in LABELS if any(name in row.speeds for row in rows)]


def figure(number: float | None) -> str:
    if number is None:
        return "-"
    return f"{number:,.{0 if number >= 99.95 else 1 if number >= 1 else 2}f}"


def to_tsv(rows: list[Row]) -> str:
    columns = programs(rows)
    lines = [[row.workload, *(str(row.speeds.get(name, "-")) for name in columns)] for row in rows]
    return "".join("\t".join(line) + "\n" for line in [["workload", *columns], *lines])


def read_tsv(table: Path) -> list[Row]:
    """Columns that name no program are ignored, and so is a last line that starts with `median`."""
    lines = csv.DictReader(table.read_text(encoding="utf-8").splitlines(), delimiter="\t", restval="-")
    if "workload" not in (lines.fieldnames or []):
        raise Failure(f"{table}: there is no column workload")
    rows = []
    for line in lines:
        if line["workload"] == "median":
            continue
        try:
            speeds = {name: float(line[name]) for name in LABELS if line.get(name, "-") != "-"}
        except ValueError as error:
            raise Failure(f"{table}:{lines.line_num}: {error}") from error
        if not all(0 <= speed < math.inf for speed in speeds.values()):
            raise Failure(f"{table}:{lines.line_num}: a speed is negative or not finite")
        rows.append(Row(line["workload"], speeds))
    return rows


def markdown_table(header: list[str], lines: list[list[str]]) -> str:
    """All columns but the first hold figures."""
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "".join(f"| {' | '.join(line)} |\n" for line in [header, rule, *lines])


def to_markdown(rows: list[Row]) -> str:
    columns = programs(rows)
    labels = [LABELS[name] + (" (parses only)" if name in PARSERS else "") for name in columns]
    lines = [
        [row.workload, *(figure(row.speeds.get(name)) for name in columns), figure(row.ratio())]
        for row in rows
    ]
    text = markdown_table(["Workload", *labels, "Ratio"], lines)
    text += (
        "\nSpeeds are in MB/s. A dash means that the program did not accept the workload, or was not run.\n"
    )
    if ratios := [ratio for row in rows if (ratio := row.ratio())]:
        median, lowest = figure(statistics.median(ratios)), figure(min(ratios))
        text += "The ratio is xsdjit's speed over that of the fastest other validator. "
        text += f"Over all rows, its median is {median} and its lowest {lowest}.\n"
    return text

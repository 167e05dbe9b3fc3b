#!/usr/bin/env python3
"""Times Schematron beside Saxon, warm and to a first verdict, and on invoices of 1,000 and 10,000 lines.

WARM_SECONDS in the environment (default 10) is how long Saxon warms up for each workload.
"""

import argparse
import csv
import json
import re
import statistics
import sys
import tempfile
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from commands import PROJECT, Failure, note, output, seconds
from speeds import figure, markdown_table

SHARED = PROJECT.parent / "shared"
LINES = [1_000, 10_000]
RUNS = 11


class Workload(NamedTuple):
    name: str
    rules: Path
    documents: list[Path]


class Figures(NamedTuple):
    mb_per_s: float
    first_verdict_ms: float


class Invoice(NamedTuple):
    """A valid invoice with lines in several tax categories, and the workload whose rules it is for."""

    workload: str
    document: str
    line: str
    """The name of a line's element."""
    line_id: str


INVOICES = [
    Invoice("en16931-ubl", "en16931-ubl/docs/ubl-tc434-example4.xml", "cac:InvoiceLine", "cbc:ID"),
    Invoice(
        "en16931-cii",
        "en16931-cii/docs/CII_example4.xml",
        "ram:IncludedSupplyChainTradeLineItem",
        "ram:LineID",
    ),
    Invoice("peppol", "peppol/docs/Vat-category-S.xml", "cac:InvoiceLine", "cbc:ID"),
]


def read_table(suite: Path) -> list[Workload]:
    rows = csv.DictReader((suite / "workloads.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t")
    return [
        Workload(row["name"], suite / row["rules"], [suite / it for it in row["documents"].split(";")])
        for row in rows
    ]


def saxon(peer: Path, workload: Workload) -> Figures:
    cold_ms, mb_per_s = output([peer, "time", workload.rules, *workload.documents]).split()
    return Figures(float(mb_per_s), float(cold_ms))


def warm_speed(xsdjit: Path, workload: Workload, duration: float) -> float:
    options = [f"--rules={workload.rules}", "--engine=jit", "--format=json", f"--seconds={duration}"]
    return float(json.loads(output([xsdjit, "bench", *options, *workload.documents]))["mb_per_s"])


def command_ms(xsdjit: Path, rules: Path, document: Path) -> float:
    """The median wall time of the whole command, which must find the document valid."""
    runs = (seconds([xsdjit, "validate", f"--rules={rules}", document]) for _ in range(RUNS))
    return 1e3 * statistics.median(runs)


def beside_saxon(xsdjit: Path, peer: Path, workloads: list[Workload], duration: float) -> str:
    lines, speed_ratios, start_ratios = [], [], []
    for workload in workloads:
        note(f"timing {workload.name}")
        theirs = saxon(peer, workload)
        ours = Figures(
            warm_speed(xsdjit, workload, duration), command_ms(xsdjit, workload.rules, workload.documents[0])
        )
        speed_ratios.append(ours.mb_per_s / theirs.mb_per_s)
        start_ratios.append(theirs.first_verdict_ms / ours.first_verdict_ms)
        speeds = [ours.mb_per_s, theirs.mb_per_s, speed_ratios[-1]]
        starts = [ours.first_verdict_ms, theirs.first_verdict_ms, start_ratios[-1]]
        lines.append([workload.name, *map(figure, [*speeds, *starts])])
    medians = [figure(statistics.median(it)) for it in (speed_ratios, start_ratios)]
    lines.append(["Median", "", "", medians[0], "", "", medians[1]])
    lines.append(["Worst", "", "", figure(min(speed_ratios)), "", "", figure(min(start_ratios))])
    warm = ["xsdjit, MB/s", "Saxon, MB/s", "Ratio"]
    cold = ["xsdjit's first verdict, ms", "Saxon's, ms", "Ratio"]
    return markdown_table(["Workload", *warm, *cold], lines)


def scaled(text: str, factor: int) -> str:
    """Multiplies each amount, in UBL or CII."""
    return re.sub(r"(<\w+:\w*Amount\b[^>]*>)([-\d.]+)", lambda it: f"{it[1]}{Decimal(it[2]) * factor}", text)


def grown(invoice: Invoice, text: str, count: int) -> str:
    """Repeats the lines and multiplies the totals, so that the invoice stays valid.

    Where the count is no multiple of the original's, the last few lines are free of charge.
    """
    lines = list(re.finditer(rf"<{invoice.line}>.*?</{invoice.line}>\s*", text, re.DOTALL))
    copies, rest = divmod(count, len(lines))
    repeated = [line[0] for line in lines] * copies + [scaled(line[0], 0) for line in lines[:rest]]
    numbered = (
        re.sub(f"(?<=<{invoice.line_id}>)[^<]*", str(number), line, count=1)
        for number, line in enumerate(repeated, 1)
    )
    before, after = text[: lines[0].start()], text[lines[-1].end() :]
    return "".join([scaled(before, copies), *numbered, scaled(after, copies)])


def growth(xsdjit: Path, suite: Path, workloads: list[Workload], duration: float, folder: Path) -> str:
    """Loading the rules would flatter the ratio, so these times leave it out."""
    rules, lines = {workload.name: workload.rules for workload in workloads}, []
    folder.mkdir(parents=True, exist_ok=True)
    for invoice in INVOICES:
        note(f"timing long invoices for {invoice.workload}")
        text, times = (suite / invoice.document).read_text(encoding="utf-8"), []
        for count in LINES:
            path = folder / f"{invoice.workload}-{count}.xml"
            size = path.write_bytes(grown(invoice, text, count).encode())
            # This fails if the invoice is not valid, or is refused for a limit.
            output([xsdjit, "validate", f"--rules={rules[invoice.workload]}", path])
            speed = warm_speed(xsdjit, Workload(invoice.workload, rules[invoice.workload], [path]), duration)
            times.append(size / speed / 1e3)
        lines.append([invoice.workload, *map(figure, [*times, times[1] / times[0]])])
    return markdown_table(["Invoice", *(f"{count:,} lines, ms" for count in LINES), "Ratio"], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--xsdjit", type=Path, default=PROJECT / "target/release/xsdjit", help="the binary")
    parser.add_argument("--suite", type=Path, default=SHARED / "data/rules", help="has workloads.tsv")
    parser.add_argument("--peer", type=Path, default=SHARED / "peers/saxon-rules", help="runs Saxon")
    parser.add_argument("--seconds", type=float, default=1, help="for each of xsdjit's warm timings")
    parser.add_argument("--only", choices=["saxon", "growth"], help="print only one of the two tables")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the long invoices there")
    arguments = parser.parse_args()
    xsdjit, suite, duration = arguments.xsdjit.resolve(), arguments.suite, arguments.seconds
    workloads = read_table(suite)
    if arguments.only != "growth":
        print(beside_saxon(xsdjit, arguments.peer.resolve(), workloads, duration), flush=True)
    if arguments.only != "saxon":
        with tempfile.TemporaryDirectory() as scratch:
            print(growth(xsdjit, suite, workloads, duration, arguments.keep or Path(scratch)), end="")


if __name__ == "__main__":
    try:
        main()
    except (Failure, OSError) as failure:
        sys.exit(f"error: {failure}")

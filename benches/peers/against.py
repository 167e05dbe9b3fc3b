#!/usr/bin/env python3
"""Times two builds of xsdjit in turns on each workload, and prints how the new one compares.

Each figure is the new build's time over the old one's, so above 1 is slower. It is the median over many pairs
of short, consecutive runs, which cancels a machine's drift. Giving one build twice shows the noise that is
left. The last rows have each column's median and its worst.
"""

import argparse
import dataclasses
import statistics
import sys
import tempfile
from pathlib import Path

import bench_command
import workloads
from bench_command import ENGINES, Timing
from commands import Failure, output
from workloads import Workload

COLUMNS = [*ENGINES, *(f"load {engine}" for engine in ENGINES), "load auto", "load .xsdc"]


def pairs(
    builds: list[Path], engine: str, workload: Workload, rounds: int, seconds: float
) -> list[list[Timing]]:
    """The old and the new timing of each round. The builds take turns at going first."""
    found = []
    for index in range(rounds):
        order = 1 if index % 2 == 0 else -1
        found.append(
            [bench_command.timing(build, engine, workload, seconds) for build in builds[::order]][::order]
        )
    return found


def loading(timings: list[list[Timing]]) -> float:
    return statistics.median(new.load_ms / old.load_ms for old, new in timings)


def validating(timings: list[list[Timing]]) -> float:
    return statistics.median(old.mb_per_s / new.mb_per_s for old, new in timings)


def compare(builds: list[Path], workload: Workload, rounds: int, seconds: float, folder: Path) -> list[float]:
    timings = [pairs(builds, engine, workload, rounds, seconds) for engine in ENGINES]
    speeds = [validating(runs) for runs in timings]
    compiled = folder / f"{workload.name}.xsdc"
    catalog = [f"--catalog={workload.catalog}"] if workload.catalog else []
    output([builds[0], "compile", workload.schema, *catalog, "-o", compiled])
    brief = dataclasses.replace(workload, documents=workload.documents[:1])
    from_file = dataclasses.replace(brief, schema=compiled, catalog=None)
    timings += [pairs(builds, "auto", brief, rounds, 0), pairs(builds, "interpreter", from_file, rounds, 0)]
    return speeds + [loading(runs) for runs in timings]


def row(name: str, ratios: list[float]) -> None:
    print(name, *(f"{ratio:.2f}" for ratio in ratios), sep="\t", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, help="the binary to compare with")
    parser.add_argument("new", type=Path)
    parser.add_argument("names", nargs="*", metavar="WORKLOAD", help="all by default")
    parser.add_argument("--workloads", type=Path, action="append", default=[], metavar="FILE")
    parser.add_argument("--rounds", type=int, default=31)
    parser.add_argument("--seconds", type=float, default=0.02, help="for each run")
    options = parser.parse_args()
    builds, rows = [options.old.resolve(), options.new.resolve()], []
    with tempfile.TemporaryDirectory() as name:
        print("workload", *COLUMNS, sep="\t")
        for workload in workloads.select(options.workloads, options.names, Path(name)):
            rows.append(compare(builds, workload, options.rounds, options.seconds, Path(name)))
            row(workload.name, rows[-1])
    row("median", [statistics.median(column) for column in zip(*rows, strict=True)])
    row("worst", [max(column) for column in zip(*rows, strict=True)])


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(str(failure))

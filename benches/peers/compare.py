#!/usr/bin/env python3
"""Times xsdjit beside other validators and parsers, and writes speed.tsv, speed.md and speed.svg."""

import argparse
import math
import os
import sys
from pathlib import Path

import bench_command
import chart
import data
import engines
import passes
import peers
import speeds
import startup
import workloads
from commands import PROJECT, Failure, note
from speeds import Row
from workloads import Workload


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("it must be a positive number")
    return float(text)


def arguments() -> argparse.Namespace:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    parser = argparse.ArgumentParser(description=__doc__)
    add, mode = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("names", nargs="*", metavar="WORKLOAD", help="time only these")
    mode("--passes", action="store_true", help="write passes.md instead: what each optimization pass buys")
    mode("--engines", action="store_true", help="write engines.md instead: JIT, interpreter, generated Rust")
    mode("--data", action="store_true", help="write data.md instead: events, objects, the tree and JSON")
    mode("--start-up", action="store_true", help="write start-up.md instead: load times, and whole commands")
    mode("--from-tsv", type=Path, metavar="FILE", help="time nothing; draw the speeds in this table")
    add(
        "--workloads", type=Path, metavar="FILE", action="append", default=[], help="add a table of workloads"
    )
    add("--peer", choices=peers.PEERS, action="append", help="time only this peer; may be repeated")
    add("--seconds", type=seconds, default=0.5, help="for each measurement (%(default)s)")
    add("--xsdjit", type=Path, metavar="FILE", help="time this binary, and build none")
    add(
        "--build",
        type=Path,
        metavar="DIR",
        default=cache / "xsdjit-peers",
        help="where to build (%(default)s)",
    )
    add(
        "--out",
        type=Path,
        metavar="DIR",
        default=PROJECT / "target/peers",
        help="where to write (%(default)s)",
    )
    return parser.parse_args()


def measure(
    binary: Path, chosen: list[Workload], names: list[str], seconds: float, folder: Path
) -> list[Row]:
    drivers, rows = {peer: peers.build(peer, folder) for peer in names}, []
    for workload in chosen:
        note(f"timing {workload.name}")
        found = {
            name: bench_command.timing(binary, name, workload, seconds).mb_per_s
            for name in bench_command.ENGINES
        }
        for peer, driver in drivers.items():
            if (speed := peers.speed(peer, driver, workload, seconds, folder)) is not None:
                found[peer] = speed
        rows.append(Row(workload.name, found))
    return rows


def drawn(rows: list[Row]) -> dict[str, str]:
    return {"speed.md": speeds.to_markdown(rows), "speed.svg": chart.to_svg(rows)}


def results(options: argparse.Namespace) -> dict[str, str]:
    """The text of each file to write."""
    if options.from_tsv:
        rows = speeds.read_tsv(options.from_tsv)
        return drawn([row for row in rows if row.workload in options.names or not options.names])
    folder = options.build.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    chosen = workloads.select(options.workloads, options.names, folder)
    if options.data:
        return {"data.md": data.to_markdown(chosen, options.seconds, folder)}
    binary = options.xsdjit.resolve() if options.xsdjit else bench_command.build(folder)
    if options.engines:
        return {"engines.md": engines.to_markdown(binary, chosen, options.seconds, folder / "generated")}
    if options.start_up:
        names = options.peer or peers.PEERS
        return {"start-up.md": startup.to_markdown(binary, chosen, names, options.seconds, folder)}
    if options.passes:
        return {"passes.md": passes.to_markdown(binary, chosen, options.seconds)}
    rows = measure(binary, chosen, options.peer or peers.PEERS, options.seconds, folder)
    return {"speed.tsv": speeds.to_tsv(rows), **drawn(rows)}


def main() -> None:
    options = arguments()
    try:
        options.out.mkdir(parents=True, exist_ok=True)
        for name, text in results(options).items():
            (options.out / name).write_text(text, encoding="utf-8")
            if name.endswith(".md"):
                print(text, flush=True)
            note(f"wrote {options.out / name}")
    except (Failure, OSError, UnicodeDecodeError) as failure:
        sys.exit(f"error: {failure}")


if __name__ == "__main__":
    main()

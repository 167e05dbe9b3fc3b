"""Times start-up: loading a schema in a fresh process, and the whole command beside xmllint."""

import statistics
import time
from pathlib import Path

import bench_command
import peers
from commands import Command, Failure, note, output
from speeds import LABELS, VALIDATORS, figure
from workloads import Workload

TURNS = 7
RUNS = 41
# A program that needs longer is not timed again, since no noise could make it the fastest.
SLOW_SECONDS = 3
HEADS = [
    "`auto`",
    "From `.xsdc`",
    "`jit`",
    "Fastest peer",
    "Which",
    "`xsdjit validate`",
    "`xmllint`",
    "Warm `auto` over `jit`",
]


def catalog_flags(workload: Workload) -> list[str]:
    return [f"--catalog={workload.catalog}"] if workload.catalog else []


def loads(binary: Path, one: Workload, drivers: dict[str, Command], folder: Path) -> dict[str, float]:
    """The best load time of each, in milliseconds."""
    compiled = Workload(one.name, folder / "schema.xsdc", None, one.documents)
    output([binary, "compile", *catalog_flags(one), one.schema, "-o", compiled.schema])
    times: dict[str, list[float]] = {}
    for _ in range(TURNS):
        for name, engine, workload in [
            ("auto", "auto", one),
            ("xsdc", "auto", compiled),
            ("jit", "jit", one),
        ]:
            times.setdefault(name, []).append(bench_command.timing(binary, engine, workload, 0).load_ms)
        for peer, driver in list(drivers.items()):
            start, found = time.monotonic(), peers.figures(peer, driver, one, 0.001, folder)
            if found and found.load_ms is not None:
                times.setdefault(peer, []).append(found.load_ms)
            if not found or time.monotonic() - start > SLOW_SECONDS:
                drivers = {name: other for name, other in drivers.items() if name != peer}
    return {name: min(all_times) for name, all_times in times.items()}


def processes(binary: Path, one: Workload) -> list[float | None]:
    """The median wall time of each command, in milliseconds. They take turns."""
    ours: Command = [binary, "validate", "--schema", one.schema, *catalog_flags(one), *one.documents]
    theirs: Command = ["xmllint", "--nonet", "--noout", "--schema", one.schema, *one.documents]
    runs = [(ours, {}), (theirs, {"XML_CATALOG_FILES": str(one.catalog or "")})]
    times: list[list[float]] = [[], []]
    for turn in range(RUNS):
        for (command, environment), own in zip(runs, times, strict=True):
            if turn == 0 or (own and own[0] < 1e3 * SLOW_SECONDS):
                start = time.perf_counter()
                try:
                    output(command, environment)
                    own.append(1e3 * (time.perf_counter() - start))
                except Failure:
                    note(f"{command[0]} does not accept {one.name}")
    return [statistics.median(own) if own else None for own in times]


def warm_ratio(binary: Path, workload: Workload, seconds: float) -> float:
    turns = [
        [bench_command.timing(binary, name, workload, seconds) for name in ["auto", "jit"]]
        for _ in range(TURNS)
    ]
    return statistics.median(auto.mb_per_s / jit.mb_per_s for auto, jit in turns)


def to_markdown(binary: Path, chosen: list[Workload], names: list[str], seconds: float, folder: Path) -> str:
    drivers = {peer: peers.build(peer, folder) for peer in names if peer in VALIDATORS}
    rows = [["Workload", *HEADS], ["---", *["---:"] * len(HEADS)]]
    for workload in chosen:
        note(f"timing {workload.name}")
        smallest = min(workload.documents, key=lambda path: path.stat().st_size)
        one = Workload(workload.name, workload.schema, workload.catalog, [smallest])
        best = loads(binary, one, drivers, folder)
        peer = min(best.keys() & drivers.keys(), key=best.__getitem__, default="")
        cells = [*(figure(best.get(name)) for name in ["auto", "xsdc", "jit", peer]), LABELS.get(peer, "-")]
        cells += [*map(figure, processes(binary, one)), f"{warm_ratio(binary, workload, seconds):.2f}"]
        rows.append([workload.name, *cells])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)

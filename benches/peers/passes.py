"""What each optimization pass buys: the engines with all passes, against the engines without that one."""

import statistics
from pathlib import Path

import bench_command
from bench_command import Timing
from commands import note
from speeds import figure, markdown_table
from workloads import Workload

# Loading is timed once in each process, and a machine's speed drifts. So the variants take turns.
ROUNDS = 10


def measure(
    binary: Path, engine: str, workload: Workload, variants: list[list[str]], seconds: float
) -> list[Timing]:
    """The best speed and load time of each variant, which is a list of passes to leave out."""
    note(f"timing the passes of {engine} on {workload.name}")
    rounds = [
        [bench_command.timing(binary, engine, workload, seconds / ROUNDS, without) for without in variants]
        for _ in range(ROUNDS)
    ]
    return [
        Timing(max(run.mb_per_s for run in runs), min(run.load_ms for run in runs))
        for runs in zip(*rounds, strict=True)
    ]


def change(ratio: float) -> str:
    return f"{round(100 * (ratio - 1)):+d}%"


def table(names: list[str], labels: list[str], figures: list[list[float]], unit: str) -> str:
    """Each list of `figures` has that for all passes, and then one for each of `labels`."""
    ratios = [[other / whole for other in others] for whole, *others in figures]
    lines = [
        [name, figure(row[0]), *map(change, changes)]
        for name, row, changes in zip(names, figures, ratios, strict=True)
    ]
    means = [change(statistics.geometric_mean(column)) for column in zip(*ratios, strict=True)]
    return markdown_table(
        ["Workload", f"All passes, {unit}", *labels], [*lines, ["Geometric mean", "", *means]]
    )


def to_markdown(binary: Path, workloads: list[Workload], seconds: float) -> str:
    passes, names = bench_command.passes(binary), [workload.name for workload in workloads]
    variants = [[], *([name] for name in passes), passes]
    labels = [*(f"No `{name}`" for name in passes), "No passes"]
    sections = []
    for engine in bench_command.ENGINES:
        timings = [measure(binary, engine, workload, variants, seconds) for workload in workloads]
        sections += [
            f"Speed of the `{engine}` engine, and how it changes without a pass:\n",
            table(names, labels, [[run.mb_per_s for run in row] for row in timings], "MB/s"),
            f"Load time of the `{engine}` engine, and how it changes without a pass:\n",
            table(names, labels, [[run.load_ms for run in row] for row in timings], "ms"),
        ]
    return "\n".join(sections)

"""The JIT, the interpreter and generated Rust side by side: speed, start-up time, size and build time."""

import statistics
import subprocess
from pathlib import Path
from typing import NamedTuple

import bench_command
from commands import PROJECT, Failure, note
from speeds import figure, markdown_table
from workloads import Workload

LABELS = {"jit": "JIT", "interpreter": "Interpreter", "generated": "Generated"}
# The machine's speed drifts, so the engines are timed in turns.
ROUNDS = 5

# By engine, then by the name of the field that `xsdjit bench` prints.
Figures = dict[str, dict[str, float]]


class Column(NamedTuple):
    label: str
    engine: str
    field: str
    unit: float = 1


SPEED = [Column(label, engine, "mb_per_s") for engine, label in LABELS.items()]
START = [Column(label, engine, "load_ms") for engine, label in LABELS.items()]
SIZE = [
    Column("JIT's code, KB", "jit", "code_bytes", 1e3),
    Column("Generated code and tables, KB", "generated", "code_bytes", 1e3),
    Column("Source, KB", "generated", "source_bytes", 1e3),
    Column("Executable, KB", "generated", "executable_bytes", 1e3),
    Column("Build, s", "generated", "build_s"),
]


def time_program(program: Path, workload: Workload, seconds: float) -> bench_command.Timing:
    """Runs again what `xsdjit bench --codegen` built. `src/cli/bench/driver.rs` describes it."""
    documents = [path.read_bytes() for path in workload.documents]
    framed = b"".join(len(document).to_bytes(8, "little") + document for document in documents)
    done = subprocess.run([program, str(seconds)], input=framed, capture_output=True, check=False)
    if done.returncode != 0:
        raise Failure(f"{program} ended with status {done.returncode}")
    load_ms, mb_per_s = map(float, done.stdout.split())
    return bench_command.Timing(mb_per_s, load_ms)


def keep_best(found: Figures, binary: Path, program: Path, workload: Workload, seconds: float) -> None:
    for _ in range(ROUNDS):
        timings = {
            engine: bench_command.timing(binary, engine, workload, seconds)
            for engine in bench_command.ENGINES
        }
        timings["generated"] = time_program(program, workload, seconds)
        for engine, timing in timings.items():
            found[engine]["mb_per_s"] = max(found[engine]["mb_per_s"], timing.mb_per_s)
            found[engine]["load_ms"] = min(found[engine]["load_ms"], timing.load_ms)


def measure(binary: Path, workload: Workload, seconds: float, folder: Path) -> Figures:
    note(f"building and timing {workload.name}")
    options = ["--codegen", f"--checkout={PROJECT}", f"--build-dir={folder}"]
    options += [f"--engine={engine}" for engine in bench_command.ENGINES]
    found = {row.pop("engine"): row for row in bench_command.bench(binary, workload, seconds, options)}
    if missing := [engine for engine in LABELS if engine not in found]:
        raise Failure(f"the engine {missing[0]} cannot run here")
    keep_best(found, binary, folder / "target/release/generated", workload, seconds / ROUNDS)
    return found


def lines(rows: dict[str, Figures], columns: list[Column]) -> list[list[str]]:
    return [
        [name, *(figure(row[column.engine][column.field] / column.unit) for column in columns)]
        for name, row in rows.items()
    ]


def header(columns: list[Column]) -> list[str]:
    return ["Workload", *(column.label for column in columns)]


def speed_table(rows: dict[str, Figures]) -> str:
    """With the speed of generated code as a multiple of each other engine's."""
    ratios = [
        [row["generated"]["mb_per_s"] / row[engine]["mb_per_s"] for engine in bench_command.ENGINES]
        for row in rows.values()
    ]
    means = [statistics.geometric_mean(column) for column in zip(*ratios, strict=True)]
    starts = [*lines(rows, SPEED), ["Geometric mean", *[""] * len(SPEED)]]
    return markdown_table(
        [*header(SPEED), *(f"Generated / {LABELS[engine]}" for engine in bench_command.ENGINES)],
        [
            [*start, *(f"{ratio:.2f}" for ratio in row)]
            for start, row in zip(starts, [*ratios, means], strict=True)
        ],
    )


def to_markdown(binary: Path, workloads: list[Workload], seconds: float, folder: Path) -> str:
    rows = {workload.name: measure(binary, workload, seconds, folder) for workload in workloads}
    sections = [
        "Speed, in MB/s:\n",
        speed_table(rows),
        "Start-up time, in ms:\n",
        markdown_table(header(START), lines(rows, START)),
        "Size and build time:\n",
        markdown_table(header(SIZE), lines(rows, SIZE)),
    ]
    return "\n".join(sections)

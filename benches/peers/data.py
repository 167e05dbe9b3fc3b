"""Times the data that comes out of the validating pass, in turns with Expat and roxmltree."""

from pathlib import Path

import peers
from commands import Command, Failure, note, output
from speeds import figure
from workloads import Workload

LABELS = {
    "events": "Events",
    "objects": "Business objects",
    "tree": "Tree",
    "json": "JSON",
    "expat": "Expat",
    "roxmltree": "roxmltree",
}
RATIOS = [("events", "expat"), ("objects", "expat"), ("tree", "roxmltree")]
TURNS = 5


def build(workload: Workload, folder: Path) -> Path:
    """The driver holds the types that are generated for the workload's schema."""
    note(f"building the types for {workload.name}")
    manifest, target = peers.DRIVERS / "data/Cargo.toml", folder / "data"
    command: Command = ["cargo", "build", "--release", "--manifest-path", manifest, "--target-dir", target]
    catalog = str(workload.catalog or "")
    output(command, {"RUSTFLAGS": "", "XSDJIT_SCHEMA": str(workload.schema), "XML_CATALOG_FILES": catalog})
    return target / "release/data-driver"


def measure(workload: Workload, expat: Command, seconds: float, folder: Path) -> dict[str, float]:
    driver, best = build(workload, folder), dict.fromkeys(LABELS, 0.0)
    note(f"timing {workload.name}")
    for _ in range(TURNS):
        lines = output([driver, str(seconds), *workload.documents], peers.MALLOC).splitlines()
        found = {name: float(speed) for name, speed in map(str.split, lines)}
        if (speed := peers.speed("expat", expat, workload, seconds, folder)) is None:
            raise Failure(f"Expat does not read {workload.name}")
        best = {name: max(best[name], found.get(name, speed)) for name in best}
    return best


def to_markdown(chosen: list[Workload], seconds: float, folder: Path) -> str:
    expat = peers.build("expat", folder)
    heads = [*LABELS.values(), *(f"{LABELS[ours]} over {LABELS[theirs]}" for ours, theirs in RATIOS)]
    rows = [["Workload", *heads], ["---", *["---:"] * len(heads)]]
    for workload in chosen:
        best = measure(workload, expat, seconds, folder)
        ratios = [best[ours] / best[theirs] for ours, theirs in RATIOS]
        rows.append([workload.name, *map(figure, [*best.values(), *ratios])])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)

"""Builds xsdjit, and times its engines through `xsdjit bench`."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from commands import PROJECT, Command, Failure, note, output
from workloads import Workload

ENGINES = ["jit", "interpreter"]


class Timing(NamedTuple):
    mb_per_s: float
    load_ms: float


def build(folder: Path) -> Path:
    """A plain release build, for any processor of this architecture."""
    note("building xsdjit")
    manifest, target = PROJECT / "Cargo.toml", folder / "xsdjit"
    command: Command = ["cargo", "build", "--release", "--locked", "--manifest-path", manifest]
    output([*command, "--bin", "xsdjit", "--target-dir", target], {"RUSTFLAGS": ""})
    return target / "release/xsdjit"


def passes(binary: Path) -> list[str]:
    usage = output([binary, "bench", "--help"])
    if listed := re.search(r"--without-pass.*?\[possible\s+values:([^\]]*)\]", usage, re.DOTALL):
        return [name.strip() for name in listed[1].split(",")]
    raise Failure(f"the help of {binary} lists no passes")


def bench(binary: Path, workload: Workload, seconds: float, options: Sequence[str]) -> list[dict[str, Any]]:
    """The figures of each engine that ran."""
    common = ["--format=json", f"--seconds={seconds}", f"--schema={workload.schema}"]
    common += [f"--catalog={workload.catalog}"] if workload.catalog else []
    lines = output([binary, "bench", *common, *options, *workload.documents]).splitlines()
    return [json.loads(line) for line in lines]


def timing(
    binary: Path, engine: str, workload: Workload, seconds: float, without: Sequence[str] = ()
) -> Timing:
    options = [f"--engine={engine}", *(f"--without-pass={name}" for name in without)]
    rows = bench(binary, workload, seconds, options)
    if not rows:
        raise Failure(f"the engine {engine} cannot run here")
    figures = rows[0]
    return Timing(figures["mb_per_s"], figures["load_ms"])

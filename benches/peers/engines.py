"""Builds xsdjit, and times its engines through `xsdjit bench`."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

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


def timing(
    binary: Path, engine: str, workload: Workload, seconds: float, without: Sequence[str] = ()
) -> Timing:
    options = [f"--engine={engine}", f"--seconds={seconds}", f"--schema={workload.schema}"]
    options += [f"--catalog={workload.catalog}"] if workload.catalog else []
    options += [f"--without-pass={name}" for name in without]
    line = output([binary, "bench", "--format=json", *options, *workload.documents])
    if not line:
        raise Failure(f"the engine {engine} cannot run here")
    figures = json.loads(line)
    return Timing(figures["mb_per_s"], figures["load_ms"])

"""Builds and runs the drivers of other validators and parsers.

A driver takes `SECONDS SCHEMA MAP DOCUMENT...`, where MAP is a flattened catalog, and reads only local files.
It prints a verdict, its load time in ms and its speed in MB/s, with tabs between and `-` for what it lacks.
"""

import os
import shlex
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urljoin
from xml.etree import ElementTree

from commands import Command, Failure, note, output
from workloads import Workload

DRIVERS = Path(__file__).resolve().parent / "drivers"
PEERS = ["libxml2", "xerces-c", "xerces-j", "expat", "quick-xml"]
PKG_CONFIG_NAMES = {"libxml2": "libxml-2.0", "xerces-c": "xerces-c", "expat": "expat"}
DEBIAN_PACKAGES = {
    "libxml2": "g++ pkg-config libxml2-dev",
    "xerces-c": "g++ pkg-config libxerces-c-dev",
    "xerces-j": "default-jdk-headless libxerces2-java",
    "expat": "g++ pkg-config libexpat1-dev",
}
# Freed memory stays in the process, so that no peer pays for page faults on every pass.
MALLOC = {"MALLOC_TRIM_THRESHOLD_": str(1 << 30), "MALLOC_MMAP_THRESHOLD_": str(32 << 20)}
CATALOG_ENTRIES = {
    "system": ("systemId", "uri"),
    "uri": ("name", "uri"),
    "rewriteSystem": ("systemIdStartString", "rewritePrefix"),
    "rewriteURI": ("uriStartString", "rewritePrefix"),
}


class Figures(NamedTuple):
    load_ms: float | None
    mb_per_s: float


def build_native(peer: str, folder: Path) -> Command:
    flags = shlex.split(output(["pkg-config", "--cflags", "--libs", PKG_CONFIG_NAMES[peer]]))
    compiler = os.environ.get("CXX", "c++")
    output([compiler, "-std=c++20", "-O2", "-o", folder / peer, DRIVERS / f"{peer}.cpp", *flags])
    return [folder / peer]


def build_java(folder: Path) -> Command:
    jar = os.environ.get("XERCES_JAR", "/usr/share/java/xercesImpl.jar")
    output(["javac", "-cp", jar, "-d", folder, DRIVERS / "XercesJ.java"])
    memory = ["-Xms1g", "-Xmx2g", "-Xss16m", "-XX:+UseSerialGC"]
    return ["java", *memory, "-cp", f"{folder}{os.pathsep}{jar}", "XercesJ"]


def build_rust(folder: Path) -> Command:
    """quick-xml is compiled for this very processor, which xsdjit is not."""
    manifest, target = DRIVERS / "quick-xml/Cargo.toml", folder / "quick-xml"
    build: Command = ["cargo", "build", "--release", "--locked", "--manifest-path", manifest]
    output([*build, "--target-dir", target], {"RUSTFLAGS": "-C target-cpu=native"})
    return [target / "release/quick-xml-driver"]


def build(peer: str, folder: Path) -> Command:
    """Builds a driver in `folder`, and returns the command that starts it."""
    note(f"building the driver for {peer}")
    try:
        if peer in PKG_CONFIG_NAMES:
            return build_native(peer, folder)
        return build_java(folder) if peer == "xerces-j" else build_rust(folder)
    except Failure as failure:
        needs = f" On Debian it needs: {DEBIAN_PACKAGES[peer]}." if peer in DEBIAN_PACKAGES else ""
        advice = f"The driver for {peer} was not built.{needs} To do without it, name the others with --peer."
        raise Failure(f"{failure}\n{advice}") from failure


def flatten(catalog: Path) -> str:
    """An OASIS catalog as lines of a prefix, a tab and a local path. The longest prefix comes first."""
    pairs: dict[str, str] = {}
    try:
        for entry in ElementTree.parse(catalog).iter():
            if names := CATALOG_ENTRIES.get(entry.tag.rpartition("}")[2]):
                target = urljoin(catalog.as_uri(), entry.attrib[names[1]])
                if target.startswith("file:///"):
                    pairs.setdefault(entry.attrib[names[0]], unquote(target.removeprefix("file://")))
    except (ElementTree.ParseError, KeyError) as error:
        raise Failure(f"{catalog} is not a catalog: {error!r}") from error
    return "".join(f"{prefix}\t{pairs[prefix]}\n" for prefix in sorted(pairs, key=len, reverse=True))


def figures(peer: str, driver: Command, workload: Workload, seconds: float, folder: Path) -> Figures | None:
    """A peer that does not accept the workload has none."""
    table = folder / "catalog.tsv"
    table.write_text(flatten(workload.catalog) if workload.catalog else "", encoding="utf-8")
    command: Command = [*driver, str(seconds), workload.schema, table, *workload.documents]
    try:
        verdict, load, figure = output(command, MALLOC, timeout=120 + 10 * seconds).split()
    except Failure as failure:
        verdict, load, figure = str(failure), "-", "-"
    if figure == "-":
        note(f"{peer} is not timed on {workload.name}: {verdict}")
        return None
    return Figures(None if load == "-" else float(load), float(figure))


def speed(peer: str, driver: Command, workload: Workload, seconds: float, folder: Path) -> float | None:
    found = figures(peer, driver, workload, seconds, folder)
    return found.mb_per_s if found else None

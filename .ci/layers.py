#!/usr/bin/env python3
"""Fails if imports run in a circle between crates, or between the top-level modules of one crate.

A name that a crate's root re-exports counts for the module that defines it, and what the root defines itself
counts as the module `lib`. Comments and modules of unit tests are left out. With `--print`, it lists what
each module imports.
"""

import re
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Graph = dict[str, set[str]]

ROOT = "lib"
NOT_CODE = re.compile(r"""//[^\n]*|/\*.*?\*/|r(\#*)".*?"\1|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'""", re.DOTALL)
UNIT_TESTS = re.compile(r"^#\[cfg\(test\)\]\nmod \w+ \{.*?^\}", re.DOTALL | re.MULTILINE)
EXPORT = re.compile(r"^pub(?:\(crate\))? use (?:crate::|self::)?(\w+)::([^;]*);", re.MULTILINE)


def code(file: Path) -> str:
    return UNIT_TESTS.sub("", NOT_CODE.sub("", file.read_text()))


def first_segments(text: str) -> Iterator[str]:
    """The names that a path starts with: `a` for `a::b`, and `a` and `c` for `{a::{b}, c}`."""
    depth, starts_path = 0, True
    for token in re.finditer(r"\w+|[{},]", text):
        word = token.group()
        depth += (word == "{") - (word == "}")
        if starts_path and word not in "{},":
            yield word
        if depth == 0:
            return
        starts_path = depth == 1 and word in "{,"


def module_graph(source: Path) -> Graph:
    root = source / "lib.rs" if (source / "lib.rs").exists() else source / "main.rs"
    root_code = code(root)
    modules = set(re.findall(r"\bmod (\w+);", root_code))
    owners = {module: module for module in modules}
    for module, names in EXPORT.findall(root_code):
        for name in re.findall(r"(\w+)\s*(?:[,}]|$)", names):
            owners.setdefault(name, module if module in modules else "")
    graph: Graph = {ROOT: set(re.findall(r"(?<![\w:])(\w+(?=::)|[A-Z]\w*)", EXPORT.sub("", root_code)))}
    for file in sorted(source.rglob("*.rs")):
        parts = file.relative_to(source).with_suffix("").parts
        if parts[0] not in modules or "tests" in parts:
            continue
        text, depth = code(file), len(parts) - (parts[-1] == "mod")
        owners.update(dict.fromkeys(re.findall(r"#\[macro_export\]\s*macro_rules! (\w+)", text), parts[0]))
        for path in re.finditer(rf"(?<![\w:])(?:crate::|(?:super::){{{depth}}})", text):
            graph.setdefault(parts[0], set()).update(first_segments(text[path.end() : path.end() + 2000]))
    return {
        module: {owners.get(name, ROOT) for name in used} - {module, ""} for module, used in graph.items()
    }


def circle(graph: Graph) -> list[str]:
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []


def main() -> int:
    project = Path(__file__).resolve().parent.parent
    listing = subprocess.check_output(["git", "ls-files", "*Cargo.toml"], cwd=project, text=True)
    crates: Graph = {}
    graphs = {"crates": crates}
    for manifest in listing.split():
        fields, source = tomllib.loads((project / manifest).read_text()), (project / manifest).parent / "src"
        # Cargo refuses a circle of ordinary dependencies, but not one that runs through a crate's tests.
        crates[fields["package"]["name"]] = {
            *fields.get("dependencies", ()),
            *fields.get("dev-dependencies", ()),
        }
        if source.exists():
            graphs[str(source.relative_to(project))] = module_graph(source)
    if "--print" in sys.argv:
        for place, graph in graphs.items():
            for module, used in sorted(graph.items()):
                print(f"{place}: {module}: {' '.join(sorted(used))}")
    circles = {place: found for place, graph in graphs.items() if (found := circle(graph))}
    for place, found in circles.items():
        print(f"{place}: imports run in a circle: {' -> '.join(found)}", file=sys.stderr)
    print(f"{len(crates)} crates checked, {len(circles)} with a circle")
    return 1 if circles else 0


if __name__ == "__main__":
    sys.exit(main())

"""Times bytes to verdict beside lxml, and two threads beside one. It prints medians over turns."""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import xsdjit
from lxml import etree

sys.path.insert(0, str(Path(__file__).resolve().parents[3] / "benches/peers"))
from workloads import Workload, select

Check = Callable[[bytes], object]


def read(check: Check, documents: list[bytes], seconds: float) -> int:
    """How many times it got through the documents."""
    end, passes = time.perf_counter() + seconds, 0
    while time.perf_counter() < end:
        for document in documents:
            check(document)
        passes += 1
    return passes


def speed(check: Check, threads: int, documents: list[bytes], seconds: float) -> float:
    with ThreadPoolExecutor(threads) as pool:
        start = time.perf_counter()
        passes = sum(pool.map(lambda _: read(check, documents, seconds), range(threads)))
        return passes * sum(map(len, documents)) / (time.perf_counter() - start) / 1e6


def measure(workload: Workload, rounds: int, seconds: float) -> str:
    documents = [path.read_bytes() for path in workload.documents]
    schema, theirs = (
        xsdjit.Schema(workload.schema, catalog=workload.catalog),
        etree.XMLSchema(file=workload.schema),
    )
    schema.wait_until_compiled()
    parser = etree.XMLParser(schema=theirs)
    # Each raises for a document that is not valid.
    sides: list[tuple[Check, int]] = [
        (schema.validate, 1),
        (schema.validate, 2),
        (lambda document: etree.fromstring(document, parser), 1),
        (lambda document: theirs.assertValid(etree.fromstring(document)), 1),
    ]
    turns = [[speed(*side, documents, seconds) for side in sides] for _ in range(rounds)]
    one, two, *lxml = map(statistics.median, zip(*turns, strict=True))
    return f"| {workload.name} | {one:,.0f} | {max(lxml):,.0f} | {one / max(lxml):.1f} | {two / one:.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="WORKLOAD")
    parser.add_argument("--workloads", type=Path, action="append", default=[], help="as for compare.py")
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--seconds", type=float, default=0.2)
    options = parser.parse_args()
    print(f"lxml {etree.__version__}, libxml2 {'.'.join(map(str, etree.LIBXML_VERSION))}")
    print("| Workload | xsdjit, MB/s | lxml, MB/s | Ratio | Two threads over one |")
    with tempfile.TemporaryDirectory() as folder:
        for workload in select(options.workloads, options.names, Path(folder)):
            print(measure(workload, options.rounds, options.seconds), flush=True)


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Measures the command's peak memory on a long stream, and its speed on one large file with more threads."""

import argparse
import gzip
import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from commands import PROJECT, Command, Failure, note, output, seconds
from workloads import date, item, order, phrase

MB = 10**6
ORDER_SCHEMA = PROJECT / "examples/order.xsd"
ROWS_SCHEMA = """<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xs:element name="rows">
    <xs:complexType><xs:sequence>
      <xs:element name="row" maxOccurs="unbounded">
        <xs:complexType>
          <xs:sequence>
            <xs:element name="name" type="xs:string"/>
            <xs:element name="since" type="xs:date"/>
            <xs:element name="parent" type="xs:token"/>
          </xs:sequence>
          <xs:attribute name="code" type="xs:token"/>
        </xs:complexType>
      </xs:element>
    </xs:sequence></xs:complexType>
    <xs:key name="code"><xs:selector xpath="row"/><xs:field xpath="@code"/></xs:key>
    <xs:keyref name="parent" refer="code"><xs:selector xpath="row"/><xs:field xpath="parent"/></xs:keyref>
  </xs:element>
</xs:schema>"""
ROW_BYTES = 128


def long_order(size: int, prefixed: bool = False) -> Iterator[bytes]:
    """The pieces of an order. Its items repeat after a megabyte, which no processor can learn."""
    rng = random.Random(1)
    start, end, _ = order(0, rng).partition("</order>")
    parts = [start, "".join(item(rng) for _ in range(5500)), end]
    if prefixed:
        parts = [re.sub(r"<(/?)(?=\w)", r"<\1po:", part).replace("xmlns=", "xmlns:po=") for part in parts]
    head, items, tail = (part.encode() for part in parts)
    yield head
    yield from [items] * max(1, round(size / len(items)))
    yield tail


def rows(size: int) -> Iterator[bytes]:
    """Each row has a key, and refers to any row, earlier or later."""
    rng = random.Random(1)
    codes = list(range(size // ROW_BYTES))
    rng.shuffle(codes)
    middles = [f"{phrase('name', rng)}    <since>{date(rng)}</since>\n" for _ in range(5000)]
    yield b"<rows>\n"
    for code in codes:
        parent = f"    <parent>R{rng.choice(codes):08}</parent>\n"
        yield f'  <row code="R{code:08}">\n{rng.choice(middles)}{parent}  </row>\n'.encode()
    yield b"</rows>\n"


def peak_memory(process: subprocess.Popen[bytes]) -> int:
    """So far, in bytes; 0 once it has ended. The figure that `wait4` gives would include Python's own."""
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{process.pid}/status").read_text())
    return 1024 * int(found[1]) if found else 0


def check(process: subprocess.Popen[bytes]) -> None:
    if process.wait() != 0:
        raise Failure(f"xsdjit ended with status {process.returncode}")


def stream_memory(xsdjit: Path, size: int) -> int:
    command: Command = [xsdjit, "validate", "--quiet", "--schema", ORDER_SCHEMA, "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        assert process.stdin
        process.stdin.writelines(long_order(size))
        process.stdin.flush()
        # It now reads what is left in the pipe, and waits for the end.
        time.sleep(0.2)
        peak = peak_memory(process)
    check(process)
    return peak


def file_memory(command: Command) -> int:
    peak = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, peak_memory(process))
            time.sleep(0.001)
    check(process)
    return peak


def compare_threads(options: argparse.Namespace, name: str, schema: Path, document: Path) -> str:
    start = [options.xsdjit, "validate", "--stats", "--format", "json", "--schema", schema, document]
    commands = [[*start, "--threads", str(threads)] for threads in (1, options.threads)]
    times: list[list[float]] = [[], []]
    for _ in range(options.runs):
        for index, command in enumerate(commands):
            before = time.perf_counter()
            stats = json.loads(output(command))
            times[index].append(time.perf_counter() - before)
    best = [min(series) for series in times]
    # A shared machine changes its speed from second to second, so neighbouring runs compare best.
    gain = statistics.median(one / many for one, many in zip(*times, strict=True))
    # Amdahl's law, solved for the part that more threads do not shorten.
    serial = (options.threads / gain - 1) / (options.threads - 1)
    speeds = " | ".join(f"{stats['bytes'] / MB / taken:.0f}" for taken in best)
    peaks = " / ".join(f"{file_memory(command) / MB:.0f}" for command in commands)
    share = stats["parallel_bytes"] / stats["bytes"]
    gains = f"{best[0] / best[1]:.2f} | {gain:.2f}"
    return f"| {name} | {speeds} | {gains} | {share:.1%} | {serial:.1%} | {peaks} |"


def compare_gzip(options: argparse.Namespace, document: Path) -> str:
    packed = document.with_suffix(".xml.gz")
    packed.write_bytes(gzip.compress(document.read_bytes(), compresslevel=6))
    start = [options.xsdjit, "validate", "--threads", "1", "--schema", ORDER_SCHEMA]
    times = [[seconds([*start, path]) for path in (document, packed)] for _ in range(options.runs)]
    share = statistics.median(plain / unpacking for plain, unpacking in times)
    return f"\nOn one thread, the order in gzip is read at {share:.0%} of its plain speed (the median pair)."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--xsdjit", type=Path, default=PROJECT / "target/release/xsdjit", help="the binary")
    parser.add_argument("--stream-mb", type=int, default=2000, help="the long stream's size; 0 leaves it out")
    parser.add_argument("--file-mb", type=int, default=256, help="each file's size; 0 leaves them out")
    parser.add_argument("--threads", type=int, default=2, help="what one thread is compared with")
    parser.add_argument("--runs", type=int, default=7, help="how often each is timed")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the files here, and use them again")
    options = parser.parse_args()
    if options.threads < 2 or options.runs < 1:
        parser.error("it takes at least two threads and one run")
    note(output([options.xsdjit, "--version"]).strip())

    if options.stream_mb:
        print("| Order through a pipe | Peak memory, MB |\n| --- | --- |")
        for size in (1, options.stream_mb):
            print(f"| {size} MB | {stream_memory(options.xsdjit, size * MB) / MB:.2f} |", flush=True)
    if not options.file_mb:
        return
    print(
        f"\n| Document | 1 thread, MB/s | {options.threads} threads, MB/s | Gain, best runs"
        f" | Gain, median pair | Parallel share | Serial time (Amdahl) | Peak memory, MB |\n{'| --- ' * 8}|"
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder, size = options.keep or Path(scratch), options.file_mb * MB
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "rows.xsd").write_text(ROWS_SCHEMA)
        for name, schema, pieces in [
            ("order", ORDER_SCHEMA, long_order(size)),
            ("prefixed", ORDER_SCHEMA, long_order(size, prefixed=True)),
            ("keys", folder / "rows.xsd", rows(size)),
        ]:
            document = folder / f"{name}-{options.file_mb}.xml"
            if not document.exists():
                with (folder / "unfinished").open("wb") as file:
                    file.writelines(pieces)
                (folder / "unfinished").rename(document)
            print(compare_threads(options, name, schema, document), flush=True)
        print(compare_gzip(options, folder / f"order-{options.file_mb}.xml"))


if __name__ == "__main__":
    try:
        main()
    except (Failure, OSError) as failure:
        sys.exit(f"error: {failure}")

"""Times validation of 8 KB orders in a throwaway server: over a table, and in a bulk insert.

Run `embed/postgres/test` first, and then this with target/python/bin/python.
"""

import argparse
import itertools
import random
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import psycopg
from server import running

PROJECT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(PROJECT / "benches/peers"))
from workloads import order  # noqa: E402

DIFFERENT_ORDERS = 1000
Connection = psycopg.Connection[Any]


def load(db: Connection, table: str, rows: int, lines: list[bytes]) -> float:
    db.execute(f"TRUNCATE {table}; CHECKPOINT".encode())
    start = time.perf_counter()
    with db.cursor().copy(f"COPY {table} FROM STDIN".encode()) as copy:
        for line in itertools.islice(itertools.cycle(lines), rows):
            copy.write(line)
    return time.perf_counter() - start


def scan(db: Connection, table: str, rows: int, condition: str) -> float:
    start = time.perf_counter()
    if db.execute(f"SELECT count(*) FROM {table} WHERE {condition}".encode()).fetchone() != (rows,):
        sys.exit(f"{condition} is not true of every row")
    return time.perf_counter() - start


def compare(title: str, sides: dict[str, Callable[[], float]], rounds: int) -> None:
    times: dict[str, list[float]] = {name: [] for name in sides}
    for _ in range(rounds):
        for name in random.sample(list(sides), len(sides)):
            times[name].append(sides[name]())
    first = statistics.median(next(iter(times.values())))
    print(title)
    for name, seconds in times.items():
        median, spread = statistics.median(seconds), f"{min(seconds):.2f} to {max(seconds):.2f}"
        print(f"  {name:36}{median:6.2f} s  ({spread})  {median / first:.2f} times the first", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--staged", type=Path, default=PROJECT / "target/postgres", help="the DESTDIR")
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--type", choices=["text", "xml"], default="text", help="of the column")
    parser.add_argument("--compression", choices=["pglz", "lz4"], default="pglz")
    options = parser.parse_args()
    rng, rows = random.Random(1), options.rows
    lines = [order(8 << 10, rng).replace("\n", "\\n").encode() + b"\n" for _ in range(DIFFERENT_ORDERS)]

    settings = {"max_parallel_workers_per_gather": "0", "default_toast_compression": options.compression}
    with running(options.staged, autovacuum="off", **settings) as server, server.connect() as db:
        db.execute("CREATE EXTENSION xsdjit")
        db.execute("SELECT xsd_register('order', %s)", [(PROJECT / "examples/order.xsd").read_bytes()])
        for table in ["free", "bound"]:
            db.execute(f"CREATE TABLE {table}(doc {options.type})".encode())
        db.execute("SELECT xsd_bind('bound', 'doc', 'order')")
        loads = {table: partial(load, db, table, rows, lines) for table in ["free", "bound"]}
        compare(f"COPY of {rows:,} rows", {**loads}, options.rounds)
        conditions = [
            "xsd_valid('order', doc)",
            "xml_is_well_formed_document(doc::text)",
            "doc::text || '' <> ''",
        ]
        compare("A scan", {it: partial(scan, db, "free", rows, it) for it in conditions}, options.rounds)


if __name__ == "__main__":
    main()

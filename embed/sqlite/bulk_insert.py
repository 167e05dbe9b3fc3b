"""Times a bulk insert of 8 KB orders into a database file, with and without validation.

Run it with a Python that can load extensions, such as Debian's /usr/bin/python3.
"""

import argparse
import itertools
import random
import sqlite3
import statistics
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(PROJECT / "benches/peers"))
from workloads import order  # noqa: E402

SCHEMA = (PROJECT / "examples/order.xsd").read_text(encoding="utf-8")
DIFFERENT_ORDERS = 1000
TABLE = "CREATE TABLE orders(id INTEGER PRIMARY KEY, doc TEXT{});"
PLAIN = "no validation"


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def trigger(schema: str, condition: str) -> str:
    return f"""{TABLE.format("")}
        CREATE TABLE schemas(name TEXT PRIMARY KEY, body);
        INSERT INTO schemas VALUES ('order', {quoted(schema)});
        CREATE TRIGGER checking BEFORE INSERT ON orders
        WHEN {condition.format("(SELECT body FROM schemas WHERE name = 'order')")}
        BEGIN SELECT RAISE(ABORT, 'invalid'); END;"""


def sides(padding: int) -> dict[str, str]:
    """The definitions of each database."""
    validating = "xsd_valid({}, NEW.doc) IS NOT 1"
    found = {
        PLAIN: TABLE.format(""),
        "CHECK constraint": TABLE.format(f" CHECK (xsd_valid({quoted(SCHEMA)}, doc))"),
        "trigger": trigger(SCHEMA, validating),
        "trigger, only fetching": trigger(SCHEMA, "{} IS NULL"),
    }
    if padding:
        large = f"{SCHEMA}<!--{' ' * (padding << 10)}-->"
        found["trigger, large schema"] = trigger(large, validating)
        found["large schema, only fetching"] = trigger(large, "{} IS NULL")
    return found


def run(options: argparse.Namespace, definitions: str, orders: list[str]) -> tuple[float, float]:
    """The seconds on the clock and on the processor, from the first row to the end of the commit."""
    with (
        tempfile.TemporaryDirectory(dir=options.folder) as folder,
        closing(sqlite3.connect(Path(folder) / "orders.db")) as db,
    ):
        db.enable_load_extension(True)
        db.load_extension(options.extension)
        db.executescript(f"PRAGMA journal_mode = {options.journal}; {definitions}")
        rows = itertools.islice(itertools.cycle([(text,) for text in orders]), options.rows)
        clock, processor = time.perf_counter(), time.process_time()
        with db:
            db.executemany("INSERT INTO orders(doc) VALUES (?)", rows)
        return time.perf_counter() - clock, time.process_time() - processor


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extension", help="the path of libxsdjit_sqlite.so")
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--folder", help="where the database goes; the default is the temporary folder")
    parser.add_argument("--journal", choices=["delete", "wal"], default="delete")
    parser.add_argument("--large", type=int, default=0, metavar="KB", help="also pad the schema by this much")
    options = parser.parse_args()

    rng, databases = random.Random(1), sides(options.large)
    orders = [order(8 << 10, rng) for _ in range(DIFFERENT_ORDERS)]
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in databases}
    for _ in range(options.rounds):
        for name in rng.sample(list(databases), len(databases)):
            times[name].append(run(options, databases[name], orders))

    print(f"SQLite {sqlite3.sqlite_version}, {options.rows:,} rows, medians of {options.rounds} rounds")
    for index, measure in enumerate(["clock", "processor"]):
        plain = statistics.median(pair[index] for pair in times[PLAIN])
        for name, pairs in times.items():
            seconds = [pair[index] for pair in pairs]
            median, spread = statistics.median(seconds), f"{min(seconds):.2f} to {max(seconds):.2f}"
            print(f"{measure:10}{name:30}{median:6.2f} s  ({spread})  {median / plain - 1:+.0%}")


if __name__ == "__main__":
    main()

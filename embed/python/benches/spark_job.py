"""Finds the invalid ones among 8 KB orders, beside Spark's own XSD validation, and checks each result."""

import argparse
import random
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import xsdjit
import xsdjit.spark
from cluster import losing_an_executor, running
from pyspark.sql import DataFrame
from pyspark.sql.functions import col, from_xml

PROJECT = Path(__file__).resolve().parents[3]
sys.path.insert(0, str(PROJECT / "benches/peers"))
from workloads import order  # noqa: E402

SCHEMA = PROJECT / "examples/order.xsd"
FILES = 32
FAULTS = [
    ("<quantity>", "<quantity>9999"),
    ('currency="', 'currency="X'),
    ("<city>", "<town/><city>"),
    ("</order>", ""),
]


def write_orders(folder: Path, megabytes: int) -> tuple[set[int], int]:
    """The ids of the invalid orders, which are one in a hundred, and the bytes of all."""
    rng, invalid, count, size = random.Random(1), set(), 0, 0
    orders = [order(8 << 10, rng) for _ in range(2000)]
    for file in range(1, FILES + 1):
        rows = []
        while size < megabytes * 10**6 * file / FILES:
            text = rng.choice(orders)
            if rng.random() < 0.01:
                text = text.replace(*rng.choice(FAULTS), 1)
                invalid.add(count)
            rows.append({"id": count, "value": text})
            count, size = count + 1, size + len(text)
        pq.write_table(
            pa.Table.from_pylist(rows), folder / f"{file}.parquet", use_dictionary=False, compression="none"
        )
    return invalid, size


def ours(rows: DataFrame) -> DataFrame:
    return xsdjit.spark.validate(rows, xsdjit.Schema(SCHEMA)).where(~col("valid"))


def sparks(rows: DataFrame) -> DataFrame:
    """It asks for no data, so that validating is nearly all that Spark does."""
    options = {"rowValidationXSDPath": str(SCHEMA), "columnNameOfCorruptRecord": "corrupt"}
    return rows.where(from_xml("value", "_number long, corrupt string", options)["corrupt"].isNotNull())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=1100)
    parser.add_argument("--rounds", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, running(folder) as spark:
        (data := Path(folder) / "orders").mkdir()
        invalid, size = write_orders(data, options.megabytes)
        print(f"Spark {spark.version}, {size / 10**6:,.0f} MB, {len(invalid):,} invalid orders")
        spark.conf.set("spark.sql.files.minPartitionNum", FILES)
        rows = spark.read.parquet(str(data))

        def run(
            name: str, job: Callable[[DataFrame], DataFrame], setting: AbstractContextManager[None]
        ) -> None:
            start = time.perf_counter()
            with setting:
                found = sorted(row.id for row in job(rows).select("id").collect())
            print(f"{name:32}{time.perf_counter() - start:7.1f} s", flush=True)
            if found != sorted(invalid):
                sys.exit(f"that job found {len(found):,} orders, which are not exactly the invalid ones")

        for _ in range(options.rounds):
            run("xsdjit", ours, nullcontext())
            run("rowValidationXSDPath", sparks, nullcontext())
        run("xsdjit, losing an executor", ours, losing_an_executor(spark))


if __name__ == "__main__":
    main()

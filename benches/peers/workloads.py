"""What is timed: generated purchase orders, and the rows of a table of workloads."""

import csv
import random
import string
from dataclasses import dataclass
from pathlib import Path

from commands import PROJECT, Failure

# The size of an order, and how many are read in turn so that the processor cannot learn one's branches.
ORDERS = {"order-1k": (1 << 10, 1000), "order-8k": (8 << 10, 256), "order-64k": (64 << 10, 32)}
WORDS = "green tea cast-iron teapot porcelain cup large small steel kettle garden hose desk lamp"
HALF_AN_ITEM = 100


@dataclass(frozen=True)
class Workload:
    name: str
    schema: Path
    catalog: Path | None
    documents: list[Path]


def letters(count: int, rng: random.Random) -> str:
    return "".join(rng.choices(string.ascii_uppercase, k=count))


def date(rng: random.Random) -> str:
    return f"{rng.randint(1999, 2029)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"


def phrase(name: str, rng: random.Random) -> str:
    return f"    <{name}>{' '.join(rng.choices(WORDS.split(), k=rng.randint(1, 5)))}</{name}>\n"


def item(rng: random.Random) -> str:
    gift = ' gift="true"' if rng.random() < 0.2 else ""
    currency = rng.choice(["CHF", "EUR", "GBP", "USD"])
    deliveries = [f"    <deliverBy>{date(rng)}</deliverBy>\n", phrase("collectAt", rng), ""]
    return (
        f'  <item sku="{letters(3, rng)}-{rng.randrange(10_000):04}"{gift}>\n'
        f"{phrase('description', rng)}"
        f"    <quantity>{rng.randint(1, 99)}</quantity>\n"
        f'    <price currency="{currency}">{10 ** rng.uniform(0, 3.5):.2f}</price>\n'
        f"{rng.choices(deliveries, weights=[5, 2, 3])[0]}"
        "  </item>\n"
    )


def order(size: int, rng: random.Random) -> str:
    """A valid order of about `size` bytes."""
    text = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<order xmlns="urn:example:order" number="{rng.randrange(1, 100_000)}" placed="{date(rng)}">\n'
        f'  <shipTo country="{letters(2, rng)}">\n'
        f"{phrase('name', rng)}{phrase('street', rng)}{phrase('city', rng)}"
        f"    <postcode>{rng.randrange(1000, 100_000)}</postcode>\n"
        f"  </shipTo>\n{item(rng)}"
    )
    while len(text) + HALF_AN_ITEM < size:
        text += item(rng)
    return text + "</order>\n"


def orders(name: str, folder: Path) -> Workload:
    (size, count), rng = ORDERS[name], random.Random(1)
    (folder / name).mkdir(parents=True, exist_ok=True)
    paths = [folder / name / f"{index}.xml" for index in range(count)]
    for path in paths:
        path.write_bytes(order(size, rng).encode())
    return Workload(name, PROJECT / "examples/order.xsd", None, paths)


def read_table(table: Path) -> list[Workload]:
    """Paths are relative to the table, and `;` separates the documents."""
    folder, columns, found = table.resolve().parent, ["name", "schema", "catalog", "documents"], []
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines(), delimiter="\t")
    for row in rows:
        if missing := [column for column in columns if row.get(column) is None]:
            raise Failure(f"{table}:{rows.line_num}: there is no cell for {', '.join(missing)}")
        catalog = folder / row["catalog"] if row["catalog"] else None
        documents = [folder / document for document in row["documents"].split(";")]
        workload = Workload(row["name"], folder / row["schema"], catalog, documents)
        for path in [workload.schema, catalog, *documents]:
            if path and not path.is_file():
                raise Failure(f"{table}:{rows.line_num}: there is no file {path}")
        found.append(workload)
    return found


def select(tables: list[Path], names: list[str], folder: Path) -> list[Workload]:
    """The named workloads, or all if none is named. Orders are written into `folder`."""
    listed = [workload for table in tables for workload in read_table(table)]
    known = [*ORDERS, *(workload.name for workload in listed)]
    if unknown := [name for name in names if name not in known]:
        raise Failure(f"there is no workload {unknown[0]}; there are {', '.join(known)}")
    wanted = names or known
    generated = [orders(name, folder) for name in ORDERS if name in wanted]
    return generated + [workload for workload in listed if workload.name in wanted]

#!/usr/bin/env python3
"""Times `xsdjit convert` into Arrow and Parquet beside a loop over lxml's `iterparse`, on one core.

Both write the same typed columns to a file, and the run fails unless their tables are equal. The loop does
not validate. It visits each element once, and lets pyarrow parse the values a batch at a time. It needs lxml
and pyarrow.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from commands import PROJECT, Command, Failure, note, output
from lxml import etree
from streams import MB, ORDER_SCHEMA, check, long_order, peak_memory
from workloads import WORDS, date, letters

ORDER = "{urn:example:order}"
CAMT = "{urn:iso:std:iso:20022:tech:xsd:camt.053.001.02}"
CAMT_SCHEMA = PROJECT.parent / "shared/data/real/iso20022/schema/camt.053.001.02.xsd"
FORMATS = ["arrow", "parquet"]
BATCH_ROWS = 1 << 16
STATEMENT_ENTRIES = 2000

Row = tuple[str | None, ...]


def iban(rng: random.Random) -> str:
    return f"DE{rng.randrange(10**20):020}"


def words(rng: random.Random) -> str:
    return " ".join(rng.choices(WORDS.split(), k=rng.randint(2, 6)))


def entry(rng: random.Random) -> str:
    direction, party, family = rng.choice([("CRDT", "Dbtr", "RCDT"), ("DBIT", "Cdtr", "ICDT")])
    return f"""\
      <Ntry>
        <NtryRef>{rng.randrange(10**10)}</NtryRef>
        <Amt Ccy="{rng.choice(["CHF", "EUR", "USD"])}">{10 ** rng.uniform(0, 5):.2f}</Amt>
        <CdtDbtInd>{direction}</CdtDbtInd>
        <Sts>{rng.choice(["BOOK", "PDNG"])}</Sts>
        <BookgDt><Dt>{date(rng)}</Dt></BookgDt>
        <ValDt><Dt>{date(rng)}</Dt></ValDt>
        <BkTxCd>
          <Domn><Cd>PMNT</Cd><Fmly><Cd>{family}</Cd><SubFmlyCd>ESCT</SubFmlyCd></Fmly></Domn>
        </BkTxCd>
        <NtryDtls>
          <TxDtls>
            <Refs><EndToEndId>{letters(4, rng)}-{rng.randrange(10**8)}</EndToEndId></Refs>
            <RltdPties>
              <{party}><Nm>{words(rng)}</Nm></{party}>
              <{party}Acct><Id><IBAN>{iban(rng)}</IBAN></Id></{party}Acct>
            </RltdPties>
            <RmtInf><Ustrd>{words(rng)}</Ustrd></RmtInf>
          </TxDtls>
        </NtryDtls>
      </Ntry>
"""


def statements(size: int) -> Iterator[bytes]:
    """The pieces of a camt.053 message. Each statement has an account of its own, and the same entries."""
    rng, created = random.Random(1), "<CreDtTm>2026-03-04T06:30:00Z</CreDtTm>"
    entries = "".join(entry(rng) for _ in range(STATEMENT_ENTRIES)).encode()
    header = f"<GrpHdr><MsgId>1</MsgId>{created}</GrpHdr>"
    yield f'<Document xmlns="{CAMT[1:-1]}">\n  <BkToCstmrStmt>\n    {header}\n'.encode()
    for number in range(max(1, round(size / len(entries)))):
        yield f"""\
    <Stmt>
      <Id>{number}</Id>{created}
      <Acct><Id><IBAN>{iban(rng)}</IBAN></Id></Acct>
      <Bal>
        <Tp><CdOrPrtry><Cd>OPBD</Cd></CdOrPrtry></Tp>
        <Amt Ccy="EUR">0</Amt><CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>{date(rng)}</Dt></Dt>
      </Bal>
""".encode()
        yield entries
        yield b"    </Stmt>\n"
    yield b"  </BkToCstmrStmt>\n</Document>\n"


def elements(document: Path, *tags: str) -> Iterator[Any]:
    """Frees each element, and those before it, once the caller has seen it."""
    for _, element in etree.iterparse(str(document), tag=tags, remove_blank_text=True):
        yield element
        element.clear()
        while element.getprevious() is not None:
            del element.getparent()[0]


def item_rows(document: Path) -> Iterator[Row]:
    description, quantity, price, deliver_by, collect_at = (
        ORDER + name for name in ["description", "quantity", "price", "deliverBy", "collectAt"]
    )
    for item in elements(document, f"{ORDER}item"):
        texts = {child.tag: child.text for child in item}
        yield (
            item.get("sku"),
            item.get("gift", "false"),
            texts[description],
            texts[quantity],
            texts[price],
            item[2].get("currency"),
            texts.get(deliver_by),
            texts.get(collect_at),
        )


def entry_rows(document: Path) -> Iterator[Row]:
    names = "Stmt Acct Ntry NtryRef Amt CdtDbtInd Sts BookgDt ValDt NtryDtls EndToEndId Ustrd".split()  # noqa: SIM905
    stmt, acct, ntry, reference, amount, direction, status, booked, valued, details, end_to_end, text = (
        CAMT + name for name in names
    )
    account = None
    for element in elements(document, stmt, acct, ntry):
        if element.tag == acct:
            account = element[0][0].text
        elif element.tag == ntry:
            children = {child.tag: child for child in element}
            texts = {it.tag: it.text for it in children[details][0].iter(end_to_end, text)}
            yield (
                account,
                children[reference].text,
                children[amount].text,
                children[amount].get("Ccy"),
                children[direction].text,
                children[status].text,
                children[booked][0].text,
                children[valued][0].text,
                texts.get(end_to_end),
                texts.get(text),
            )


@dataclass(frozen=True)
class Feed:
    pieces: Callable[[int], Iterator[bytes]]
    records: str
    columns: dict[str, str]
    # The same columns, as lxml reads them.
    rows: Callable[[Path], Iterator[Row]]


FEEDS = {
    "orders": Feed(
        long_order,
        "/order/item",
        {
            "sku": "@sku",
            "gift": "@gift",
            "description": "description",
            "quantity": "quantity",
            "price": "price",
            "currency": "price/@currency",
            "deliver_by": "deliverBy",
            "collect_at": "collectAt",
        },
        item_rows,
    ),
    "entries": Feed(
        statements,
        "/Document/BkToCstmrStmt/Stmt/Ntry",
        {
            "account": "../Acct/Id/IBAN",
            "reference": "NtryRef",
            "amount": "Amt",
            "currency": "Amt/@Ccy",
            "direction": "CdtDbtInd",
            "status": "Sts",
            "booked": "BookgDt/Dt",
            "valued": "ValDt/Dt",
            "end_to_end": "NtryDtls[1]/TxDtls[1]/Refs/EndToEndId",
            "text": "NtryDtls[1]/TxDtls[1]/RmtInf/Ustrd[1]",
        },
        entry_rows,
    ),
}


def read_table(path: Path) -> Any:
    return pq.read_table(path) if path.suffix == ".parquet" else pa.ipc.open_file(path).read_all()


def run_lxml(feed: str, document: str, model: str, target: str) -> None:
    """Writes a table with the types of the Arrow file `model`. Prints the seconds, without Python's start."""
    types = pa.ipc.open_file(model).schema
    # An Arrow file cannot change a dictionary between batches, so each has the model's.
    first = pa.ipc.open_file(model).get_batch(0)
    # The first call imports pandas, if that is installed.
    pa.array([""])
    before, rows = time.perf_counter(), FEEDS[feed].rows(Path(document))

    def typed(texts: Row, like: Any) -> Any:
        strings = pa.array(texts, pa.string())
        if not pa.types.is_dictionary(like.type):
            return strings.cast(like.type)
        keys = pc.index_in(strings, like.dictionary).cast(like.type.index_type)
        return pa.DictionaryArray.from_arrays(keys, like.dictionary)

    with (pq.ParquetWriter if target.endswith(".parquet") else pa.ipc.new_file)(target, types) as writer:
        while batch := list(islice(rows, BATCH_ROWS)):
            columns = list(map(typed, zip(*batch, strict=True), first.columns))
            writer.write_batch(pa.record_batch(columns, schema=types))
    print(time.perf_counter() - before)


class Run(NamedTuple):
    seconds: float
    peak_bytes: int


def measure(command: Command) -> Run:
    """A command that prints a number has timed itself."""
    peaks, has_ended, before = [0], threading.Event(), time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:

        def watch() -> None:
            while not has_ended.wait(0.01):
                peaks.append(peak_memory(process))

        assert process.stdout
        watcher = threading.Thread(target=watch)
        watcher.start()
        # The pipe closes as the process ends. It stays in /proc until it is waited for.
        printed, seconds = process.stdout.read(), time.perf_counter() - before
        has_ended.set()
        watcher.join()
    check(process)
    return Run(float(printed) if printed else seconds, max(peaks))


def written(name: str, size: int, folder: Path) -> Path:
    document = folder / f"{name}-{size}.xml"
    if not document.exists():
        with (folder / "unfinished").open("wb") as file:
            file.writelines(FEEDS[name].pieces(size))
        (folder / "unfinished").rename(document)
    return document


def compare(options: argparse.Namespace, name: str, schema: Path, folder: Path) -> Iterator[str]:
    feed, size = FEEDS[name], options.megabytes * MB
    whole, part = (written(name, it, folder) for it in (size, round(size * options.lxml_share)))
    picked = [f"--column={column}={path}" for column, path in feed.columns.items()]

    def convert(document: Path, target: Path, columns: list[str]) -> Command:
        start = [options.xsdjit, "convert", "--threads=1", "--schema", schema, "--records", feed.records]
        return [*start, *columns, "--to", target.suffix[1:], "--output", target, document]

    def figures(document: Path, runs: list[Run]) -> tuple[float, str]:
        speed = document.stat().st_size / MB / min(run.seconds for run in runs)
        return speed, f"{speed:.1f} | {max(run.peak_bytes for run in runs) / MB:.0f}"

    output(convert(part, model := folder / "model.arrow", picked))
    for form in FORMATS:
        note(f"timing {name} to {form}")
        ours, theirs = folder / f"ours.{form}", folder / f"theirs.{form}"
        commands: list[Command] = [
            convert(whole, ours, picked),
            [sys.executable, __file__, "--lxml", name, part, model, theirs],
            convert(whole, ours, []),
        ]
        runs: list[list[Run]] = [[] for _ in commands]
        for _ in range(options.runs):
            for series, command in zip(runs, commands, strict=True):
                # Freeing the last run's output is no part of this one.
                ours.unlink(missing_ok=True)
                series.append(measure(command))
        output(convert(part, ours, picked))
        if not all(map(is_equal, read_table(ours).columns, read_table(theirs).columns)):
            raise Failure(f"xsdjit and lxml give different tables of {name} in {form}")
        (fast, our_cells), (slow, their_cells), (_, all_cells) = map(figures, [whole, part, whole], runs)
        yield f"| {name} | {form} | {our_cells} | {their_cells} | {fast / slow:.1f} | {all_cells} |"


def is_equal(ours: Any, theirs: Any) -> bool:
    """Two dictionaries may number their words differently."""
    kind = pa.string() if pa.types.is_dictionary(ours.type) else ours.type
    return bool(ours.type == theirs.type and ours.cast(kind).equals(theirs.cast(kind)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--xsdjit", type=Path, default=PROJECT / "target/release/xsdjit", help="the binary")
    parser.add_argument("--camt", type=Path, default=CAMT_SCHEMA, help="ISO 20022's camt.053.001.02.xsd")
    parser.add_argument("--megabytes", type=int, default=1000, help="each file's size")
    parser.add_argument("--lxml-share", type=float, default=0.1, help="the share of that size for lxml")
    parser.add_argument("--runs", type=int, default=3, help="how often each is timed; the best counts")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the files here, and use them again")
    parser.add_argument("--lxml", nargs=4, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.lxml:
        return run_lxml(*options.lxml)
    if min(options.megabytes, options.lxml_share, options.runs) <= 0:
        parser.error("the size, the share and the runs must be positive")
    if not options.camt.is_file():
        parser.error(f"there is no file {options.camt}; name the schema with --camt")
    # The commands inherit this.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    versions = f"lxml {etree.__version__}, pyarrow {pa.__version__}"
    note(f"{output([options.xsdjit, '--version']).strip()}, {versions}")

    share = options.megabytes * options.lxml_share
    print(f"xsdjit reads files of {options.megabytes} MB, and lxml files of {share:g} MB.\n")
    print(
        "| Records | Output | xsdjit, MB/s | Peak memory, MB | lxml, MB/s | Peak memory, MB | Ratio"
        f" | xsdjit with all columns, MB/s | Peak memory, MB |\n| --- | --- {'| ---: ' * 7}|"
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name, schema in [("orders", ORDER_SCHEMA), ("entries", options.camt)]:
            for row in compare(options, name, schema, folder):
                print(row, flush=True)


if __name__ == "__main__":
    try:
        main()
    except (Failure, OSError) as failure:
        sys.exit(f"error: {failure}")

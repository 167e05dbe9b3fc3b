"""`read_arrow` and `iter_records`."""

import gzip
import io
import os
import pickle
import signal
import subprocess
import sys
import threading
import time as clock
from datetime import UTC, date, datetime, time
from decimal import Decimal
from itertools import count

import duckdb
import polars as pl
import pyarrow as pa
import pytest
import xsdjit
from conftest import COLUMNS, ENTRIES, EXAMPLES, INVALID, STATEMENT, VALID, long_order, schema_of
from lxml import etree

SKUS = ["TEA-0417", "POT-0032", "CUP-0108"]
SECOND_INVALID = VALID.replace(b"<quantity>1<", b"<quantity>1200<")


def skus(order, source, **options):
    return order.read_arrow(source, "item", {"sku": "@sku"}, **options)


def read(stream):
    return pa.table(stream).column(0).to_pylist()


def test_entries_as_arrow_and_as_dicts(statement):
    stream = statement.read_arrow(STATEMENT, "Ntry", COLUMNS)
    table = pa.table(stream)
    table.validate(full=True)
    assert pa.schema(stream) == table.schema
    assert table.field("amount").type == pa.decimal128(23, 5)
    assert table.to_pylist() == list(statement.iter_records(STATEMENT, "Ntry", COLUMNS)) == ENTRIES


@pytest.mark.parametrize("records", [None, "Stmt", "Ntry"])
def test_all_readers_agree_on_nested_columns(statement, records):
    source = [STATEMENT] * 300
    stream = statement.read_arrow(source, records, times="microseconds")
    expected = list(statement.iter_records(source, records))
    assert len(expected) == 300 * {None: 1, "Stmt": 2, "Ntry": 5}[records]
    assert pa.table(stream).to_pylist() == expected
    assert pl.DataFrame(stream).to_dicts() == expected
    assert pa.table(duckdb.sql("FROM stream")).to_pylist() == expected


def test_sums_are_exact(statement):
    large = STATEMENT.read_text().replace("185.40", "1234567890123.45678")
    stream, total = statement.read_arrow([large] * 3, "Ntry", COLUMNS), Decimal("3703703675094.32034")
    assert sum(pa.table(stream)["amount"].to_pylist()) == total
    assert pl.DataFrame(stream)["amount"].sum() == total
    assert duckdb.sql("SELECT sum(amount) FROM stream").fetchall() == [(total,)]


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("boolean", "1", True),
        ("byte", "-128", -128),
        ("unsignedShort", "65535", 65535),
        ("unsignedLong", "18446744073709551615", 2**64 - 1),
        ("integer", "-" + "9" * 18, 1 - 10**18),
        ("decimal", "-0.05", Decimal("-0.05")),
        ("float", "0.5", 0.5),
        ("double", "-INF", float("-inf")),
        ("date", "2024-03-01+02:00", date(2024, 3, 1)),
        ("date", "0001-01-01", date.min),
        ("dateTime", "1969-12-31T23:00:00.000001-00:30", datetime(1969, 12, 31, 23, 30, 0, 1, UTC)),
        ("dateTime", "2024-02-29T24:00:00", datetime(2024, 3, 1, tzinfo=UTC)),
        ("time", "10:20:30.5+02:00", time(10, 20, 30, 500_000)),
        ("hexBinary", "00fF", b"\0\xff"),
        ("base64Binary", "AP8=", b"\0\xff"),
        ("duration", "P1D", "P1D"),
        ("token", " é  b ", "é b"),
        ("NMTOKENS", "a b", ["a", "b"]),
    ],
)
def test_values(kind, text, value):
    schema, document = schema_of(f'<xs:element name="v" type="xs:{kind}"/>'), f"<v>{text}</v>"
    [record] = schema.iter_records(document)
    assert record == {"#value": value} and type(record["#value"]) is type(value)
    assert pa.table(schema.read_arrow(document, times="microseconds")).to_pylist() == [record]


def test_no_time_is_rounded():
    schema, text = schema_of('<xs:element name="v" type="xs:dateTime"/>'), "1970-01-01T00:00:00.1234567Z"
    document = f"<v>{text}</v>"
    assert pa.table(schema.read_arrow(document))[0][0].value == 123_456_700
    assert list(schema.iter_records(document, times="string")) == [{"#value": text}]
    with pytest.raises(xsdjit.ValidationError, match=r'(?s)table-value.*times="string"'):
        list(schema.iter_records(document))
    with pytest.raises(ValueError, match="microseconds"):
        schema.iter_records(document, times="nanoseconds")
    with pytest.raises(ValueError, match="years 1 to 9999"):
        list(schema.iter_records("<v>12000-01-01T00:00:00</v>"))


def test_decimals_as_strings(statement):
    amounts = statement.read_arrow(STATEMENT, "Ntry", {"amount": "Amt"}, decimals="string")
    assert read(amounts) == ["185.40", "1200.00", "64.10", "310.20", "0.35"]


def test_every_form_of_a_document_can_be_read_twice(order, tmp_path):
    (packed := tmp_path / "order.xml.gz").write_bytes(gzip.compress(VALID))
    declared = VALID.decode().replace("UTF-8", "UTF-16")
    skipped = io.BytesIO(b"skipped" + VALID)
    skipped.read(7)
    forms = [VALID, bytearray(VALID), memoryview(VALID), declared, declared.encode("utf-16")]
    forms += [EXAMPLES / "order.xml", packed, skipped, io.StringIO(declared), etree.XML(VALID)]
    for source, copies in [*((form, 1) for form in forms[::-1]), (tuple(forms[:7]), 7)]:
        stream = skus(order, source)
        assert read(stream) == read(stream) == SKUS * copies


def test_a_query_may_read_a_file_twice_at_once(order):
    document = long_order(3)
    items = skus(order, io.BytesIO(document))  # noqa: F841
    query = "SELECT count(*) FROM (FROM items UNION ALL FROM items)"
    assert duckdb.sql(query).fetchall() == [(2 * document.count(b"<item "),)]


def test_what_can_be_read_only_once_says_so(order):
    reading, writing = os.pipe()
    os.write(writing, VALID)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        for source in [pipe, iter([VALID])]:
            stream = skus(order, source)
            assert duckdb.sql("FROM stream").fetchall() == [(sku,) for sku in SKUS]
            with pytest.raises(pa.ArrowInvalid, match="only once"):
                read(stream)


def test_a_folder_is_read_in_order_of_name(order, tmp_path):
    with pytest.raises(xsdjit.ReadError, match=r"no \.xml"):
        list(order.iter_records(tmp_path))
    names = ["a/z.XML", "a.xml", "b.xml.gz"]
    (tmp_path / "a").mkdir()
    (tmp_path / "a/up").symlink_to(tmp_path)
    for name in [*names, "notes.txt"]:
        (tmp_path / name).write_bytes(gzip.compress(VALID) if name.endswith("gz") else VALID)
    assert read(order.read_arrow(tmp_path, columns={"file": "#file"})) == [str(tmp_path / it) for it in names]


def test_no_documents_give_an_empty_table(order):
    table = pa.table(order.read_arrow([], "item"))
    assert len(table) == 0 and table.schema == pa.schema(order.read_arrow(VALID, "item"))


def test_an_endless_source_is_read_as_far_as_it_is_wanted(order):
    document, taken = long_order(1), count()
    reader = pa.RecordBatchReader.from_stream(order.read_arrow((document for _ in taken), "item"))
    assert next(taken) == 0
    assert len(reader.read_next_batch()) > 0
    assert next(taken) < 100


def test_a_fault_raises_after_the_records_before_it(order):
    records = order.iter_records(SECOND_INVALID, "item")
    assert next(records)["@sku"] == SKUS[0]
    with pytest.raises(xsdjit.ValidationError) as raised:
        next(records)
    assert raised.value.errors == order.errors(SECOND_INVALID)
    with pytest.raises(xsdjit.MalformedError):
        list(order.iter_records(b""))


@pytest.mark.parametrize("reader", [pa.table, pl.DataFrame, lambda it: duckdb.from_arrow(it).fetchall()])
def test_a_reader_shows_the_diagnostic(order, reader, tmp_path):
    with pytest.raises(Exception, match=r"order-invalid\.xml:12:.*cvc-maxInclusive-valid"):
        reader(skus(order, EXAMPLES / "order-invalid.xml"))
    with pytest.raises(Exception, match="FileNotFoundError"):
        reader(skus(order, tmp_path / "missing.xml"))


def test_a_stream_that_failed_does_not_seem_to_end_well(order):
    def refuse(_):
        raise RuntimeError("a \0 b")

    reader = pa.RecordBatchReader.from_stream(skus(order, INVALID, rejects=refuse))
    for _ in range(2):
        with pytest.raises(pa.ArrowInvalid, match="RuntimeError: a"):
            reader.read_next_batch()


def test_rejected_records(order, tmp_path):
    (path := tmp_path / "bad.xml").write_bytes(SECOND_INVALID)
    listed, passed = [], []
    assert read(skus(order, [path, VALID], rejects=listed)) == [SKUS[0], SKUS[2], *SKUS]
    assert len(list(order.iter_records(path, "item", rejects=lambda it: passed.append(it)))) == 2
    [reject] = listed
    assert passed == listed == pickle.loads(pickle.dumps(listed))
    assert (reject.file, reject.line, reject.xpath) == (str(path), 16, "/order/item[2]")
    assert "<quantity>1200<" in reject.xml and reject.errors == order.errors(path)


def test_rejected_documents(order):
    rejects, source = [], [INVALID, VALID, b"<order", b"", VALID]
    assert read(order.read_arrow(source, columns={"number": "@number"}, rejects=rejects)) == [1042] * 2
    assert [it.errors[0].kind for it in rejects] == ["invalid", "malformed", "malformed"]


def test_a_fault_outside_the_records_raises_in_spite_of_rejects(order):
    with pytest.raises(xsdjit.MalformedError):
        list(order.iter_records(VALID[:-20], "item", rejects=[]))


def test_a_tree_keeps_its_lines(order):
    tree, rejects = etree.XML(SECOND_INVALID), []
    list(order.iter_records(tree, "item", rejects=rejects))
    assert (rejects[0].line, rejects[0].errors) == (16, order.errors(tree))


def test_mistakes_are_refused_at_once(order):
    for method in [order.read_arrow, order.iter_records]:
        with pytest.raises(ValueError, match="/order/item"):
            method(VALID, "items")
        for options in [{"columns": {"a": "nothing"}}, {"columns": {}}, {"decimals": "f"}, {"times": "s"}]:
            with pytest.raises(ValueError) as raised:
                method(VALID, **options)
            assert "--" not in str(raised.value)
        with pytest.raises(xsdjit.MalformedError, match="looks like a file name"):
            method("order.xml")
        with pytest.raises(TypeError, match="not int"):
            method([VALID, 1])
        with pytest.raises(TypeError, match="a list or a function"):
            method(VALID, rejects="rejects.jsonl")


def test_a_table_that_is_too_wide_says_what_to_pick():
    children = "".join(f'<xs:element name="c{it}" type="xs:int"/>' for it in range(5000))
    content = f"<xs:complexType><xs:sequence>{children}</xs:sequence></xs:complexType>"
    wide = schema_of(f'<xs:element name="r">{content}</xs:element>')
    with pytest.raises(ValueError, match='columns= may have "c0": "c0", "c1": "c1"'):
        wide.read_arrow([])


def test_rules_reject_a_document():
    checked = xsdjit.Schema(EXAMPLES / "order.xsd", rules=EXAMPLES / "order.sch", fail_on="warning")
    with pytest.raises(xsdjit.ValidationError, match="gift-date"):
        list(checked.iter_records(VALID, "item"))
    rejects = []
    assert list(checked.iter_records(VALID, rejects=rejects)) == [] and len(rejects) == 1


def test_pyarrow_is_not_needed():
    code = f"""import sys; sys.modules["pyarrow"] = None
import pathlib, duckdb, polars, xsdjit
schema, path = xsdjit.Schema({str(EXAMPLES / "order.xsd")!r}), pathlib.Path({str(EXAMPLES / "order.xml")!r})
items = schema.read_arrow(path, "item")
dicts = list(schema.iter_records(path, "item"))
print(len(dicts), len(polars.DataFrame(items)), len(duckdb.sql("FROM items")))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "3 3 3\n"


def test_another_thread_runs_meanwhile(order):
    """With so long an interval, the other thread runs only if a call lets go of the GIL."""
    go, ran = threading.Lock(), []
    go.acquire()
    other = threading.Thread(target=lambda: ran.append(go.acquire()))
    interval = sys.getswitchinterval()
    records = order.iter_records((it for it in [long_order(1)] * 500 if not ran), "shipTo")
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.release()
        assert len(list(records)) < 500
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.parametrize("reader", ["list", "pyarrow.table", "polars.DataFrame", "duckdb.from_arrow"])
def test_ctrl_c_ends_an_endless_reading(reader):
    code = f"""import pathlib, duckdb, polars, pyarrow, xsdjit
def documents():
    print(flush=True)
    while True:
        yield pathlib.Path({str(EXAMPLES / "order.xml")!r})
schema = xsdjit.Schema({str(EXAMPLES / "order.xsd")!r})
read = schema.{"iter_records" if reader == "list" else "read_arrow"}
try:
    len({reader}(read(documents(), "item")))
except Exception as error:
    print(repr(error))
"""
    command, pipe = [sys.executable, "-c", code], subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as process:
        try:
            process.stdout.readline()
            clock.sleep(0.1)
            process.send_signal(signal.SIGINT)
            printed, complaint = process.communicate(timeout=60)
        finally:
            process.kill()
    # DuckDB has its own exception for that.
    assert "KeyboardInterrupt" in complaint or "Query interrupted" in printed

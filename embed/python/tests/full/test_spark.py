"""On real Spark, with executors in processes of their own."""

import gzip
import pickle
import subprocess
import sys
from dataclasses import asdict
from datetime import UTC, datetime
from decimal import Decimal
from functools import partial
from unittest import mock

import pytest
import xsdjit
from cluster import running
from conftest import COLUMNS, ENTRIES, INVALID, ROOT, STATEMENT, VALID, XS, run_examples, schema_of
from pyspark.sql.functions import col
from xsdjit.spark import from_xml, validate

SOURCE = f'<xs:schema {XS}><xs:element name="once"/></xs:schema>'


def test_a_job_finds_exactly_the_invalid_orders_though_it_loses_an_executor():
    job = [sys.executable, ROOT / "embed/python/benches/spark_job.py", "--megabytes=100", "--rounds=0"]
    assert "losing an executor" in subprocess.check_output(job, text=True)


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    with running(str(tmp_path_factory.mktemp("spark"))) as spark:
        yield spark


def verdicts(frame, key):
    return [
        (row.valid, row.errors and [error.kind for error in row.errors])
        for row in frame.orderBy(key).collect()
    ]


@pytest.mark.parametrize("kind", ["binary", "string"])
def test_no_row_fails_the_job(spark, order, kind):
    rows = [VALID, None, INVALID, b"", b"<!--\xff\x00-->", b"<" + b"a" * 70_000 + b"/>"]
    frame = spark.createDataFrame(enumerate(rows), "id int, doc binary").withColumn(
        "doc", col("doc").cast(kind)
    )
    checked = validate(frame, order, "doc").drop("doc")
    malformed = (False, ["malformed"])
    expected = [(True, []), (None, None), (False, ["invalid"]), malformed, malformed, (False, ["limit"])]
    assert verdicts(checked, "id") == expected
    [found], [error] = checked.where("id = 2").first().errors, order.errors(INVALID)
    assert found.asDict() == {name: getattr(error, name) for name in found.asDict()}


def test_a_string_is_decoded_already(spark):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?><é/>'
    frame, schema = spark.createDataFrame([(text,)], "value string"), schema_of('<xs:element name="é"/>')
    assert validate(frame, schema).first().valid
    assert not validate(frame, schema, col("value").cast("binary")).first().valid


def test_whole_files(spark, order, tmp_path):
    for name, content in [("a", VALID), ("b", INVALID), ("c", gzip.compress(VALID))]:
        (tmp_path / name).write_bytes(content)
    checked = validate(spark.read.format("binaryFile").load(str(tmp_path)), order)
    assert verdicts(checked, "path") == [(True, []), (False, ["invalid"]), (False, ["malformed"])]


def test_a_worker_loads_a_schema_once(spark, tmp_path):
    """The schema is shipped as a pickle that notes who gets which object, and keeps that alive."""
    schema = xsdjit.Schema.from_text(SOURCE)
    code = f"""(lambda schema: (
        vars(__import__('sys')).setdefault('kept', []).append(schema),
        print(__import__('os').getpid(), id(schema), file=open({str(tmp_path / "loads")!r}, 'a')),
        schema,
    )[-1])(__import__('pickle').loads({pickle.dumps(schema)!r}))"""

    class Noted:
        def __reduce__(self):
            return eval, (code,)

    frame = spark.range(0, 40, 1, 20).selectExpr("'<once/>' value")
    with mock.patch("xsdjit.spark._ship", return_value=partial(bytes, pickle.dumps(Noted()))):
        checked = validate(frame, schema)
    assert checked.where("valid").count() == 40
    loads = {tuple(line.split()) for line in (tmp_path / "loads").read_text().splitlines()}
    assert 0 < len(loads) == len({worker for worker, _ in loads}) < 20


def test_xpath_is_a_field_on_request(spark, order):
    frame = spark.createDataFrame([(INVALID,)], "value binary")
    [plain], [full] = (validate(frame, order, xpath=it).first().errors for it in [False, True])
    assert list(plain.asDict()) == ["kind", "line", "column", "path", "code", "message"]
    assert full.asDict() == plain.asDict() | {"xpath": "/order/item[1]/quantity[1]"}


def test_rules_and_their_findings(spark):
    rules = """<schema xmlns="http://purl.oclc.org/dsdl/schematron"><pattern><rule context="n">
        <assert id="N-1" test=". > 0">not positive</assert><report test=". > 9" role="warning">large</report>
        </rule></pattern></schema>"""
    schema, rows = xsdjit.Schema.from_text(rules), ["<n>1</n>", "<n>10</n>", "<n>0</n>", None]
    frame = spark.createDataFrame(enumerate(rows), "id int, value string")
    checked = validate(frame, schema, findings="found")
    assert verdicts(checked, "id") == [(True, []), (True, []), (False, ["invalid"]), (None, None)]
    found = [row.asDict(recursive=True)["found"] for row in checked.orderBy("id").collect()]
    assert found == [row and [asdict(it) for it in schema.findings(row)] for row in rows]
    assert validate(frame, schema).columns == ["id", "value", "valid", "errors"]


def test_a_lenient_schema_and_an_encoding_that_cannot_be_read(spark):
    schema = xsdjit.Schema.from_text(SOURCE.replace(">", ' targetNamespace="">', 1), lenient=True)
    rows = [b"<once/>", b'<?xml version="1.0" encoding="UTF-7"?><once/>']
    checked = validate(spark.createDataFrame(enumerate(rows), "id int, value binary"), schema)
    assert verdicts(checked, "id") == [(True, []), (False, ["unsupported"])]


def test_mistakes_are_refused_on_the_driver(spark, order):
    frame = spark.createDataFrame([(1, "<a/>", True)], "id int, doc string, valid boolean")
    with pytest.raises(ValueError, match="'valid' already"):
        validate(frame, order, "doc")
    with pytest.raises(ValueError, match="which column"):
        validate(frame, order, valid="ok")
    with pytest.raises(TypeError, match="not int"):
        validate(frame, order, "id", valid="ok")
    assert validate(frame, order, "doc", valid="ok").columns == ["id", "doc", "valid", "ok", "errors"]


def test_from_xml_gives_the_records_of_valid_documents(spark, statement):
    good = STATEMENT.read_bytes()
    rows = [good, None, good.replace(b"0.35", b"-1"), good[:-30], b"", good]
    frame = spark.createDataFrame(enumerate(rows), "id int, value binary").coalesce(1)
    read = from_xml(frame, statement, records="Ntry", columns=COLUMNS)
    found = [row.asDict(recursive=True) for row in read.orderBy("id").collect()]
    assert [row["data"] for row in found] == [ENTRIES, None, None, None, None, ENTRIES]
    kinds = [row["errors"] and [it["kind"] for it in row["errors"]] for row in found]
    assert kinds == [[], None, ["invalid"], ["malformed"], ["malformed"], []]
    assert read.selectExpr("inline(data)").selectExpr("sum(amount)").first()[0] == Decimal("3520.10")


def test_from_xml_gives_a_struct_for_a_document(spark, order):
    text = VALID.decode().replace("UTF-8", "UTF-16")
    frame = spark.createDataFrame(enumerate([INVALID.decode(), text, None]), "id int, value string").coalesce(
        1
    )
    read = from_xml(frame, order, data="order").orderBy("id")
    found = [row.asDict(recursive=True)["order"] for row in read.collect()]
    assert found == [None, *order.iter_records(VALID), None]


def test_from_xml_has_a_type_for_what_spark_lacks(spark):
    texts = {
        "unsignedByte": "255",
        "unsignedLong": "18446744073709551615",
        "time": "10:20:30.5",
        "dateTime": "2026-03-01T00:30:00.000001+01:00",
        "hexBinary": "00",
    }
    declared = "".join(f'<xs:attribute name="{it}" type="xs:{it}"/>' for it in texts)
    schema = schema_of(f'<xs:element name="v"><xs:complexType>{declared}</xs:complexType></xs:element>')
    document = "<v {}/>".format(" ".join(f'{name}="{text}"' for name, text in texts.items()))
    rows = [document, document.replace(".000001", ".0000001")]
    frame = spark.createDataFrame(enumerate(rows), "id int, value string")
    fine, finer = from_xml(frame, schema, columns={it: f"@{it}" for it in texts}).orderBy("id").collect()
    *values, moment, binary = fine.data
    assert values == [255, 2**64 - 1, "10:20:30.500000"] and binary == b"\0"
    assert moment.astimezone(UTC) == datetime(2026, 2, 28, 23, 30, 0, 1, UTC)
    assert (finer.data, [it.code for it in finer.errors]) == (None, ["table-value"])
    with pytest.raises(ValueError, match="microseconds"):
        from_xml(frame, schema, times="nanoseconds")
    with pytest.raises(ValueError, match="nothing"):
        from_xml(frame, schema, records="nothing")


def test_the_page_runs(spark, monkeypatch):
    monkeypatch.chdir(ROOT)
    run_examples("docs/spark.md")

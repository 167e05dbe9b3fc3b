"""The files that `xsdjit convert` writes, as pyarrow, Polars and DuckDB read them."""

import subprocess
import sys
from decimal import Decimal

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.json
import pyarrow.parquet
import pytest
from conftest import COLUMNS, ENTRIES, EXAMPLES, STATEMENT, XS

# A 64-bit float holds neither this amount nor the sum.
LARGE = "1234567890123.45678"
ROWS = [ENTRIES[0] | {"amount": Decimal(LARGE)}, *ENTRIES[1:]]
TOTAL = Decimal("1234567891698.10678")
CONVERT = [sys.executable, "-m", "xsdjit", "convert"]
PICKED = [f"--column={name}={path}" for name, path in COLUMNS.items()]


@pytest.fixture
def convert(tmp_path):
    (document := tmp_path / "statement.xml").write_bytes(
        STATEMENT.read_bytes().replace(b"185.40", LARGE.encode())
    )

    def run(form, *options):
        command = [*CONVERT, "--schema", EXAMPLES / "statement.xsd"]
        target = tmp_path / f"entries.{form}"
        subprocess.run(
            [*command, "--records=Ntry", *options, "--to", form, "--output", target, document], check=True
        )
        return str(target)

    return run


def check(table, frame, relation):
    """The three readers' tables, in that order."""
    assert table.to_pylist() == frame.to_dicts() == pa.table(relation).to_pylist() == ROWS
    assert frame["amount"].sum() == relation.sum("amount").fetchall()[0][0] == TOTAL


def test_parquet(convert):
    path = convert("parquet", *PICKED)
    check(pa.parquet.read_table(path), pl.read_parquet(path), duckdb.read_parquet(path))


def test_arrow(convert):
    """DuckDB reads an Arrow file only with an extension, or through another reader."""
    path = convert("arrow", *PICKED)
    table = pa.ipc.open_file(path).read_all()
    check(table, pl.read_ipc(path), duckdb.from_arrow(table))


def test_csv(convert):
    path, types = convert("csv", *PICKED), {"amount": pa.decimal128(18, 5)}
    check(
        pa.csv.read_csv(path, convert_options=pa.csv.ConvertOptions(column_types=types)),
        pl.read_csv(path, schema_overrides={"amount": pl.Decimal(18, 5), "booked": pl.Date}),
        duckdb.read_csv(path, dtype={"amount": "DECIMAL(18, 5)"}),
    )


def test_json_lines(convert):
    """With `--decimals string`, since readers take JSON's numbers for floats."""
    path = convert("jsonl", *PICKED, "--decimals=string")
    table = pa.json.read_json(path)
    types = {"amount": pa.decimal128(18, 5), "booked": pa.date32()}
    check(
        table.cast(pa.schema([(it.name, types.get(it.name, it.type)) for it in table.schema])),
        pl.read_ndjson(path).cast({"amount": pl.Decimal(18, 5)}).with_columns(pl.col("booked").str.to_date()),
        duckdb.read_json(path).select("* REPLACE (amount::DECIMAL(18, 5) AS amount)"),
    )


def test_nested_columns(convert, statement, tmp_path):
    parquet, arrow = convert("parquet"), convert("arrow")
    expected = list(statement.iter_records(tmp_path / "statement.xml", "Ntry"))
    assert pa.parquet.read_table(parquet).to_pylist() == expected
    assert pa.ipc.open_file(arrow).read_all().to_pylist() == expected
    assert pl.read_parquet(parquet).to_dicts() == pl.read_ipc(arrow).to_dicts() == expected
    assert pa.table(duckdb.read_parquet(parquet)).to_pylist() == expected
    texts = "SELECT NtryDtls.TxDtls[1].RmtInf.Ustrd FROM read_json(?) LIMIT 1"
    assert duckdb.execute(texts, [convert("jsonl")]).fetchall() == [(["Order 1042", "Thank you"],)]


def test_an_enumeration_in_an_element_that_is_always_absent(tmp_path):
    """If its field were required, pyarrow would read it as keys into an empty dictionary."""
    (tmp_path / "r.xml").write_text("<r/>")
    (tmp_path / "r.xsd").write_text(
        f"""<xs:schema {XS}><xs:element name="r"><xs:complexType><xs:sequence>
        <xs:element name="a" minOccurs="0"><xs:complexType><xs:attribute name="e" use="required">
        <xs:simpleType><xs:restriction base="xs:string"><xs:enumeration value="x"/></xs:restriction>
        </xs:simpleType></xs:attribute></xs:complexType></xs:element>
        </xs:sequence></xs:complexType></xs:element></xs:schema>"""
    )
    subprocess.run([*CONVERT, "--schema=r.xsd", "--output=r.parquet", "r.xml"], cwd=tmp_path, check=True)
    pa.parquet.read_table(tmp_path / "r.parquet").validate(full=True)

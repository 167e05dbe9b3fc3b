"""The examples in the docs, and the real documents if they are there."""

import csv
import re
import shlex
import subprocess
import sys
from decimal import Decimal
from functools import cache

import duckdb
import pytest
import xsdjit
from conftest import ROOT, run_examples

REAL = ROOT.parent / "shared/data/real"


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    run_examples(page)


def test_the_page_on_tables_goes_from_a_statement_to_its_sums(tmp_path, monkeypatch):
    blocks = dict(re.findall(r"```(sh|sql)\n(.*?)```", (ROOT / "docs/tables.md").read_text(), re.DOTALL))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    subprocess.run([sys.executable, "-m", *shlex.split(blocks["sh"].replace("\\\n", ""))], check=True)
    entries = re.findall(
        r"<Ntry>.*?>([\d.]+)</Amt>\s*<CdtDbtInd>(\w+)",
        (ROOT / "examples/statement.xml").read_text(),
        re.DOTALL,
    )
    expected = sum(Decimal(amount) * (1 if side == "CRDT" else -1) for amount, side in entries)
    assert entries
    assert sum(change for _, _, change in duckdb.sql(blocks["sql"]).fetchall()) == expected


@pytest.mark.skipif(not REAL.is_dir(), reason="the outside test data is not there")
def test_real_documents_get_their_verdicts():
    @cache
    def load(paths, catalog):
        return xsdjit.Schema(
            [REAL / path for path in paths.split(";")], catalog=REAL / catalog if catalog else None
        )

    def verdict(case):
        try:
            schema = load(case["schema"], case["catalog"])
        except xsdjit.SchemaError:
            return "schema-invalid"
        if not case["document"]:
            return "schema-valid"
        return "valid" if schema.is_valid(REAL / case["document"]) else "invalid"

    with (REAL / "cases.tsv").open() as table:
        cases = [case for case in csv.DictReader(table, delimiter="\t") if case["version"] == "1.0"]
    assert cases
    assert {case["id"]: verdict(case) for case in cases} == {case["id"]: case["expected"] for case in cases}

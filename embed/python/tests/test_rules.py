"""Schematron rules, with a schema and without one."""

import pickle
import shutil
from dataclasses import asdict, replace
from pathlib import Path
from xml.etree import ElementTree

import pyarrow as pa
import pytest
import xsdjit
from conftest import XS
from lxml import etree
from xsdjit import Finding, Schema

SCH = 'xmlns="http://purl.oclc.org/dsdl/schematron"'
SIZE = """<pattern id="size"><rule context="n">
    <report test=". > 9" role="warning"><value-of select="."/> is large</report></rule></pattern>"""
ALONE = f'<schema {SCH} queryBinding="xslt2">{SIZE}</schema>'
KNOWN = ". = doc('codes.xml')//code"
FILES = {
    "list.xsd": f"""<xs:schema {XS}><xs:element name="list"><xs:complexType><xs:sequence>
        <xs:element name="n" type="xs:int" maxOccurs="unbounded"/>
        </xs:sequence></xs:complexType></xs:element></xs:schema>""",
    "rules.xml": f"""<schema {SCH} queryBinding="xslt2">
        <phase id="lax"><active pattern="size"/></phase><include href="known.sch"/>{SIZE}</schema>""",
    "known.sch": f"""<pattern {SCH} id="known"><rule context="n">
        <assert id="N-1" test="{KNOWN}">unknown</assert></rule></pattern>""",
    "codes.xml": "<codes><code>1</code><code>10</code></codes>",
    "alone.sch": ALONE,
}
WARNED, FAILED = "<list><n>10</n></list>", "<list><n>10</n>\n<n>2</n></list>"
BREAKS_THE_XSD = "<list><n>11</n><m/></list>"
LARGE = Finding(
    id=None, test=". > 9", severity="warning", line=1, column=7, xpath="/list/n[1]", message="10 is large"
)
UNKNOWN = Finding(
    id="N-1", test=KNOWN, severity="error", line=2, column=1, xpath="/list/n[2]", message="unknown"
)


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.fixture
def schema(folder: Path) -> Schema:
    return Schema(folder / "list.xsd", rules=folder / "rules.xml")


def test_findings_and_verdicts(schema: Schema) -> None:
    assert schema.is_valid(WARNED) and schema.findings(WARNED) == [LARGE]
    assert not schema.is_valid(FAILED) and schema.findings(FAILED) == [LARGE, UNKNOWN]
    assert schema.findings("<list><n>1</n></list>") == []
    found = [(it.kind, it.code) for it in schema.diagnostics(FAILED)]
    assert found == [("warning", "sch-report"), ("invalid", "N-1")]
    assert schema.to_dict(WARNED) == {"list": {"n": [10]}}
    for method in [schema.validate, schema.to_dict]:
        with pytest.raises(xsdjit.ValidationError, match=r"error\[N-1\]"):
            method(FAILED)
    assert pickle.loads(pickle.dumps(LARGE)) == LARGE


def test_a_document_that_the_rules_could_not_judge_has_no_findings(schema: Schema) -> None:
    for method in [schema.findings, schema.svrl]:
        with pytest.raises(xsdjit.ValidationError, match="cvc-"):
            method(BREAKS_THE_XSD)
        with pytest.raises(xsdjit.MalformedError):
            method("<list>")
    with pytest.raises(xsdjit.ValidationError, match="sch-error"):
        Schema.from_text(ALONE).findings("<n>ten</n>")
    with pytest.raises(xsdjit.LimitError):
        Schema.from_text(ALONE, limits={"findings": 1}).findings("<a><n>10</n><n>11</n></a>")


def test_every_form_of_a_rule_set(folder: Path) -> None:
    path = folder / "alone.sch"
    for schema in [
        Schema(path),
        Schema(rules=str(path)),
        Schema(folder / "list.xsd", path),
        Schema(rules=etree.parse(path)),
        Schema(etree.XML(FILES["list.xsd"]), rules=[ElementTree.XML(ALONE)]),
        Schema.from_text(ALONE),
        Schema.from_bytes(ALONE.encode("utf-16")),
    ]:
        assert schema.findings(WARNED) == [LARGE]
    assert Schema(rules=[path, folder / "rules.xml"]).findings(FAILED) == [LARGE, LARGE, UNKNOWN]


def test_text_reads_files_only_from_a_location(folder: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(folder)
    with pytest.raises(xsdjit.SchemaError, match="sch-include"):
        Schema.from_text(FILES["rules.xml"])
    assert Schema.from_text(FILES["rules.xml"], location="here.sch").findings(FAILED) == [LARGE, UNKNOWN]


def test_wrong_options(folder: Path) -> None:
    with pytest.raises(xsdjit.SchemaError, match="sch-phase"):
        Schema.from_text(ALONE, phase="absent")
    with pytest.raises(ValueError, match="no severity"):
        Schema.from_text(ALONE, fail_on="never")  # type: ignore[arg-type]
    with pytest.raises(xsdjit.ReadError):
        Schema(rules=folder / "absent.sch")
    with pytest.raises(xsdjit.SchemaError):
        Schema(rules=folder / "list.xsd")


def test_a_pickle_keeps_the_rules_and_their_options(folder: Path) -> None:
    full = pickle.dumps(Schema(folder / "list.xsd", rules=folder / "rules.xml"))
    lax = pickle.dumps(Schema(rules=folder / "rules.xml", phase="lax", fail_on="warning"))
    shutil.rmtree(folder)
    assert pickle.loads(full).findings(FAILED) == [LARGE, UNKNOWN]
    copy = pickle.loads(pickle.dumps(pickle.loads(lax)))
    assert copy.findings(FAILED) == [LARGE]
    assert [copy.is_valid(it) for it in ["<any><n>2</n></any>", WARNED]] == [True, False]


def test_svrl(schema: Schema, order: Schema) -> None:
    report = ElementTree.XML(schema.svrl(FAILED))
    assert [it.get("id") for it in report.findall("{*}failed-assert")] == ["N-1"]
    assert report.findtext("{*}successful-report/{*}text") == "10 is large"
    with pytest.raises(ValueError, match="no rules"):
        order.svrl(WARNED)


def test_pieces(schema: Schema) -> None:
    validator = schema.validator()
    for piece in FAILED:
        validator.feed(piece)
    with pytest.raises(xsdjit.ValidationError):
        validator.finish()
    assert validator.findings == [LARGE, UNKNOWN]


def test_a_tree_gives_its_source_lines(schema: Schema) -> None:
    assert schema.findings(etree.XML(f"\n\n{WARNED}")) == [replace(LARGE, line=3, column=0)]


def test_arrow(schema: Schema) -> None:
    rows = pa.array([WARNED, None, FAILED, BREAKS_THE_XSD])
    results = schema.validate_arrow(rows, findings=True)
    results.validate(full=True)
    assert results.field("valid").to_pylist() == [True, None, False, False]
    large, unknown = asdict(LARGE), asdict(UNKNOWN)
    assert results.field("findings").to_pylist() == [[large], None, [large, unknown], []]
    assert [error["code"] for error in results[2]["errors"].as_py()] == ["N-1"]
    assert list(schema.validate_arrow(rows)[0]) == ["valid", "errors"]
    for few in [rows[:0], rows[3:]]:
        assert schema.validate_arrow(few, findings=True).type == results.type

"""Schematron rules, with a schema and without one."""

from collections.abc import Callable
from pathlib import Path

import pytest
from conftest import NUMBERS, Database, raises
from server import Server

SCH = 'xmlns="http://purl.oclc.org/dsdl/schematron"'
SIZE = """<pattern id="size"><rule context="n">
    <report test=". > 9" role="warning"><value-of select="."/> is groß</report></rule></pattern>"""
KNOWN = ". = doc('codes.xml')//code"
RULES = {
    "rules.sch": f"""<schema {SCH} queryBinding="xslt2">
        <phase id="lax"><active pattern="size"/></phase><include href="parts/known.sch"/>{SIZE}</schema>""",
    "parts/known.sch": f"""<pattern {SCH} id="known"><rule context="n">
        <assert id="N-1" test="{KNOWN}">unknown</assert></rule></pattern>""",
    "codes.xml": "<codes><code>1</code><code>10</code></codes>",
}
SOURCES = {"list.xsd": NUMBERS, **RULES}
WARNED, FAILED = "<list><n>10</n></list>", "<list><n>10</n>\n<n>2</n></list>"
LARGE = (None, ". > 9", "warning", 1, 7, "/list/n[1]", "10 is groß")
UNKNOWN = ("N-1", KNOWN, "error", 2, 1, "/list/n[2]", "unknown")
FINDINGS = "SELECT * FROM xsd_findings('r', %s)"
NAMED = "rules => ARRAY['rules.sch']"


def register(db: Database, sources: dict[str, str], options: str = NAMED) -> None:
    query = f"SELECT xsd_register('r', %s::text[], %s::text[], {options})"
    db.run(query, list(sources), list(sources.values()))


def test_findings(db: Database) -> None:
    register(db, SOURCES)
    assert db.notices == []
    assert [db.valid("r", it) for it in [WARNED, FAILED, "<m/>"]] == [True, False, False]
    assert db.rows(FINDINGS, WARNED) == [LARGE]
    for document in [FAILED, FAILED.encode("utf-16")]:
        assert db.rows(FINDINGS, document) == [LARGE, UNKNOWN]
    assert db.rows("SELECT * FROM xsd_findings('r', %s::xml)", FAILED) == [LARGE, UNKNOWN]
    for other in ["<list><n>11</n><m/></list>", "<list>", None]:
        assert db.rows(FINDINGS, other) == []
    assert db.rows("SELECT * FROM xsd_findings('n', '<n>1</n>')") == []


def test_the_other_functions_run_the_rules(db: Database) -> None:
    register(db, SOURCES)
    assert db.rows("SELECT code FROM xsd_errors('r', %s)", FAILED) == [("N-1",)]
    found = db.rows("SELECT kind, code FROM xsd_diagnostics('r', %s)", FAILED)
    assert found == [("warning", "sch-report"), ("invalid", "N-1")]
    assert db.one("SELECT xsd_to_json('r', %s)", WARNED) == {"list": {"n": [10]}}
    assert db.one("SELECT xsd_try_json('r', %s)", FAILED) is None
    for function in ["xsd_assert", "xsd_to_json"]:
        with raises("23514", r"error\[N-1\]"):
            db.run(f"SELECT {function}('r', %s)", FAILED)


def test_rules_without_a_schema(db: Database) -> None:
    db.register("r", f"<schema {SCH}>{SIZE}</schema>")
    assert db.rows(FINDINGS, WARNED) == [LARGE]
    documents = [text.encode() for text in RULES.values()]
    db.run(f"SELECT xsd_register('r', %s::text[], %s::bytea[], {NAMED})", list(RULES), documents)
    assert db.rows(FINDINGS, FAILED) == [LARGE, UNKNOWN]
    assert db.valid("r", "<any/>")


def test_a_compiled_schema_takes_rules_and_keeps_their_options(db: Database) -> None:
    compiled = "(SELECT compiled FROM xsd_schemas WHERE name = 'r')"
    db.register("r", NUMBERS)
    sources = f"ARRAY['list', 'rules.sch'], ARRAY[{compiled}, %s]"
    rules = f"<schema {SCH}>{SIZE}</schema>".encode()
    db.run(f"SELECT xsd_register('r', {sources}, {NAMED}, fail_on => 'warning')", rules)
    db.run(f"SELECT xsd_register('r', ARRAY['all'], ARRAY[{compiled}], rules => '{{}}')")
    assert [db.valid("r", it) for it in ["<list><n>1</n></list>", WARNED, "<m/>"]] == [True, False, False]


def test_several_rule_sets_and_one_that_is_not_named(db: Database) -> None:
    sources = SOURCES | {"again.sch": f"<schema {SCH}>{SIZE}</schema>"}
    register(db, sources, "rules => ARRAY['rules.sch', './again.sch'], xsd_version => '1.1', lenient => true")
    assert (db.rows(FINDINGS, WARNED), db.notices) == ([LARGE, LARGE], [])
    register(db, sources)
    assert db.rows(FINDINGS, WARNED) == [LARGE]
    [notice] = db.notices
    assert "again.sch" in notice


@pytest.mark.parametrize(
    ("options", "state", "pattern"),
    [
        (f"{NAMED}, phase => 'absent'", "42P17", "sch-phase"),
        (f"{NAMED}, fail_on => 'never'", "22023", "must be 'error'"),
        ("rules => ARRAY['absent.sch']", "22023", "not among the locations"),
        ("rules => ARRAY[NULL]", "22004", "null"),
    ],
)
def test_wrong_options(db: Database, options: str, state: str, pattern: str) -> None:
    with raises(state, pattern):
        register(db, SOURCES, options)


@pytest.mark.parametrize("name", ["parts/known.sch", "codes.xml"])
def test_rules_read_no_file(db: Database, server: Server, name: str) -> None:
    path = server.folder / Path(name).name
    path.write_text(RULES[name])
    with raises("42P17", "sch-include"):
        register(db, {key: text.replace(name, str(path)) for key, text in RULES.items() if key != name})


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1"])
def test_the_rules_and_their_options_survive_a_dump(
    create: Callable[[str], Database], server: Server, tmp_path: Path, encoding: str
) -> None:
    db, copy = create(encoding), create(encoding)
    db.run("CREATE EXTENSION xsdjit; CREATE TABLE t(doc xml)")
    register(db, SOURCES, f"{NAMED}, phase => 'lax', fail_on => 'warning'")
    db.run("SELECT xsd_bind('t', 'doc', 'r')")
    server.client("pg_dump", "-f", tmp_path / "dump", db.name)
    server.client("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", tmp_path / "dump", copy.name)
    assert copy.rows(FINDINGS, FAILED) == [LARGE]
    copy.run("INSERT INTO t VALUES ('<list><n>2</n></list>')")
    with raises("23514", "10 is groß"):
        copy.run("INSERT INTO t VALUES (%s)", WARNED)

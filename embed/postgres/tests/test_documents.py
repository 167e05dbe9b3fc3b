"""The functions that take a document."""

import csv
import threading
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import NUMBERS, PROJECT, Database, element, raises, schema
from server import Server

CALLS = [
    *(f"xsd_{name}(%s, %s)" for name in ["valid", "assert", "to_json", "try_json"]),
    *(f"* FROM xsd_{name}(%s, %s)" for name in ["errors", "diagnostics"]),
]
REAL = PROJECT.parent / "shared/data/real"


@pytest.mark.parametrize("kind", ["text", "varchar", "xml", "bytea"])
def test_every_type_of_document(db, kind):
    good, bad = f"'<n>7</n>'::{kind}", f"'<n>x</n>'::{kind}"
    arguments = [f"'n', {good}", f"'n', {bad}", f"'n', NULL::{kind}", f"NULL, {good}"]
    assert [db.one(f"SELECT xsd_valid({it})") for it in arguments] == [True, False, None, None]
    assert db.rows(f"SELECT xsd_assert('n', {good}), xsd_to_json('n', {good})") == [(True, {"n": 7})]
    assert db.rows(f"SELECT * FROM xsd_errors('n', {good})") == []
    [(*place, message)] = db.rows(f"SELECT * FROM xsd_errors('n', {bad})")
    assert place == [1, 4, "/n", "cvc-datatype-valid.1"] and "'x'" in message
    assert db.rows(f"SELECT xsd_try_json('n', {good}), xsd_try_json('n', {bad}) IS NULL") == [
        ({"n": 7}, True)
    ]
    assert db.rows(f"SELECT * FROM xsd_diagnostics('n', {bad})") == [
        ("invalid", 1, 4, "/n", "/n", "cvc-datatype-valid.1", message)
    ]
    for function in ["xsd_assert", "xsd_to_json"]:
        with raises("23514", "1:4.*cvc-datatype-valid"):
            db.run(f"SELECT {function}('n', {bad})")


@pytest.mark.parametrize("document", ["", "<n>7", "<n>7</n><n>8</n>", b"\xff\x00"])
def test_what_is_not_well_formed_is_a_verdict(db, document):
    assert db.valid("n", document) is False
    assert db.one("SELECT count(*) FROM xsd_errors('n', %s)", document) == 1
    assert db.one("SELECT xsd_try_json('n', %s) IS NULL", document)
    with raises("2200M", "not well-formed"):
        db.run("SELECT xsd_assert('n', %s)", document)
    assert db.valid("n", "<n>7</n>")


@pytest.mark.parametrize("call", CALLS)
def test_no_verdict_is_an_error(db, call):
    with raises("42704", '"absent" is not registered'):
        db.run(f"SELECT {call}", "absent", "<n>7</n>")
    with raises("54000", "limit-name-length"):
        db.run(f"SELECT {call}", "n", f"<{'n' * 70_000}/>")
    with raises("0A000", "xml-encoding"):
        db.run(f"SELECT {call}", "n", b'<?xml version="1.0" encoding="UTF-7"?><n>7</n>')


def test_try_json_needs_no_guard(db: Database) -> None:
    db.run("CREATE TABLE t AS SELECT unnest(ARRAY['<n>x</n>', '<n>7</n>', '<n', NULL, '<n>8</n>']) doc")
    assert db.rows("SELECT doc FROM t WHERE xsd_try_json('n', doc) ->> 'n' = '8'") == [("<n>8</n>",)]


def test_diagnostics_have_warnings_and_positions(db: Database) -> None:
    db.register("list", NUMBERS)
    marked = b'\xef\xbb\xbf<?xml version="1.0" encoding="ISO-8859-1"?>'
    query = "SELECT kind, xpath FROM xsd_diagnostics('list', %s)"
    good, bad = marked + b"<list><n>1</n></list>", marked + b"<list><n>1</n><n>x</n></list>"
    assert db.rows(query, bad) == [("warning", ""), ("invalid", "/list/n[2]")]
    assert db.rows(query, good) == [("warning", "")]
    assert db.rows(query, "<list><n>1</n></list>") == []
    assert db.valid("list", good) and db.rows("SELECT * FROM xsd_errors('list', %s)", good) == []


def test_long_documents_are_read_to_their_end_and_leave_nothing_behind(db):
    db.register("list", NUMBERS)
    db.run("CREATE TABLE lists(id serial, doc text)")
    many = "<n>1</n>" * 20_000
    for body in [many, many + "<n>x</n>", "<n>x</n>" + many, many + "<", many * 10]:
        db.run("INSERT INTO lists(doc) VALUES (%s)", f"<list>{body}</list>")
    counts = "xsd_valid('list', doc), (SELECT count(*) FROM xsd_errors('list', doc))"
    expected = [(True, 0), (False, 1), (False, 1), (False, 1), (True, 0)]
    assert db.rows(f"SELECT {counts} FROM lists ORDER BY id") == expected
    assert db.one("SELECT count(*) FROM xsd_errors('list', %s)", f"<list>{'<n/>' * 500}</list>") == 100


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1", "SQL_ASCII"])
def test_text_is_decoded_already_and_bytes_are_not(create, encoding):
    db = create(encoding)
    db.run("CREATE EXTENSION xsdjit")
    declaration = '<?xml version="1.0" encoding="ISO-8859-1"?>'
    db.register("é", declaration + schema('<xs:element name="é" type="xs:string" fixed="ü"/>'))
    text = f"{declaration}<é>ü</é>"
    forms = [text, text.encode("latin-1"), "<é>ü</é>".encode("utf-16"), text.encode()]
    assert [db.valid("é", form) for form in forms] == [True, True, True, False]
    assert db.one("SELECT xsd_to_json('é', %s)", text) == {"é": "ü"}
    assert db.one("SELECT path FROM xsd_errors('é', '<é>ö</é>')") == "/é"
    with raises("23514", '"é".*ö'):
        db.run("SELECT xsd_assert('é', '<é>ö</é>')")


def test_what_latin1_cannot_hold_is_escaped(create):
    db = create("LATIN1")
    db.run("CREATE EXTENSION xsdjit")
    db.register("s", element("s", "string"))
    db.register("n", element("n"))
    db.run("CREATE TABLE t(doc xml); SELECT xsd_bind('t', 'doc', 's')")
    db.run("INSERT INTO t VALUES ('<s>é&#x20AC;&#x1F600;</s>')")
    assert db.one("SELECT xsd_to_json('s', doc) FROM t") == {"s": "é€😀"}
    assert "\\u20ac" in db.one("SELECT message FROM xsd_errors('n', '<n>&#x20AC;</n>')")


@pytest.mark.parametrize("encoding", ["EUC_TW", "EUC_JP", "EUC_JIS_2004", "EUC_CN", "EUC_KR", "WIN1258"])
def test_every_character_survives_in_json(create: Callable[[str], Database], encoding: str) -> None:
    db = create(encoding)
    db.run("CREATE EXTENSION xsdjit")
    db.register("s", element("s", "string"))
    text = "".join(map(chr, [*range(0xA0, 0xD800), *range(0xE000, 0xFFFE), *range(0x20000, 0x2B000)]))
    assert db.one("SELECT xsd_to_json('s', %s)", f"<s>{text}</s>".encode()) == {"s": text}


def test_what_is_stored_in_euc_tw_can_be_restored(
    create: Callable[[str], Database], server: Server, tmp_path: Path
) -> None:
    """The server's own table turns U+4E04 into bytes that it refuses to read."""
    db, copy, document = create("EUC_TW"), create("EUC_TW"), "<n>\u4e00\u4e04</n>".encode()
    db.run("CREATE EXTENSION xsdjit")
    db.register("s", element("n", "string"))
    db.register("n", element("n"))
    db.run("CREATE TABLE t(value text)")
    for query in [
        "xsd_to_json('s', %s)",
        "xsd_try_json('s', %s)",
        "message FROM xsd_errors('n', %s)",
        "message FROM xsd_diagnostics('n', %s)",
    ]:
        db.run(f"INSERT INTO t SELECT {query}", document)
    db.run("INSERT INTO t SELECT path || xpath FROM xsd_diagnostics('n', %s)", "<\u4e00\u4e04/>".encode())
    server.client("pg_dump", "-Fc", "-f", tmp_path / "dump", db.name)
    server.client("pg_restore", "--exit-on-error", "-d", copy.name, tmp_path / "dump")
    assert ["\u4e00\\u4e04" in value for (value,) in copy.rows("SELECT * FROM t")] == [True] * 5
    with raises("23514", r"\u4e00\\u4e04"):
        db.run("SELECT xsd_assert('n', %s)", document)


def test_a_call_leaves_no_memory_behind(db):
    """The last row looks at the query's memory while the query still runs."""
    used = "SELECT sum(total_bytes) + 0 * i FROM pg_backend_memory_contexts"
    calls = "xsd_valid('n', doc), xsd_to_json('n', '<n>' || i || '</n>'), "
    calls += "(SELECT count(*) FROM xsd_errors('n', doc))"
    source = "SELECT i, '<n>x' || i || '</n>' AS doc FROM (SELECT generate_series(1, 30000) i) numbers"
    rows = db.rows(f"SELECT CASE WHEN i IN (1000, 30000) THEN ({used}) END, {calls} FROM ({source}) docs")
    assert rows[-1][0] - rows[999][0] < 1 << 20


def test_no_file_is_read(db, server):
    (part := server.folder / "part.xsd").write_text(element("secret"))
    (seven := server.folder / "seven.txt").write_text("7")
    db.register("including", schema(f'<xs:include schemaLocation="{part}"/>'))
    assert any("part.xsd" in notice for notice in db.notices)
    assert not db.valid("including", "<secret>7</secret>")
    hint = f'xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:noNamespaceSchemaLocation="{part}"'
    assert not db.valid("n", f"<secret {hint}>7</secret>")
    assert not db.valid("n", f'<!DOCTYPE n [<!ENTITY e SYSTEM "{seven}">]><n>&e;</n>')


def test_parallel_workers_agree_with_their_leader(db):
    db.run("CREATE TABLE t AS SELECT '<m>' || i || '</m>' AS doc FROM generate_series(990, 30000) i")
    db.run("SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0")
    db.run("SET parallel_leader_participation = off")
    with db.connection.transaction(force_rollback=True):
        db.register("m", element("m", "short"))
        db.register("m", element("m", "gYear"))
        query = "SELECT count(*) FROM t WHERE NOT xsd_valid('m', doc)"
        assert "Workers Launched: 2" in str(db.rows(f"EXPLAIN ANALYZE {query}"))
        assert db.one(query) == 10


@pytest.fixture
def endless(db):
    """A document that takes hours: each character of its values costs thousands of steps."""
    value = '<xs:simpleType><xs:restriction base="xs:string"><xs:pattern value="(a{1,500}b?){1,5000}"/>'
    db.register(
        "slow",
        NUMBERS.replace(
            'type="xs:int" maxOccurs="unbounded"/>',
            f'maxOccurs="unbounded">{value}</xs:restriction></xs:simpleType></xs:element>',
        ),
    )
    items = "repeat('<n>' || repeat('a', 100) || '</n>', 500000)"
    db.run(f"CREATE TABLE slow AS SELECT '<list>' || {items} || '</list>' AS doc")
    return db


@pytest.mark.parametrize("call", CALLS)
def test_a_timeout_stops_a_document(endless, call):
    endless.run("SET statement_timeout = 300")
    with raises("57014", "timeout"):
        endless.run("SELECT " + call % ("'slow'", "(SELECT doc FROM slow)"))
    endless.run("RESET statement_timeout")
    assert endless.valid("slow", "<list><n>a</n></list>")


def test_a_cancellation_stops_a_document(endless):
    threading.Timer(0.5, endless.connection.cancel).start()
    with raises("57014", "user request"):
        endless.run("SELECT xsd_valid('slow', doc) FROM slow")


@pytest.mark.skipif(not REAL.is_dir(), reason="the outside test data is not there")
def test_real_documents_get_their_verdicts(db):
    cases = list(csv.DictReader((REAL / "cases.tsv").read_text().splitlines(), delimiter="\t"))
    for path, catalog in {(case["schema"], case["catalog"]) for case in cases}:
        files = sorted(
            (REAL / path.split("/")[0]).glob("schema*/**/*.xsd"), key=lambda file: file != REAL / path
        )
        documents = {str(file): file for file in files} | (catalog_entries(REAL / catalog) if catalog else {})
        contents = [file.read_bytes() for file in documents.values()]
        db.run("SELECT xsd_register(%s, %s, %s)", path, list(documents), contents)
    found = {case["id"]: db.valid(case["schema"], (REAL / case["document"]).read_bytes()) for case in cases}
    assert found and found == {case["id"]: case["expected"] == "valid" for case in cases}


def catalog_entries(catalog):
    entries = ElementTree.parse(catalog).getroot()
    return {
        entry.get("name") or entry.get("systemId"): catalog.parent / entry.get("uri") for entry in entries
    }

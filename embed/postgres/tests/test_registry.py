"""Registering schemas."""

import pytest
from conftest import AMBIGUOUS, NUMBER, PROJECT, Database, element, raises, schema


def test_every_form_of_a_schema(db):
    compiled = db.one("SELECT compiled FROM xsd_schemas")
    for source in [NUMBER, NUMBER.encode("utf-16"), compiled]:
        db.register("form", source)
        assert [db.valid("form", "<n>7</n>"), db.valid("form", "<n>x</n>")] == [True, False]
    db.run("SELECT xsd_register('xml', %s::xml)", NUMBER)
    assert db.valid("xml", "<n>7</n>")


def test_a_schema_that_was_stored_in_the_first_format_opens(db):
    db.run(
        "INSERT INTO xsd_schemas VALUES ('old', %s)", (PROJECT / "tests/compiled/version-1.xsdc").read_bytes()
    )
    assert db.one("SELECT code FROM xsd_errors('old', '<absent/>')").startswith("cvc-elt.1")


def test_several_documents_find_each_other(db):
    other = schema('<xs:element name="c"/>').replace(">", ' targetNamespace="urn:c">', 1)
    documents = {
        "top/main.xsd": schema('<xs:include schemaLocation="../parts/a.xsd"/><xs:import namespace="urn:c"/>'),
        "parts/a.xsd": schema(
            '<xs:include schemaLocation="http://example.org/b.xsd"/><xs:element name="a"/>'
        ),
        "http://example.org/b.xsd": element("b"),
        "urn:c": other,
        "stray.xsd": element("d"),
    }
    db.run("SELECT xsd_register('all', %s::text[], %s::text[])", list(documents), list(documents.values()))
    roots = ["<a/>", "<b>1</b>", "<c xmlns='urn:c'/>", "<d>1</d>"]
    assert [db.valid("all", root) for root in roots] == [True, True, True, False]
    [notice] = db.notices
    assert "stray.xsd" in notice


@pytest.mark.parametrize(
    ("arguments", "state", "pattern"),
    [
        (f"'n', '{element('n', 'integr')}'", "42P17", "src-resolve"),
        ("'n', '<unclosed'", "42P17", "1:"),
        ("'n', (SELECT substr(compiled, 1, 60) FROM xsd_schemas)", "42P17", "faulty"),
        ("'n', '/schemas/n.xsd'", "42P17", "(?s)looks like a path.*pg_read_binary_file"),
        ("'n', 'n.xsd'::bytea", "42P17", "looks like a path"),
        ("'n', NULL::text", "22004", "null"),
        (f"NULL, '{NUMBER}'", "23502", "null"),
        ("'n', ARRAY['a', 'b'], ARRAY['<a/>']", "22023", "as many"),
        ("'n', ARRAY['a', './a'], ARRAY['<a/>', '<a/>']", "22023", "twice"),
        ("'n', '{}'::text[], '{}'::text[]", "22023", "no schema document"),
    ],
    ids=range(10),
)
def test_a_faulty_registration_changes_nothing(db, arguments, state, pattern):
    with raises(state, pattern):
        db.run(f"SELECT xsd_register({arguments})")
    assert db.valid("n", "<n>7</n>")


@pytest.mark.parametrize(
    "source",
    ["{}", "{}::text", "{}::xml", "{}::bytea", "ARRAY['a'], ARRAY[{}]", "ARRAY['a'], ARRAY[{}::bytea]"],
)
def test_a_registration_with_options(db: Database, source: str) -> None:
    source = source.format(f"'{AMBIGUOUS}'")
    for strict in ["", ", false"]:
        with raises("42P17", "cos-nonambig.*lenient => true"):
            db.run(f"SELECT xsd_register('a', {source}{strict})")
    db.run(f"SELECT xsd_register('a', {source}, lenient => true)")
    assert "warning[cos-nonambig]" in db.notices[0]
    db.run(f"SELECT xsd_register('b', {source}, xsd_version => '1.1')")
    db.run(f"SELECT xsd_register('c', {source}, xsd_version => '1.0', lenient => true)")
    for name in "abc":
        assert [db.valid(name, "<a><b/></a>"), db.valid(name, "<a/>")] == [True, False]
    with raises("42P17", "xsd_version => '1.1'"):
        db.run(f"SELECT xsd_register('a', {source}, xsd_version => '1.0')")
    with raises("22023", "must be 'auto'"):
        db.run(f"SELECT xsd_register('a', {source}, xsd_version => '2')")


def test_a_damaged_row_is_an_error(db):
    db.run("UPDATE xsd_schemas SET compiled = substr(compiled, 1, 60)")
    with raises("42P17", "cannot be loaded"):
        db.valid("n", "<n>7</n>")


def test_registration_follows_transactions(db, connect):
    other, word = connect(db.name), "<n>word</n>"
    assert not other.valid("n", word)
    db.run("BEGIN; SAVEPOINT before")
    db.register("n", element("n", "string"))
    assert (db.valid("n", word), other.valid("n", word)) == (True, False)
    db.run("ROLLBACK TO before")
    assert not db.valid("n", word)
    db.register("n", element("n", "string"))
    steady = connect(db.name)
    steady.run("BEGIN ISOLATION LEVEL REPEATABLE READ")
    assert not steady.valid("n", word)
    other.run("BEGIN")
    assert not other.valid("n", word)
    db.run("COMMIT")
    assert (other.valid("n", word), steady.valid("n", word)) == (True, False)
    db.run("SELECT xsd_unregister('n')")
    with raises("42704"):
        other.valid("n", word)
    with raises("42704"):
        db.run("SELECT xsd_unregister('n')")


def test_registration_needs_a_privilege_and_validation_does_not(db, connect):
    clerk = connect(db.name, "clerk")
    assert clerk.valid("n", "<n>7</n>")
    for call in [
        f"xsd_register('m', '{NUMBER}')",
        "xsd_unregister('n')",
        "xsdjit_compile('{a}', '{b}'::text[])",
    ]:
        with raises("42501"):
            clerk.run(f"SELECT {call}")
    db.run("GRANT INSERT, UPDATE, DELETE ON xsd_schemas TO clerk")
    clerk.register("m", NUMBER)
    clerk.run("SELECT xsd_unregister('n')")
    assert db.rows("SELECT name FROM xsd_schemas") == [("m",)]


def test_a_backend_loads_a_schema_once_and_keeps_a_bounded_number(db):
    db.register("m", element("m"))
    db.run("SET client_min_messages = debug1")

    def loads():
        db.notices.clear()
        for name in "nmnm":
            db.valid(name, "<n>7</n>")
        return sum("loaded XML schema" in notice for notice in db.notices)

    db.run("SET xsdjit.cached_schemas = 1")
    assert loads() == 4
    db.run("RESET xsdjit.cached_schemas")
    assert [loads(), loads()] == [1, 0]


def test_a_backend_starts_no_thread(db):
    db.one("SELECT count(*) FROM generate_series(1, 300000) i WHERE xsd_valid('n', '<n>' || i || '</n>')")
    assert db.one("SELECT count(*) FROM pg_ls_dir('/proc/self/task')") == 1


def test_the_extension_works_from_any_schema_and_ignores_the_search_path(create):
    db = create()
    db.run('CREATE SCHEMA "Odd name"; CREATE EXTENSION xsdjit SCHEMA "Odd name"')
    db.run("CREATE TEMP TABLE xsd_schemas(x int)")
    db.run('SELECT "Odd name".xsd_register(%s, %s)', "n", NUMBER)
    db.run("""CREATE TABLE t(doc text); SELECT "Odd name".xsd_bind('t', 'doc', 'n')""")
    with raises("23514"):
        db.run("INSERT INTO t VALUES ('<n/>')")


def test_a_cancellation_stops_a_load(db: Database) -> None:
    """The statement cancels itself before the call. A load that ran to its end would report the fault."""
    call = "SELECT xsdjit_compile(ARRAY['main.xsd'], ARRAY[CASE WHEN {} THEN %s::text END])"
    faulty = element("n", "absent")
    with raises("42P17", "src-resolve"):
        db.run(call.format("pg_backend_pid() > 0"), faulty)
    with raises("57014", "user request"):
        db.run(call.format("pg_cancel_backend(pg_backend_pid())"), faulty)
    db.register("after", NUMBER)
    assert db.valid("after", "<n>7</n>")

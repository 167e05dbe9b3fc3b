"""A database of extension 0.1.0 under this library, before and after its update."""

from collections.abc import Callable

from conftest import AMBIGUOUS, NUMBER, Database, raises

DEFINITIONS = "SELECT pg_get_functiondef(oid) FROM pg_proc WHERE proname LIKE 'xsd%' ORDER BY 1"


def use_the_first_release(db: Database) -> None:
    db.register("again", NUMBER)
    db.run("SELECT xsd_register('several', ARRAY['n.xsd'], ARRAY[%s::text])", NUMBER)
    assert db.rows("SELECT xsd_valid('again', doc), xsd_to_json('several', doc) FROM t") == [(True, {"n": 7})]
    db.run("INSERT INTO log SELECT * FROM xsd_errors('n', '<n>x</n>')")
    assert db.rows("SELECT path FROM faults") == [("/m",)]
    with raises("23514"):
        db.run("INSERT INTO t VALUES ('<n>x</n>')")
    with raises("42P17", "cos-nonambig"):
        db.register("a", AMBIGUOUS)


def test_a_database_may_stay_at_the_first_version_or_be_updated(
    db: Database, create: Callable[[], Database]
) -> None:
    old = create()
    old.run("CREATE EXTENSION xsdjit VERSION '0.1.0'")
    old.register("n", NUMBER)
    old.run("""CREATE TABLE t(doc xml); SELECT xsd_bind('t', 'doc', 'n'); INSERT INTO t VALUES ('<n>7</n>');
        CREATE TABLE log(line bigint, col bigint, path text, code text, message text);
        CREATE VIEW faults AS SELECT * FROM xsd_errors('n', '<m/>')""")
    use_the_first_release(old)
    with raises("42883"):
        old.run("SELECT xsd_try_json('n', doc) FROM t")

    old.run("ALTER EXTENSION xsdjit UPDATE")
    assert old.one("SELECT extversion FROM pg_extension WHERE extname = 'xsdjit'") == "0.2.0"
    assert old.rows(DEFINITIONS) == db.rows(DEFINITIONS)
    use_the_first_release(old)
    assert old.one("SELECT xsd_try_json('n', doc) FROM t") == {"n": 7}
    old.run("SELECT xsd_register('a', %s, lenient => true)", AMBIGUOUS)

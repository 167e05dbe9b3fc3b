"""Bound columns, and how they and the schemas outlive the server."""

import subprocess
from pathlib import Path

import pytest
from conftest import NUMBER, element, raises

GOOD, BAD = "'<n>7</n>'", "'<n>x</n>'"


@pytest.mark.parametrize("kind", ["xml", "text", "varchar(20)", "bytea", "words"])
def test_a_bound_column_takes_only_valid_documents(db, kind):
    db.run(f"CREATE DOMAIN words AS text; CREATE TABLE t(doc {kind}); SELECT xsd_bind('t', 'doc', 'n')")
    db.run(f"INSERT INTO t VALUES ({GOOD}), (NULL)")
    for sql in [f"INSERT INTO t VALUES ({BAD})", f"UPDATE t SET doc = {BAD}"]:
        with raises("23514", "cvc-datatype-valid"):
            db.run(sql)
    with raises("23514"), db.connection.cursor().copy("COPY t FROM STDIN") as copy:
        copy.write("<n>x</n>\n")
    db.run(f"SELECT xsd_unbind('t', 'doc'); INSERT INTO t VALUES ({BAD})")
    with raises("23514"):
        db.run("SELECT xsd_bind('t', 'doc', 'n')")
    assert db.rows("SELECT * FROM xsd_bindings") == []


def test_a_binding_sees_what_other_triggers_wrote_and_follows_its_column(db):
    db.run(f"""CREATE TABLE t(id int, doc text); SELECT xsd_bind('t', 'doc', 'n');
        ALTER TABLE t RENAME doc TO body;
        CREATE FUNCTION spoil() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN NEW.body := {BAD}; RETURN NEW; END $$;
        INSERT INTO t VALUES (1, {GOOD});
        CREATE TRIGGER zz BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION spoil()""")
    with raises("23514"):
        db.run("UPDATE t SET id = 2")
    assert db.rows("SELECT table_name::text, column_name, name FROM xsd_bindings") == [("t", "body", "n")]
    with raises("2BP01", "bound to public.t.body"):
        db.run("SELECT xsd_unregister('n')")
    db.run("DROP TABLE t; SELECT xsd_unregister('n')")


def test_names_stay_text(db):
    name = "it's \\ %s\"; DROP TABLE x; --"
    db.register(name, NUMBER)
    db.run("""CREATE TABLE "a"";b"("c'%I d" text)""")
    db.run("SELECT xsd_bind(%s, %s, %s)", '"a"";b"', "c'%I d", name)
    assert db.rows("SELECT column_name, name FROM xsd_bindings") == [("c'%I d", name)]
    with raises("23514"):
        db.run(f'INSERT INTO "a"";b" VALUES ({BAD})')


def test_replacing_a_schema_affects_only_later_writes(db):
    db.run(f"CREATE TABLE t(doc xml); SELECT xsd_bind('t', 'doc', 'n'); INSERT INTO t VALUES ({GOOD})")
    db.register("n", element("n", "boolean"))
    db.run("INSERT INTO t VALUES ('<n>true</n>')")
    assert db.one("SELECT count(*) FROM t WHERE NOT xsd_valid('n', doc)") == 1
    for sql in ["UPDATE t SET doc = doc", "SELECT xsd_bind('t', 'doc', 'n')"]:
        with raises("23514"):
            db.run(sql)


@pytest.mark.parametrize(
    ("arguments", "state"),
    [
        ("'t', 'doc', 'absent'", "42704"),
        ("'t', 'absent', 'n'", "42703"),
        ("'t', 'id', 'n'", "42804"),
        ("'xsd_bindings', 'name', 'n'", "42809"),
        ("'t', NULL, 'n'", "22004"),
    ],
)
def test_what_cannot_be_bound(db, arguments, state):
    db.run("CREATE TABLE t(id int, doc text)")
    with raises(state):
        db.run(f"SELECT xsd_bind({arguments})")


def test_only_who_may_make_triggers_binds_and_no_writer_gets_round(db, connect):
    db.run("""CREATE TABLE t(doc text) PARTITION BY HASH (doc);
        GRANT SELECT, INSERT, UPDATE, TRUNCATE ON t TO clerk;
        CREATE TABLE t0 PARTITION OF t FOR VALUES WITH (MODULUS 1, REMAINDER 0)""")
    clerk = connect(db.name, "clerk")
    with raises("42501"):
        clerk.run("SELECT xsd_bind('t', 'doc', 'n')")
    db.run("SELECT xsd_bind('t', 'doc', 'n')")
    with raises("42501"):
        clerk.run("SELECT xsd_unbind('t', 'doc')")
    db.run(
        "CREATE FUNCTION put(text) RETURNS void SECURITY DEFINER BEGIN ATOMIC INSERT INTO t VALUES ($1); END"
    )
    clerk.run("SET check_function_bodies = off; SELECT set_config('search_path', '', false)")
    for sql in [f"INSERT INTO public.t VALUES ({BAD})", f"SELECT public.put({BAD})"]:
        with raises("23514"):
            clerk.run(sql)


def test_a_writer_with_an_old_snapshot_gets_the_new_schema(db, connect):
    db.run("CREATE TABLE t(doc xml); SELECT xsd_bind('t', 'doc', 'n')")
    writer = connect(db.name)
    writer.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT * FROM t")
    db.register("n", element("n", "boolean"))
    db.run("SET lock_timeout = '10s'; SELECT xsd_bind('t', 'doc', 'n')")
    assert writer.valid("n", "<n>7</n>")
    with raises("23514"):
        writer.run(f"INSERT INTO t VALUES ({GOOD})")


TABLES = ["a.first", "public.a", "public.z", "z.last", "public.parts"]


def fill(db):
    """Tables on both sides of the schemas' own, with rows that their schema no longer allows."""
    db.run("CREATE SCHEMA a; CREATE SCHEMA z")
    for table in TABLES[:-1]:
        db.run(f"CREATE TABLE {table}(doc xml)")
    db.run("CREATE TABLE parts(doc text) PARTITION BY HASH (doc)")
    for index, table in enumerate(["a.part", "z.part"]):
        db.run(f"CREATE TABLE {table} PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER {index})")
    for table in TABLES:
        db.run("SELECT xsd_bind(%s, 'doc', 'n')", table)
        db.run(f"INSERT INTO {table} SELECT xmlelement(name n, i) FROM generate_series(1, 3000) i")
    db.register("n", element("n", "byte"))


def check(db):
    assert db.one("SELECT count(*) FROM xsd_bindings") == len(TABLES)
    for table in TABLES:
        assert db.rows(f"SELECT count(*), sum(xsd_valid('n', doc)::int) FROM {table}") == [(3000, 127)]
        with raises("23514"):
            db.run(f"INSERT INTO {table} VALUES ('<n>128</n>')")


def test_a_dump_of_the_first_release_is_restored(create, server):
    copy = create()
    server.client(
        "psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", Path(__file__).with_name("release-0.1.sql"), copy.name
    )
    assert copy.one("SELECT count(*) FROM xsd_bindings") == 2
    for table in ["plain", "parts"]:
        assert copy.rows(f"SELECT count(*), sum(xsd_valid('n', doc)::int) FROM {table}") == [(4, 2)]
        with raises("23514"):
            copy.run(f"INSERT INTO {table} VALUES ('<n>128</n>')")


def test_a_restart(db, server, connect):
    fill(db)
    server.control("restart")
    check(connect(db.name))


@pytest.mark.parametrize("encoding", ["UTF8", "LATIN1"])
@pytest.mark.parametrize("way", ["plain", "parallel", "schemas last", "rows last"])
def test_a_dump_and_a_restore(create, server, tmp_path, way, encoding):
    db, copy, dump = create(encoding), create(encoding), tmp_path / "dump"
    db.run("CREATE EXTENSION xsdjit")
    db.register("n", NUMBER)
    fill(db)
    server.client("pg_dump", "-Fp" if way == "plain" else "-Fd", "-f", dump, db.name)
    if way == "plain":
        server.client("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", dump, copy.name)
    else:
        entries = server.client("pg_restore", "--list", dump, stdout=subprocess.PIPE).stdout.splitlines()
        if way == "schemas last":
            places = [index for index, entry in enumerate(entries) if "TABLE DATA" in entry]
            [own] = [index for index in places if "xsd_schemas" in entries[index]]
            entries.insert(places[-1], entries.pop(own))
        if way == "rows last":
            # As a parallel restore may have it: the binding of a partitioned table, and then its rows.
            entries.sort(
                key=lambda entry: "TABLE DATA" in entry and (" part " in entry) + 2 * ("xsd_schemas" in entry)
            )
        (tmp_path / "list").write_text("\n".join(entries))
        jobs = 4 if way == "parallel" else 1
        server.client(
            "pg_restore", "--exit-on-error", "-j", jobs, "-L", tmp_path / "list", "-d", copy.name, dump
        )
    check(copy)

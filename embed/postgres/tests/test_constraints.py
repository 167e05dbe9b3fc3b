"""Constraints and other definitions that call the extension, and how their rows survive a restore.

A parallel restore is a race, so it is repeated: XSDJIT_RESTORES times, which `test --full` sets to 20.
"""

import os
import re
import subprocess
from collections.abc import Callable, Iterable
from pathlib import Path

import pytest
from conftest import NUMBER, PROJECT, Database, element, raises
from server import SUPERUSER, Server

RUNS = int(os.environ.get("XSDJIT_RESTORES", "2"))
ROWS = 20_000
CHECK = "CHECK (public.xsd_valid('n', doc))"
# The schema "replaced" allows few of the stored rows by the time of the dump.
OUTDATED = "CHECK (public.xsd_valid('replaced', doc)) NOT VALID"
PARTITIONS = "CREATE TABLE t(doc text) PARTITION BY HASH (doc);" + "".join(
    f"CREATE TABLE t{index} PARTITION OF t FOR VALUES WITH (MODULUS 8, REMAINDER {index});"
    for index in range(8)
)
# Each gives the table `t` in a schema of the kind's name, which sorts before `public`.
KINDS = {
    "check_not_valid": f"CREATE TABLE t(doc text); ALTER TABLE t ADD {OUTDATED}",
    "check_valid": f"CREATE TABLE t(doc text {CHECK})",
    "domain_not_valid": "CREATE DOMAIN d AS text; CREATE TABLE t(doc d);"
    f"ALTER DOMAIN d ADD {OUTDATED.replace('doc', 'VALUE')}",
    "domain_valid": f"CREATE DOMAIN d AS text {CHECK.replace('doc', 'VALUE')}; CREATE TABLE t(doc d)",
    "parts_not_valid": f"{PARTITIONS} ALTER TABLE t ADD {OUTDATED}",
    "parts_valid": f"{PARTITIONS} ALTER TABLE t ADD {CHECK}",
    "inherited_not_valid": "CREATE TABLE parent(doc text); CREATE TABLE t() INHERITS (parent);"
    f"ALTER TABLE parent ADD {OUTDATED}",
    "generated_column": "CREATE TABLE t(doc text,"
    "data json GENERATED ALWAYS AS (public.immutable_json(doc)) STORED)",
    "indexed": "CREATE TABLE t(doc text); CREATE INDEX ON t((public.immutable_json(doc) ->> 'n'))",
    "materialized_view": "CREATE TABLE t(doc text);"
    "CREATE MATERIALIZED VIEW data AS SELECT public.xsd_to_json('n', doc) FROM t",
}
UNCHECKED = {"generated_column", "indexed", "materialized_view"}
# These lose rows by a race, which other tables would hide by keeping the jobs busy.
RACING = ["domain_not_valid", "parts_not_valid", "inherited_not_valid"]


@pytest.fixture
def kinds() -> list[str]:
    return list(KINDS)


@pytest.fixture
def dump(db: Database, server: Server, tmp_path: Path, kinds: list[str]) -> Path:
    db.register("replaced", NUMBER)
    db.run("""CREATE FUNCTION immutable_json(doc text) RETURNS json IMMUTABLE RETURN xsd_to_json('n', doc)""")
    for kind in kinds:
        db.run(f"CREATE SCHEMA {kind}; SET search_path = {kind}; {KINDS[kind]}")
        db.run(f"INSERT INTO t SELECT '<n>' || i || '</n>' FROM generate_series(1, {ROWS}) i")
    db.run("RESET search_path")
    db.register("replaced", element("n", "byte"))
    server.client("pg_dump", "-Fd", "-f", tmp_path / "shop.dump", db.name)
    return tmp_path / "shop.dump"


def counts(db: Database, kinds: Iterable[str] = KINDS) -> dict[str, int]:
    return {kind: db.one(f"SELECT count(*) FROM {kind}.t") for kind in kinds}


@pytest.mark.parametrize("kinds", [list(KINDS), *([kind] for kind in RACING)], ids=["all", *RACING])
def test_the_restore_of_the_manual_keeps_every_row(
    dump: Path, kinds: list[str], db: Database, server: Server, create: Callable[[], Database]
) -> None:
    page = (PROJECT / "docs/postgres.md").read_text(encoding="utf-8")
    [script] = re.findall(r"```sh\n(pg_restore.*?)```", page, re.DOTALL)
    path = f"{server.programs}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PGHOST": str(server.folder), "PGUSER": SUPERUSER}
    for _ in range(RUNS):
        copy = create()
        commands = script.replace("-d shop ", f"-d {copy.name} ")
        subprocess.run(["sh", "-ec", commands], cwd=dump.parent, env=environment, check=True)
        assert counts(copy, kinds) == dict.fromkeys(kinds, ROWS)
        if "materialized_view" in kinds:
            assert copy.one("SELECT count(*) FROM materialized_view.data") == ROWS
        for kind in set(kinds) - UNCHECKED:
            with raises("23514"):
                copy.run(f"INSERT INTO {kind}.t VALUES ('<n>x</n>')")
        copy.connection.close()
        db.run(f"DROP DATABASE {copy.name}")


def test_a_restore_in_one_step_can_lose_rows(
    dump: Path, server: Server, create: Callable[[], Database]
) -> None:
    """It takes an order that `--jobs` is free to take, so that the loss does not depend on a race."""
    entries = server.client("pg_restore", "--list", dump, stdout=subprocess.PIPE).stdout.splitlines()
    early = re.compile(f"CHECK CONSTRAINT ({'|'.join(RACING)}) ")
    first_rows = next(index for index, entry in enumerate(entries) if "TABLE DATA" in entry)
    entries[first_rows:] = sorted(entries[first_rows:], key=lambda entry: not early.search(entry))
    (order := dump.with_name("order")).write_text("\n".join(entries))
    copy = create()
    with pytest.raises(subprocess.CalledProcessError):
        server.client("pg_restore", "-L", order, "-d", copy.name, dump, stderr=subprocess.DEVNULL)
    kept = {kind for kind, count in counts(copy).items() if count == ROWS}
    assert kept == {"check_not_valid", "indexed", "materialized_view"}


def test_a_plain_dump_keeps_the_rows_of_constraints_that_are_not_valid(
    dump: Path, server: Server, create: Callable[[], Database]
) -> None:
    copy, script = create(), dump.with_name("script")
    server.client("pg_restore", "-f", script, dump)
    server.client(
        "psql", "-Xq", "-f", script, copy.name, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    lost = {kind for kind, count in counts(copy).items() if count != ROWS}
    assert lost == {"check_valid", "domain_valid", "parts_valid", "generated_column"}


@pytest.mark.parametrize(
    "definition",
    [
        "ALTER TABLE t ADD data json GENERATED ALWAYS AS (xsd_to_json('n', doc)) STORED",
        "CREATE INDEX ON t((xsd_try_json('n', doc) ->> 'n'))",
        "CREATE INDEX ON t(doc) WHERE xsd_valid('n', doc)",
    ],
)
def test_generated_columns_and_indexes_cannot_call_the_functions(db: Database, definition: str) -> None:
    db.run("CREATE TABLE t(doc text)")
    with raises("42P17", "(?i)immutable"):
        db.run(definition)

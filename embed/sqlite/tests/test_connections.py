"""The cache, interrupts, threads, and what a connection leaves behind."""

import platform
import sqlite3
import unittest
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from sqlite_support import EXTENSION, NUMBER, NUMBERS, Case, element, load, schema

# Enough for all of NUMBERS to become machine code.
LONG = f"<list>{'<n>1</n>' * 400_000}</list>"


def code_bytes() -> int:
    """The machine code of this process that comes from no file."""
    mappings = [line.split() for line in Path("/proc/self/maps").read_text().splitlines()]
    ranges = [fields[0].split("-") for fields in mappings if "x" in fields[1] and len(fields) == 5]
    return sum(int(end, 16) - int(start, 16) for start, end in ranges)


class Cache(Case):
    def test_schemas_that_differ_in_one_place(self) -> None:
        padding = f"<!--{' ' * 5000}-->"
        self.db.execute("CREATE TABLE s(id, source)")
        self.db.executemany(
            "INSERT INTO s VALUES (?, ?)",
            [(i, padding + element(f"e{i}") + padding) for i in range(100, 200)],
        )
        found = self.rows("""
            SELECT b.id, a.id FROM (SELECT id FROM s LIMIT 3) b CROSS JOIN s a
            WHERE xsd_valid(a.source, format('<e%d>1</e%d>', b.id, b.id))
        """)
        self.assertEqual(found, [(100, 100), (101, 101), (102, 102)])

    def test_the_same_bytes_as_text_and_as_a_blob(self) -> None:
        source = '<?xml version="1.0" encoding="ISO-8859-1"?>' + schema('<xs:element name="s" fixed="é"/>')
        self.assertEqual([self.valid(form, "<s>é</s>") for form in [source, source.encode()] * 2], [1, 0] * 2)

    def test_a_damaged_copy_of_a_cached_blob(self) -> None:
        compiled = self.one("SELECT xsd_compile(?)", self.write("n.xsd", NUMBER))
        self.assertEqual(self.valid(compiled, "<n>1</n>"), 1)
        self.all_fail("xsdc-damaged", compiled[:-1] + bytes([compiled[-1] ^ 1]), "<n>1</n>")

    def test_a_schema_that_changes_within_a_statement(self) -> None:
        self.db.executescript("""
            CREATE TABLE current(source);
            INSERT INTO current VALUES (NULL);
            CREATE TABLE t(source);
            CREATE TABLE log(direct, fetched);
            CREATE TRIGGER r AFTER INSERT ON t BEGIN
                UPDATE current SET source = NEW.source;
                INSERT INTO log
                VALUES (xsd_valid(NEW.source, '<n>1</n>'), xsd_valid((SELECT * FROM current), '<n>1</n>'));
            END;
        """)
        self.db.execute("INSERT INTO t VALUES (?), (?), (?)", [NUMBER, element("m"), NUMBER])
        self.assertEqual(self.rows("SELECT * FROM log"), [(1, 1), (0, 0), (1, 1)])

    @unittest.skipUnless(platform.machine() == "x86_64", "it watches the JIT's code")
    def test_a_schema_is_kept_until_others_push_it_out(self) -> None:
        many = [element(f"e{i}") for i in range(64)]
        large = [f"{element(name)}<!--{' ' * (17 << 20)}-->" for name in "ab"]
        for others in [many, large]:
            before = code_bytes()
            # No one call reads enough to start the compiler, so there is code only if they share a schema.
            for _ in range(400):
                self.valid(NUMBERS, f"<list>{'<n>1</n>' * 1000}</list>")
            for source in others[:-1]:
                self.valid(source, "<n/>")
            self.assertGreater(code_bytes(), before)
            self.valid(others[-1], "<n/>")
            self.assertEqual(code_bytes(), before)


class Connections(Case):
    def test_an_interrupt_stops_a_long_document(self) -> None:
        def interrupting(document: str) -> str:
            self.db.interrupt()
            return document

        # Whoever reads to the end meets a limit, which is another error.
        document = LONG.replace("</list>", f"<{'n' * 70_000}/>")
        self.db.create_function("interrupting", 1, interrupting)
        self.all_fail("limit-name-length", NUMBERS, document)
        for call in ["xsd_valid", "xsd_to_json", "* FROM xsd_errors"]:
            self.fails("^interrupted$", f"SELECT {call}(?, interrupting(?))", NUMBERS, document)
            self.assertEqual(self.valid(NUMBERS, LONG), 1)

    def test_an_interrupt_stops_a_load(self) -> None:
        def interrupting(argument: str) -> str:
            self.db.interrupt()
            return argument

        # A load that runs to its end reports the schema's fault, which is another error.
        faulty = element("n", "absent")
        self.db.create_function("interrupting", 1, interrupting)
        self.all_fail("src-resolve", faulty, "<n/>")
        for call in ["xsd_valid", "xsd_to_json", "* FROM xsd_errors"]:
            self.fails("^interrupted$", f"SELECT {call}(interrupting(?), '<n/>')", faulty)
        self.fails("^interrupted$", "SELECT xsd_compile(interrupting(?))", self.write("faulty.xsd", faulty))
        self.fails("^interrupted$", "SELECT xsd_valid(interrupting(?), '<n>1</n>')", NUMBER)
        self.assertEqual(self.valid(NUMBER, "<n>1</n>"), 1)

    def test_no_thread_starts_and_closing_frees_the_code(self) -> None:
        threads, before = set(Path("/proc/self/task").iterdir()), code_bytes()
        self.assertEqual(self.valid(NUMBERS, LONG), 1)
        self.assertEqual(self.rows("SELECT * FROM xsd_errors(?, ?)", NUMBERS, LONG), [])
        self.one("SELECT xsd_to_json(xsd_compile(?), ?)", self.write("list.xsd", NUMBERS), LONG)
        self.assertLessEqual(set(Path("/proc/self/task").iterdir()), threads)
        self.db.close()
        self.assertEqual(code_bytes(), before)

    def test_connections_come_and_go_on_many_threads(self) -> None:
        def verdicts(index: int) -> object:
            with closing(load(sqlite3.connect(":memory:"))) as db:
                query = "SELECT xsd_valid(?, '<e0>1</e0>'), xsd_valid(?, ?)"
                return db.execute(query, [element(f"e{index % 2}"), NUMBERS, LONG]).fetchone()

        self.db.close()
        with ThreadPoolExecutor(4) as pool:
            self.assertEqual(list(pool.map(verdicts, range(16))), [(1, 1), (0, 1)] * 8)

    def test_loading_twice_and_from_sql(self) -> None:
        self.assertEqual(self.valid(NUMBER, "<n>1</n>"), 1)
        load(self.db)
        self.assertEqual(self.valid(NUMBER, "<n>1</n>"), 1)
        self.db = self.connect()
        self.db.enable_load_extension(True)
        self.one("SELECT load_extension(?)", str(EXTENSION))
        self.assertEqual(self.valid(NUMBER, "<n>1</n>"), 1)

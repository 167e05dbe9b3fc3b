"""What the functions give for each kind of argument."""

import json
import sqlite3

from sqlite_support import NUMBER, NUMBERS, PROJECT, Case, element, load, quoted, schema


class Verdicts(Case):
    def test_each_form_of_schema_and_document(self) -> None:
        compiled = self.one("SELECT xsd_compile(?)", self.write("n.xsd", NUMBER))
        documents = {"<n>1</n>": 1, "<n>x</n>": 0, "<m/>": 0, "<n>1": 0, "": 0}
        for source in [NUMBER, NUMBER.encode(), NUMBER.encode("utf-16"), compiled]:
            for document, verdict in documents.items():
                self.assertEqual(self.valid(source, document), verdict)
                self.assertEqual(self.valid(source, document.encode()), verdict)

    def test_the_compiled_file_of_the_first_release(self) -> None:
        compiled = (PROJECT / "tests/compiled/version-1.xsdc").read_bytes()
        self.assertEqual(
            self.rows("SELECT code FROM xsd_errors(?, '<unknown/>')", compiled), [("cvc-elt.1",)]
        )

    def test_a_dump_of_the_first_release(self) -> None:
        self.db.executescript((PROJECT / "embed/sqlite/tests/release-0.1.sql").read_text())
        self.assertEqual(self.one("SELECT json FROM data"), '{"n":7}')
        self.assertEqual(self.rows("SELECT * FROM faults"), [(1, 4, "/n", "cvc-datatype-valid.1")])
        self.fails("is_number", "INSERT INTO numbers VALUES ('<n>x</n>')")

    def test_null(self) -> None:
        for arguments in [(NUMBER, None), (None, "<n>1</n>"), (None, None)]:
            self.assertIsNone(self.valid(*arguments))
            self.assertIsNone(self.one("SELECT xsd_to_json(?, ?)", *arguments))
            self.assertEqual(self.rows("SELECT * FROM xsd_errors(?, ?)", *arguments), [])

    def test_numbers(self) -> None:
        for number in [42, 1.5]:
            self.assertEqual(self.valid(NUMBER, number), 0)
            self.all_fail("not a number", number, "<n>1</n>")

    def test_a_faulty_schema_is_an_error(self) -> None:
        compiled = self.one("SELECT xsd_compile(?)", self.write("n.xsd", NUMBER))
        self.all_fail(r"schema:1:\d+: error\[src-resolve", element("n", "nothing"), "<n>1</n>")
        self.all_fail("xsdc-damaged", compiled[:-1], "<n>1</n>")
        for source in ["", b"", "order.xsd", "<n/>", NUMBER + "\0"]:
            self.all_fail(r"error\[", source, "<n>1</n>")
        self.fails("not valid UTF-8 at byte 0", "SELECT xsd_valid(CAST(? AS TEXT), '<n/>')", compiled)

    def test_a_limit_is_an_error(self) -> None:
        self.all_fail("limit-name-length", NUMBER, f"<{'n' * 70_000}/>")
        self.assertEqual(self.valid(NUMBER, "<n>1</n>"), 1)

    def test_an_encoding_that_cannot_be_read_is_an_error(self) -> None:
        self.all_fail("xml-encoding", NUMBER, b'<?xml version="1.0" encoding="UTF-7"?><n>7</n>')

    def test_a_path_in_place_of_a_schema_is_pointed_out(self) -> None:
        for path in [self.write("n.xsd", NUMBER), "n.xsd", b"n.xsd"]:
            self.all_fail(r"error\[xml-syntax\].*looks like a path.*xsd_compile", path, "<n>1</n>")

    def test_long_documents(self) -> None:
        items = "<n>1</n>\n" * 50_000
        for start, end, verdict in [("", "", 1), ("", "<n/>", 0), ("<", "", 0), ("<n/>" * 200, "", 0)] * 2:
            self.assertEqual(self.valid(NUMBERS, f"<list>{start}{items}{end}</list>"), verdict)
        self.assertEqual(
            self.one("SELECT line FROM xsd_errors(?, ?)", NUMBERS, f"<list>{items}<n/></list>"), 50_001
        )

    def test_in_definitions_of_an_untrusted_database(self) -> None:
        path, source = self.folder / "test.db", quoted(NUMBER)
        load(self.connect(path)).executescript(f"""
            CREATE TABLE t(doc CHECK (xsd_valid({source}, doc)), data AS (xsd_to_json({source}, doc)));
            CREATE INDEX i ON t(xsd_to_json({source}, doc));
            CREATE TABLE inbox(doc);
            CREATE TABLE log(code);
            CREATE TRIGGER logging AFTER INSERT ON inbox BEGIN
                INSERT INTO log SELECT code FROM xsd_errors({source}, NEW.doc);
            END;
            CREATE VIEW v AS SELECT line FROM inbox, xsd_errors({source}, doc);
        """)
        self.db = load(self.connect(path))
        self.db.executescript("""
            PRAGMA trusted_schema = OFF;
            INSERT INTO t VALUES ('<n>7</n>'), (NULL);
            INSERT INTO inbox VALUES ('<m/>'), ('<n>7</n>');
        """)
        self.assertEqual(self.rows("SELECT data FROM t"), [('{"n":7}',), (None,)])
        self.assertEqual(self.rows("SELECT * FROM log, v"), [("cvc-elt.1", 1)])
        self.assertEqual(self.one("PRAGMA integrity_check"), "ok")

    def test_a_check_constraint(self) -> None:
        self.db.execute(f"CREATE TABLE t(doc CHECK (xsd_valid({quoted(NUMBER)}, doc)))")
        self.db.execute("INSERT INTO t VALUES ('<n>1</n>'), (NULL)")
        self.fails("CHECK constraint failed", "INSERT INTO t VALUES ('<n>2</n>'), ('<n>x</n>')")
        self.fails("CHECK constraint failed", "UPDATE t SET doc = 5")
        self.assertEqual(self.rows("SELECT * FROM t"), [("<n>1</n>",), (None,)])


class Encodings(Case):
    def test_text_is_decoded_and_a_blob_is_not(self) -> None:
        for database in ["UTF-8", "UTF-16le", "UTF-16be"]:
            self.db = load(self.connect())
            self.db.executescript(f"PRAGMA encoding = '{database}'; CREATE TABLE t(source, doc)")
            self.assertEqual(self.one("PRAGMA encoding"), database)
            for declared in ["UTF-8", "ISO-8859-1", "UTF-16"]:
                head = f'<?xml version="1.0" encoding="{declared}"?>'
                source, document = head + element("é", "string"), head + "<é>ü&#x1F375;</é>"
                for pair in [(source, document.encode(declared)), (source.encode(declared), document)]:
                    self.db.execute("INSERT INTO t VALUES (?, ?)", pair)
            found = self.rows("SELECT xsd_valid(source, doc), xsd_to_json(source, doc) ->> '$.é' FROM t")
            self.assertEqual(found, [(1, "ü🍵")] * 6)
            self.assertEqual(self.one("SELECT path FROM xsd_errors(?, '<é>x</é>')", element("é")), "/é")
            self.fails("/é", "SELECT xsd_to_json(?, '<é>x</é>')", element("é"))
            self.assertEqual(
                self.one("SELECT xsd_valid(xsd_compile(?), '<n>1</n>')", self.write("é.xsd", NUMBER)), 1
            )

    def test_text_is_read_past_a_nul(self) -> None:
        for document in ["<n>1</n>\0", "<n>1</n>\0<n>", "<n>1\0</n>"]:
            self.assertEqual(self.valid(NUMBER, document), 0)

    def test_text_that_is_not_utf_8_is_malformed(self) -> None:
        source, latin = element("s", "string"), '<?xml version="1.0" encoding="ISO-8859-1"?><s>é</s>'
        for document in [latin.encode("latin-1"), "<s/>".encode("utf-16")]:
            self.assertEqual(self.valid(source, document), 1)
            self.assertEqual(self.one("SELECT xsd_valid(?, CAST(? AS TEXT))", source, document), 0)

    def test_text_with_a_byte_order_mark(self) -> None:
        self.assertEqual(self.valid("\ufeff" + NUMBER, "\ufeff<n>1</n>"), 1)


class Errors(Case):
    def test_columns(self) -> None:
        cursor = self.db.execute("SELECT * FROM xsd_errors(?, ?)", (NUMBERS, "<list>\n <n>1</n><m/></list>"))
        self.assertEqual(
            [column[0] for column in cursor.description], ["line", "column", "path", "code", "message"]
        )
        ((line, column, path, code, message),) = cursor
        self.assertEqual((line, column, path), (2, 10, "/list/m"))
        self.assertTrue(code.startswith("cvc-complex-type.2.4"), code)
        self.assertIn("expected", message)

    def test_diagnostics_have_warnings_and_positions(self) -> None:
        marked = b'\xef\xbb\xbf<?xml version="1.0" encoding="ISO-8859-1"?>'
        good, bad = marked + b"<list><n>1</n></list>", marked + b"<list><n>1</n><n>x</n></list>"
        query = "SELECT kind, xpath FROM xsd_diagnostics(?, ?)"
        self.assertEqual(self.rows(query, NUMBERS, bad), [("warning", ""), ("invalid", "/list/n[2]")])
        self.assertEqual(self.rows(query, NUMBERS, good), [("warning", "")])
        self.assertEqual(self.rows(query, NUMBERS, "<list><n>1</n></list>"), [])
        self.assertEqual(self.rows("SELECT * FROM xsd_errors(?, ?)", NUMBERS, good), [])
        shared = "SELECT line, column, path, code, message, xsd_schema, xsd_doc FROM {}(?, '<m/>')"
        self.assertEqual(
            self.rows(shared.format("xsd_diagnostics"), NUMBER),
            self.rows(shared.format("xsd_errors"), NUMBER),
        )

    def test_a_joined_table_may_have_the_columns_of_diagnostics(self) -> None:
        self.db.execute("CREATE TABLE t AS SELECT 1 kind, 2 xpath, '<m/>' doc")
        self.assertEqual(self.rows("SELECT kind, xpath FROM t, xsd_errors(?, doc)", NUMBER), [(1, 2)])

    def test_joins_in_either_order(self) -> None:
        self.db.execute("CREATE TABLE t(id, schema, doc)")
        documents = ["<list><n/><n/></list>", "<list><n>1</n></list>", None, "<list"]
        self.db.executemany(
            "INSERT INTO t VALUES (?, ?, ?)", [(i, NUMBERS, d) for i, d in enumerate(documents)]
        )
        for tables in ["t, xsd_errors(schema, doc)", "xsd_errors(schema, doc), t"]:
            self.assertEqual(self.rows(f"SELECT id FROM {tables} ORDER BY id"), [(0,), (0,), (3,)])
        counts = self.rows("SELECT count(code) FROM t LEFT JOIN xsd_errors(schema, doc) GROUP BY id")
        self.assertEqual(counts, [(2,), (0,), (0,), (1,)])

    def test_hidden_columns_are_the_arguments(self) -> None:
        found = self.rows("SELECT xsd_schema, xsd_doc FROM xsd_errors(?, ?)", NUMBER, b"<m/>")
        self.assertEqual(found, [(NUMBER, b"<m/>")])

    def test_at_most_a_hundred(self) -> None:
        self.assertEqual(
            self.one("SELECT count(*) FROM xsd_errors(?, ?)", NUMBERS, f"<list>{'<n/>' * 150}</list>"), 100
        )

    def test_conditions_with_or(self) -> None:
        for condition in ["code = 'a' OR line = 1", "line = 1 OR line = 5", "line < 3 OR path = '/x'"]:
            self.assertEqual(
                self.one(f"SELECT path FROM xsd_errors(?, '<n/>') WHERE {condition}", NUMBER), "/n"
            )

    def test_missing_arguments(self) -> None:
        self.fails("takes two arguments", "SELECT * FROM xsd_errors")
        self.fails("takes two arguments", "SELECT * FROM xsd_errors(?)", NUMBER)


class Json(Case):
    def test_sqlite_takes_it_as_json(self) -> None:
        self.assertEqual(self.one("SELECT json_array(xsd_to_json(?, '<n>+07</n>'))", NUMBER), '[{"n":7}]')
        values = [
            ("decimal", "-.50", -0.5),
            ("decimal", "5.", 5),
            ("double", "+01.E3", 1000),
            ("float", "NaN", "NaN"),
        ]
        for kind, text, value in [*values, ("string", '"\\&#9;&#10;🍵', '"\\\t\n🍵')]:
            found = self.one("SELECT xsd_to_json(?, ?) ->> 'v'", element("v", kind), f"<v>{text}</v>")
            self.assertEqual(found, value)

    def test_a_long_document(self) -> None:
        document = "<list>" + "".join(f"<n>{n}</n>" for n in range(50_000)) + "</list>"
        found = json.loads(self.one("SELECT xsd_to_json(?, ?)", NUMBERS, document))
        self.assertEqual(found, {"list": {"n": list(range(50_000))}})

    def test_a_bad_document_is_an_error(self) -> None:
        self.fails(r"xsd_to_json: 1:\d+: error\[cvc-", "SELECT xsd_to_json(?, '<n>x</n>')", NUMBER)
        self.fails(r"xsd_to_json: 1:\d+: error\[", "SELECT xsd_to_json(?, '<n>1')", NUMBER)

    def test_try_json_gives_null_for_a_bad_document(self) -> None:
        self.db.execute("CREATE TABLE t(doc)")
        self.db.execute("INSERT INTO t VALUES ('<n>x</n>'), ('<n>7</n>'), ('<n'), (NULL), ('<n>8</n>')")
        found = self.rows("SELECT json_array(xsd_try_json(?, doc)) FROM t", NUMBER)
        self.assertEqual(
            [text for (text,) in found], ["[null]", '[{"n":7}]', "[null]", "[null]", '[{"n":8}]']
        )

    def test_longer_than_sqlite_allows(self) -> None:
        source = schema(
            f'<xs:element name="s" type="xs:string" default="{"x" * 400}"/><xs:element name="any"/>'
        )
        self.db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 10_000)
        self.fails("too big", "SELECT xsd_to_json(?, ?)", source, f"<any>{'<s/>' * 1000}</any>")
        self.assertIn("xxx", self.one("SELECT xsd_to_json(?, '<s/>')", source))

"""`xsd_compile` reads files for the application's own statements, and nothing else does."""

import json
from contextlib import chdir

from sqlite_support import AMBIGUOUS, NUMBER, Case, element, load, quoted, schema


class Compiling(Case):
    def test_the_blob_needs_no_files(self) -> None:
        part = self.write("part.xsd", NUMBER)
        main = self.write("main.xsd", schema('<xs:include schemaLocation="urn:example:part"/>'))
        catalog = self.write(
            "catalog.xml",
            '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">'
            '<uri name="urn:example:part" uri="part.xsd"/></catalog>',
        )
        compiled = self.one("SELECT xsd_compile(?, ?)", main, catalog)
        (self.folder / part).unlink()
        self.assertTrue(compiled.startswith(b"\x89XSDC"))
        self.assertEqual([self.valid(compiled, text) for text in ["<n>1</n>", "<n/>"]], [1, 0])

    def test_each_run_reads_the_file_again(self) -> None:
        for name, verdict in [("n", 1), ("m", 0)]:
            path = quoted(self.write("a.xsd", element(name)))
            self.assertEqual(self.one(f"SELECT xsd_valid(xsd_compile({path}), '<n>1</n>')"), verdict)

    def test_several_files_or_texts(self) -> None:
        texts = {
            "it's.xsd": schema('<xs:include schemaLocation="n.xsd"/>'),
            "n.xsd": NUMBER,
            "é.xsd": element("m"),
        }
        # The texts come first, while there are no files.
        in_memory = self.one("SELECT xsd_compile(?)", json.dumps(texts))
        paths = [self.write(name, text) for name, text in texts.items()]
        for compiled in [in_memory, self.one("SELECT xsd_compile(json_array(?, ?))", paths[0], paths[2])]:
            self.assertEqual(
                [self.valid(compiled, text) for text in ["<n>1</n>", "<m>1</m>", "<o/>"]], [1, 1, 0]
            )
        self.fails("must be text", "SELECT xsd_compile('[1]')")
        self.fails("no-schema", "SELECT xsd_compile('[]')")
        self.fails("no such file", "SELECT xsd_compile('[absent].xsd')")

    def test_a_file_whose_name_looks_like_json(self) -> None:
        self.write("[]", NUMBER)
        with chdir(self.folder):
            self.assertEqual(self.one("SELECT xsd_valid(xsd_compile('[]'), '<n>1</n>')"), 1)

    def test_a_table_cannot_stand_in_for_json_each(self) -> None:
        self.db.execute("CREATE TABLE json_each(key, type, value)")
        self.assertEqual(self.one("SELECT typeof(xsd_compile(json_object('n', ?)))", NUMBER), "blob")

    def test_lenient(self) -> None:
        path = self.write("a.xsd", AMBIGUOUS)
        self.all_fail("cos-nonambig.*third argument", AMBIGUOUS, "<a/>")
        for rest in ["", ", NULL, FALSE", ", NULL, NULL"]:
            self.fails("cos-nonambig.*third argument", f"SELECT xsd_compile(?{rest})", path)
        self.fails("TRUE or FALSE", "SELECT xsd_compile(?, NULL, 'no')", path)
        compiled = self.one("SELECT xsd_compile(?, NULL, TRUE)", path)
        self.assertEqual([self.valid(compiled, text) for text in ["<a><b/></a>", "<a/>"]], [1, 0])

    def test_versions_of_xsd(self) -> None:
        path = self.write("a.xsd", AMBIGUOUS)
        self.fails("'1.1' as the fourth argument", "SELECT xsd_compile(?, NULL, NULL, '1.0')", path)
        self.fails("not a version of XSD", "SELECT xsd_compile(?, NULL, NULL, '2')", path)
        self.fails("must be text", "SELECT xsd_compile(?, NULL, NULL, 1.1)", path)
        compiled = self.one("SELECT xsd_compile(?, NULL, NULL, '1.1')", path)
        self.assertEqual([self.valid(compiled, text) for text in ["<a><b/></a>", "<a/>"]], [1, 0])

    def test_arguments(self) -> None:
        path = self.write("n.xsd", NUMBER)
        self.assertIsNone(self.one("SELECT xsd_compile(NULL)"))
        self.assertEqual(self.one("SELECT xsd_compile(?, NULL) = xsd_compile(?)", path, path), 1)
        self.fails("no such file", "SELECT xsd_compile(?)", path + ".missing")
        self.fails("no such file", "SELECT xsd_compile(?, ?)", path, path + ".missing")
        self.fails("has a NUL", "SELECT xsd_compile(?)", path + "\0")
        self.fails("must be text", "SELECT xsd_compile(1)")
        self.fails(r"bad\.xsd:1:", "SELECT xsd_compile(?)", self.write("bad.xsd", element("n", "nothing")))


class Confinement(Case):
    def test_a_schema_argument_reads_no_file(self) -> None:
        path = self.write("part.xsd", schema('<xs:element name="n" type="xs:int"/>'))
        user = '<xs:element name="m" substitutionGroup="n"/>'
        for location in [path, f"file://{path}"]:
            for verb in ["include", "redefine"]:
                source = schema(f'<xs:{verb} schemaLocation="{location}"/>{user}')
                compiled = self.one("SELECT xsd_compile(?)", self.write("main.xsd", source))
                self.assertEqual(self.valid(compiled, "<m>1</m>"), 1)
                self.all_fail(r"error\[", source, "<m>1</m>")
                self.all_fail(r"error\[", source.encode(), "<m>1</m>")

    def test_a_document_reads_no_file(self) -> None:
        entity, hint = self.write("entity.txt", "1"), self.write("m.xsd", element("m"))
        documents = [
            f'<!DOCTYPE n [<!ENTITY e SYSTEM "{entity}">]><n>&e;</n>',
            f'<m xmlns:i="http://www.w3.org/2001/XMLSchema-instance"'
            f' i:noNamespaceSchemaLocation="{hint}">1</m>',
        ]
        for document in documents:
            self.fails(r"error\[", "SELECT xsd_to_json(?, ?)", NUMBER, document)

    def test_views_and_triggers_cannot_compile(self) -> None:
        call = f"xsd_compile({quoted(self.write('n.xsd', NUMBER))})"
        self.db.executescript(f"""
            CREATE VIEW v AS SELECT {call};
            CREATE TABLE t(x);
            CREATE TRIGGER r AFTER INSERT ON t BEGIN SELECT {call}; END;
        """)
        self.fails("unsafe use", "SELECT * FROM v")
        self.fails("unsafe use", "INSERT INTO t VALUES (1)")
        self.assertEqual(self.one(f"SELECT typeof({call})"), "blob")

    def test_no_other_definition_can_compile(self) -> None:
        path = self.write("n.xsd", NUMBER)
        definitions = [
            "CREATE TABLE t(x CHECK (xsd_compile(x) NOT NULL))",
            "CREATE TABLE t(x /* ' */ CHECK (\"XSD_compile\" -- '\n (x) NOT NULL))",
            "CREATE TABLE t(x CHECK ('--' || [xsd_compile](x) NOT NULL))",
            "CREATE TABLE t(x CHECK (\ufeffxsd_compile(x) NOT NULL))",
            f"CREATE TABLE t(x, y DEFAULT (xsd_compile({quoted(path)})))",
            "CREATE TABLE t(x, y AS (xsd_compile(x)) STORED)",
            "CREATE TABLE t(x); CREATE INDEX i ON t(xsd_compile(x))",
            "CREATE TABLE t(x); CREATE INDEX i ON t(x) WHERE xsd_compile(x) NOT NULL",
            "CREATE VIRTUAL TABLE t USING fts4(x, compress='xsd_compile', uncompress=trim)",
        ]
        for index, definition in enumerate(definitions):
            file = self.folder / f"{index}.db"
            author = self.connect(file)
            author.create_function("xsd_compile", 1, str, deterministic=True)
            author.executescript(definition)
            for is_loaded_first in [True, False]:
                with self.subTest(definition, is_loaded_first=is_loaded_first):
                    self.db = self.connect()
                    if is_loaded_first:
                        load(self.db)
                    with self.assertRaisesRegex(self.db.DatabaseError, "unsafe use|SQL logic error"):
                        self.db.execute('ATTACH ? AS "a""b"', [str(file)])
                        if not is_loaded_first:
                            load(self.db)
                        self.db.execute("INSERT INTO t(x) VALUES (?)", [path])
                    self.assertEqual(author.execute("SELECT count(*) FROM t").fetchall(), [(0,)])

    def test_a_comment_or_a_longer_name_is_no_call(self) -> None:
        self.db.execute(
            "CREATE TABLE t(xsd_compiled /* xsd_compile */ DEFAULT 'see xsd_compile' -- xsd_compile()\n)"
        )
        path = quoted(self.write("n.xsd", NUMBER))
        self.db.execute(f"INSERT INTO t VALUES (xsd_compile({path}))")
        self.db.execute(f"CREATE TABLE u AS SELECT xsd_compile({path})")
        self.assertEqual(self.one(f"SELECT xsd_compiled = xsd_compile({path}) FROM t"), 1)

"""Schematron rules, with a schema and without one."""

import json

from sqlite_support import NUMBERS, Case, load

SCH = 'xmlns="http://purl.oclc.org/dsdl/schematron"'
SIZE = """<pattern id="size"><rule context="n">
    <report test=". > 9" role="warning"><value-of select="."/> is large</report></rule></pattern>"""
KNOWN = ". = doc('codes.xml')//code"
RULES = {
    "rules.sch": f"""<schema {SCH} queryBinding="xslt2">
        <phase id="lax"><active pattern="size"/></phase><include href="known.sch"/>{SIZE}</schema>""",
    "known.sch": f"""<pattern {SCH} id="known"><rule context="n">
        <assert id="N-1" test="{KNOWN}">unknown</assert></rule></pattern>""",
    "codes.xml": "<codes><code>1</code><code>10</code></codes>",
}
SOURCES = {"list.xsd": NUMBERS, **RULES}
WARNED, FAILED = "<list><n>10</n></list>", "<list><n>10</n>\n<n>2</n></list>"
LARGE = (None, ". > 9", "warning", 1, 7, "/list/n[1]", "10 is large")
UNKNOWN = ("N-1", KNOWN, "error", 2, 1, "/list/n[2]", "unknown")
FINDINGS = "SELECT * FROM xsd_findings(?, ?)"


class Rules(Case):
    def compile(self, sources: object, phase: str | None = None, fail_on: str | None = None) -> bytes:
        query = "SELECT xsd_compile(?, NULL, NULL, NULL, ?, ?)"
        return bytes(self.one(query, json.dumps(sources), phase, fail_on))

    def test_findings_from_texts_and_from_files(self) -> None:
        from_texts = self.compile(SOURCES)
        paths = [self.write(name, text) for name, text in SOURCES.items()]
        for compiled in [from_texts, self.compile(paths[:2])]:
            self.assertEqual([self.valid(compiled, it) for it in [WARNED, FAILED, "<m/>"]], [1, 0, 0])
            self.assertEqual(self.rows(FINDINGS, compiled, WARNED), [LARGE])
            self.assertEqual(self.rows(FINDINGS, compiled, FAILED), [LARGE, UNKNOWN])
            for document in ["<list><n>11</n><m/></list>", "<list>", None]:
                self.assertEqual(self.rows(FINDINGS, compiled, document), [])

    def test_the_other_functions_run_the_rules(self) -> None:
        compiled = self.compile(SOURCES)
        self.assertEqual(self.rows("SELECT code FROM xsd_errors(?, ?)", compiled, FAILED), [("N-1",)])
        self.assertEqual(
            self.rows("SELECT kind, code FROM xsd_diagnostics(?, ?)", compiled, FAILED),
            [("warning", "sch-report"), ("invalid", "N-1")],
        )
        self.assertEqual(self.one("SELECT xsd_to_json(?, ?) ->> '$.list.n[0]'", compiled, WARNED), 10)
        self.assertIsNone(self.one("SELECT xsd_try_json(?, ?)", compiled, FAILED))
        self.fails(r"error\[N-1\]", "SELECT xsd_to_json(?, ?)", compiled, FAILED)

    def test_a_rule_set_is_a_schema_argument_that_reads_no_file(self) -> None:
        self.assertEqual(self.rows(FINDINGS, f"<schema {SCH}>{SIZE}</schema>", WARNED), [LARGE])
        reader = f'<schema {SCH} queryBinding="xslt2">{RULES["known.sch"]}</schema>'
        for source, name in [(RULES["rules.sch"], "known.sch"), (reader, "codes.xml")]:
            self.all_fail("sch-include", source.replace(name, self.write(name, RULES[name])), WARNED)

    def test_wrong_options(self) -> None:
        query = "SELECT xsd_compile(?, NULL, NULL, NULL, ?, ?)"
        self.fails("sch-phase", query, json.dumps(RULES), "absent", None)
        self.fails("a severity is", query, json.dumps(RULES), None, "never")
        self.fails("must be text", query, json.dumps(RULES), 1, None)

    def test_the_rules_and_their_options_survive_a_dump(self) -> None:
        path, *_ = (self.write(name, text) for name, text in RULES.items())
        self.db.execute("CREATE TABLE schemas(body BLOB)")
        self.db.execute("INSERT INTO schemas VALUES (?)", [self.compile([path], "lax", "warning")])
        dump, self.db = "\n".join(self.db.iterdump()), load(self.connect())
        self.db.executescript(dump)
        compiled = self.one("SELECT body FROM schemas")
        self.assertEqual([self.valid(compiled, it) for it in ["<any><n>2</n></any>", WARNED]], [1, 0])
        self.assertEqual(self.rows(FINDINGS, compiled, FAILED), [LARGE])

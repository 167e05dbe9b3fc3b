"""What the tests share. `embed/sqlite/test` runs them, and names the extension in XSDJIT_SQLITE."""

import os
import sqlite3
import tempfile
import unittest
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parents[3]
EXTENSION = Path(os.environ["XSDJIT_SQLITE"])


def schema(body: str) -> str:
    return f'<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{body}</xs:schema>'


def element(name: str, kind: str = "int") -> str:
    return schema(f'<xs:element name="{name}" type="xs:{kind}"/>')


def quoted(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


NUMBER = element("n")
NUMBERS = schema(
    '<xs:element name="list"><xs:complexType><xs:sequence>'
    '<xs:element name="n" type="xs:int" maxOccurs="unbounded"/>'
    "</xs:sequence></xs:complexType></xs:element>"
)
AMBIGUOUS = schema(
    '<xs:element name="a"><xs:complexType><xs:sequence><xs:any minOccurs="0"/><xs:element name="b"/>'
    "</xs:sequence></xs:complexType></xs:element>"
)


def load(db: sqlite3.Connection) -> sqlite3.Connection:
    db.enable_load_extension(True)
    db.load_extension(str(EXTENSION))
    return db


class Case(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.db = load(self.connect())

    def connect(self, path: Path | str = ":memory:") -> sqlite3.Connection:
        db = sqlite3.connect(path, isolation_level=None)
        self.addCleanup(db.close)
        return db

    def write(self, name: str, text: str) -> str:
        (self.folder / name).write_text(text, encoding="utf-8")
        return str(self.folder / name)

    def rows(self, sql: str, *arguments: object) -> list[Any]:
        return self.db.execute(sql, arguments).fetchall()

    def one(self, sql: str, *arguments: object) -> Any:
        ((value,),) = self.rows(sql, *arguments)
        return value

    def valid(self, source: object, document: object) -> Any:
        return self.one("SELECT xsd_valid(?, ?)", source, document)

    def fails(self, pattern: str, sql: str, *arguments: object) -> None:
        with self.assertRaisesRegex(sqlite3.DatabaseError, pattern):
            self.rows(sql, *arguments)

    def all_fail(self, pattern: str, source: object, document: object) -> None:
        for call in [
            "xsd_valid",
            "xsd_to_json",
            "xsd_try_json",
            "* FROM xsd_errors",
            "* FROM xsd_diagnostics",
            "* FROM xsd_findings",
        ]:
            self.fails(pattern, f"SELECT {call}(?, ?)", source, document)

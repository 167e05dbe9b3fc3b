"""`embed/postgres/test` runs these tests, and names the installed extension in XSDJIT_STAGED."""

import itertools
import os
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
from server import running

PROJECT = Path(__file__).resolve().parents[3]
NAMES = (f"test{number}" for number in itertools.count())


def schema(body):
    return f'<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{body}</xs:schema>'


def element(name, kind="int"):
    return schema(f'<xs:element name="{name}" type="xs:{kind}"/>')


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


class Database:
    def __init__(self, server, name, user):
        self.name, self.notices = name, []
        self.connection = server.connect(name, user)
        self.connection.add_notice_handler(lambda notice: self.notices.append(notice.message_primary))

    def run(self, sql, *arguments):
        return self.connection.execute(sql, arguments or None)

    def rows(self, sql, *arguments):
        return self.run(sql, *arguments).fetchall()

    def one(self, sql, *arguments):
        [(value,)] = self.rows(sql, *arguments)
        return value

    def register(self, name, source):
        self.run("SELECT xsd_register(%s, %s)", name, source)

    def valid(self, name, document):
        return self.one("SELECT xsd_valid(%s, %s)", name, document)


@contextmanager
def raises(state, pattern=None):
    with pytest.raises(psycopg.Error, match=pattern) as caught:
        yield
    assert caught.value.sqlstate == state


@pytest.fixture(scope="session")
def server():
    with running(Path(os.environ["XSDJIT_STAGED"]), fsync="off") as server:
        with server.connect() as connection:
            connection.execute("CREATE ROLE clerk LOGIN")
        yield server
        assert "terminated by signal" not in (server.folder / "log").read_text(errors="replace")


@pytest.fixture
def connect(server):
    opened = []

    def connect(name, user="admin"):
        opened.append(Database(server, name, user))
        return opened[-1]

    yield connect
    for database in opened:
        database.connection.close()


@pytest.fixture
def create(server, connect):
    def create(encoding="UTF8"):
        name = next(NAMES)
        with server.connect() as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING {encoding}")
        return connect(name)

    return create


@pytest.fixture
def db(create):
    """A database in which the schema "n" is registered."""
    db = create()
    db.run("CREATE EXTENSION xsdjit")
    db.register("n", NUMBER)
    return db

"""A throwaway PostgreSQL server on a private socket, for the tests and the benchmark.

It finds the extension below a staging folder through `extension_destdir`, a setting of Debian's build.
"""

import os
import pwd
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg

SUPERUSER = "admin"


class Server:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        config = [os.environ.get("PG_CONFIG", "pg_config"), "--bindir"]
        self.programs = Path(subprocess.check_output(config, text=True).strip())
        # PostgreSQL refuses to run as root.
        self.account = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
        if self.account:
            os.chown(folder, self.account.pw_uid, self.account.pw_gid)

    def as_owner(self, program: str, *arguments: object) -> None:
        account: dict[str, Any] = {}
        if self.account:
            account = {"user": self.account.pw_uid, "group": self.account.pw_gid, "extra_groups": []}
        command = [str(it) for it in [self.programs / program, "-D", self.folder / "data", *arguments]]
        subprocess.run(command, check=True, cwd=self.folder, stdout=subprocess.DEVNULL, **account)

    def control(self, action: str) -> None:
        self.as_owner("pg_ctl", "--wait", "--log", self.folder / "log", "--mode=fast", action)

    def client(self, program: str, *arguments: object, **options: Any) -> "subprocess.CompletedProcess[str]":
        """Runs psql, pg_dump or the like."""
        command = [
            str(it) for it in [self.programs / program, "-h", self.folder, "-U", SUPERUSER, *arguments]
        ]
        return subprocess.run(command, encoding="utf-8", check=True, **options)

    def connect(self, database: str = "postgres", user: str = SUPERUSER) -> psycopg.Connection[Any]:
        place = {"host": str(self.folder), "dbname": database, "user": user, "client_encoding": "UTF8"}
        return psycopg.connect(psycopg.conninfo.make_conninfo("", **place), autocommit=True)


@contextmanager
def running(staged: Path, **settings: str) -> Iterator[Server]:
    """`staged` is the DESTDIR that the extension was installed into."""
    with tempfile.TemporaryDirectory() as name:
        server = Server(Path(name))
        # The server's user may be unable to reach the original.
        shutil.copytree(staged, server.folder / "staged").chmod(0o755)
        server.as_owner("initdb", "--no-sync", "--auth=trust", "--locale=C", "-EUTF8", "-U", SUPERUSER)
        places = {
            "listen_addresses": "",
            "unix_socket_directories": name,
            "extension_destdir": f"{name}/staged",
        }
        with (server.folder / "data/postgresql.conf").open("a") as file:
            file.writelines(f"{key} = '{value}'\n" for key, value in (places | settings).items())
        server.control("start")
        try:
            yield server
        finally:
            server.control("stop")

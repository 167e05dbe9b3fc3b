"""The SQL of docs/postgres.md, as one session of psql. A block prints the text after it, or nothing."""

import re
import subprocess

from conftest import PROJECT

SEPARATOR = "end-of-block\n"


def test_each_block_prints_what_the_page_shows(create, server):
    page = (PROJECT / "docs/postgres.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```sql\n(.*?)```\n(?:\n```text\n(.*?)```)?", page, re.DOTALL)
    script = "".join(f"{sql}\\echo {SEPARATOR}" for sql, _ in blocks)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    printed = server.client(
        "psql", "-Xq", "-P", "footer=off", create().name, input=script, cwd=PROJECT, **streams
    ).stdout
    # The page leaves out the empty results of functions that return nothing.
    printed = re.sub(r"^ xsd_\w+ \n-+\n \n\n", "", printed, flags=re.MULTILINE)
    printed = re.sub(r"\n+", "\n", re.sub(r" +\n", "\n", printed))
    assert blocks and printed.split(SEPARATOR) == [*(text for _, text in blocks), ""]

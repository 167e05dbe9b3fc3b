"""The SQL of docs/sqlite.md, as one session of the `sqlite3` program.

A block of SQL prints the block of text that directly follows it, or else nothing.
"""

import os
import re
import subprocess
import unittest

from sqlite_support import EXTENSION, PROJECT

SEPARATOR = "end-of-block"


class Manual(unittest.TestCase):
    maxDiff = None

    def test_each_block_prints_what_the_page_shows(self) -> None:
        page = (PROJECT / "docs/sqlite.md").read_text(encoding="utf-8")
        blocks = re.findall(r"```sql\n(.*?)```\n(?:\n```text\n(.*?)```)?", page, re.DOTALL)
        self.assertTrue(blocks)
        session = subprocess.run(
            ["sqlite3", "-batch", "-init", os.devnull],
            input="".join(f"{sql}.print {SEPARATOR}\n" for sql, _ in blocks),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            cwd=PROJECT,
            env={**os.environ, "LD_LIBRARY_PATH": str(EXTENSION.parent)},
        )
        # A terminal shows neither the place in the script nor the spaces that fill a last column.
        *outputs, rest = re.sub(r" near line \d+| +(?=\n)", "", session.stdout).split(SEPARATOR + "\n")
        for (sql, expected), output in zip(blocks, outputs, strict=True):
            with self.subTest(sql):
                self.assertEqual(output, expected)
        self.assertEqual(rest, "")

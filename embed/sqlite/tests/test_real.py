"""The verdicts on published schemas and documents, where that outside data is at hand."""

import csv
import unittest

from sqlite_support import PROJECT, Case

FOLDER = PROJECT.parent / "shared/data/real"


@unittest.skipUnless(FOLDER.is_dir(), f"there is no {FOLDER}")
class Real(Case):
    def test_every_case(self) -> None:
        cases = list(csv.DictReader((FOLDER / "cases.tsv").read_text().splitlines(), delimiter="\t"))
        self.assertTrue(cases)
        compiled: dict[tuple[str, str | None], bytes] = {}
        for case in cases:
            with self.subTest(case["id"]):
                key = (
                    str(FOLDER / case["schema"]),
                    str(FOLDER / case["catalog"]) if case["catalog"] else None,
                )
                if key not in compiled:
                    compiled[key] = self.one("SELECT xsd_compile(?, ?)", *key)
                arguments = (compiled[key], (FOLDER / case["document"]).read_bytes())
                is_valid = {"valid": True, "invalid": False}[case["expected"]]
                self.assertEqual(self.valid(*arguments), is_valid)
                self.assertEqual(self.one("SELECT count(*) = 0 FROM xsd_errors(?, ?)", *arguments), is_valid)
                if is_valid:
                    self.assertEqual(self.one("SELECT json_valid(xsd_to_json(?, ?))", *arguments), 1)
                else:
                    self.fails(r"error\[", "SELECT xsd_to_json(?, ?)", *arguments)

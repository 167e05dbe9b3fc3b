import re
from pathlib import Path

import pytest
import xsdjit

ROOT = Path(__file__).resolve().parents[3]
EXAMPLES = ROOT / "examples"
VALID = (EXAMPLES / "order.xml").read_bytes()
INVALID = VALID.replace(b"<quantity>4<", b"<quantity>1200<")
XS = 'xmlns:xs="http://www.w3.org/2001/XMLSchema"'


def schema_of(body, **options):
    return xsdjit.Schema.from_text(f"<xs:schema {XS}>{body}</xs:schema>", **options)


def long_order(megabytes):
    start, end = VALID.index(b"<item "), VALID.rindex(b"</item>") + len(b"</item>")
    return VALID[:start] + VALID[start:end] * (megabytes * 2**20 // (end - start)) + VALID[end:]


def examples_of(page):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert blocks
    return "\n".join(blocks)


def run_examples(page):
    exec(compile(examples_of(page), page, "exec"), {})


@pytest.fixture(scope="session")
def order():
    return xsdjit.Schema(EXAMPLES / "order.xsd")

import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
import xsdjit

ROOT = Path(__file__).resolve().parents[3]
EXAMPLES = ROOT / "examples"
VALID = (EXAMPLES / "order.xml").read_bytes()
INVALID = VALID.replace(b"<quantity>4<", b"<quantity>1200<")
XS = 'xmlns:xs="http://www.w3.org/2001/XMLSchema"'

STATEMENT = EXAMPLES / "statement.xml"
COLUMNS = {
    "account": "../Acct/Id/IBAN",
    "amount": "Amt",
    "currency": "Amt/@Ccy",
    "direction": "CdtDbtInd",
    "booked": "BookgDt/Dt",
}
ENTRIES = [
    dict(zip(COLUMNS, values, strict=True))
    for values in [
        ("CH9300762011623852957", Decimal("185.40"), "CHF", "CRDT", date(2026, 3, 1)),
        ("CH9300762011623852957", Decimal("1200.00"), "CHF", "DBIT", date(2026, 3, 2)),
        ("CH9300762011623852957", Decimal("64.10"), "CHF", "CRDT", date(2026, 3, 3)),
        ("DE89370400440532013000", Decimal("310.20"), "EUR", "CRDT", date(2026, 3, 2)),
        ("DE89370400440532013000", Decimal("0.35"), "EUR", "DBIT", date(2026, 3, 3)),
    ]
]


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


@pytest.fixture(scope="session")
def statement():
    return xsdjit.Schema(EXAMPLES / "statement.xsd")

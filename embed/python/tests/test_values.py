from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal

import pytest
import xsdjit
from conftest import INVALID, VALID, schema_of

PLUS_TWO = timezone(timedelta(hours=2))


def test_an_order_has_the_shape_of_its_schema(order):
    data = order.to_dict(VALID)["order"]
    assert (data["@number"], data["@placed"]) == (1042, date(2026, 3, 9))
    assert data["item"][0]["price"] == {"@currency": "CHF", "#value": Decimal("18.50")}
    assert data["item"][0]["@gift"] is False
    with pytest.raises(xsdjit.ValidationError):
        order.to_dict(INVALID)


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("string", '{"#decimal": "1"}', '{"#decimal": "1"}'),
        ("boolean", "1", True),
        ("integer", "+007", 7),
        ("integer", "9" * 30, 10**30 - 1),
        ("integer", "9" * 5000, Decimal("9" * 5000)),
        ("decimal", "4", Decimal(4)),
        ("decimal", "-.50", Decimal("-0.50")),
        ("double", "1", 1.0),
        ("float", "-INF", float("-inf")),
        ("date", "2026-03-09", date(2026, 3, 9)),
        ("date", "2026-03-09+02:00", datetime(2026, 3, 9, tzinfo=PLUS_TWO)),
        ("date", "12026-03-09", "12026-03-09"),
        ("date", "-0044-03-15", "-0044-03-15"),
        ("dateTime", "2026-03-09T12:30:00.250Z", datetime(2026, 3, 9, 12, 30, 0, 250_000, UTC)),
        ("dateTime", "2026-12-31T24:00:00Z", datetime(2027, 1, 1, tzinfo=UTC)),
        ("dateTime", "9999-12-31T24:00:00", "9999-12-31T24:00:00"),
        ("dateTime", "2026-03-09T12:30:00.0000001", "2026-03-09T12:30:00.0000001"),
        ("time", "24:00:00", time(0)),
        ("time", "01:02:03+02:00", time(1, 2, 3, tzinfo=PLUS_TWO)),
        ("gYear", "2026", "2026"),
        ("duration", "P1M", "P1M"),
        ("hexBinary", "00fF", b"\0\xff"),
        ("base64Binary", "aG k=", b"hi"),
        ("NMTOKENS", " a  b ", ["a", "b"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_values_have_python_types(kind, text, expected):
    found = schema_of(f'<xs:element name="a" type="xs:{kind}"/>').to_dict(f"<a>{text}</a>")["a"]
    assert repr(found) == repr(expected)


def test_depth_beyond_pythons_own_limit_raises():
    with pytest.raises(RecursionError):
        schema_of('<xs:element name="a"/>').to_dict("<a>" * 200_000 + "</a>" * 200_000)

"""Python's values from a table's numbers, and from JSON in which `{"#date": "2026-03-09"}` keeps a type."""

import base64
import json
import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

_FINER_THAN_MICROSECONDS = re.compile(r"\.\d{6}0*[1-9]")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def _date_time(text: str) -> datetime:
    if "T24" in text:
        return datetime.fromisoformat(text.replace("T24", "T00")) + timedelta(days=1)
    return datetime.fromisoformat(text)


def _date(text: str) -> date:
    """A `date` has no time zone, so a day with one is the `datetime` at which it begins."""
    day, zone = text[:10], text[10:]
    return datetime.fromisoformat(f"{day}T00:00{zone}") if zone else date.fromisoformat(day)


def _time(text: str) -> time:
    return time.fromisoformat("00" + text[2:] if text.startswith("24") else text)


def _or_text(convert: Callable[[str], object]) -> Callable[[str], object]:
    """What Python's types cannot hold stays text."""

    def attempt(text: str) -> object:
        try:
            return text if _FINER_THAN_MICROSECONDS.search(text) else convert(text)
        except (ValueError, OverflowError):
            return text

    return attempt


_CONVERTERS: dict[str, Callable[[str], object]] = {
    "#decimal": Decimal,
    "#float": float,
    "#double": float,
    "#dateTime": _or_text(_date_time),
    "#date": _or_text(_date),
    "#time": _or_text(_time),
    "#hexBinary": bytes.fromhex,
    "#base64Binary": base64.b64decode,
    **dict.fromkeys(["#gYearMonth", "#gYear", "#gMonthDay", "#gDay", "#gMonth"], str),
}


def _object(members: dict[str, Any]) -> object:
    if len(members) == 1:
        [(key, text)] = members.items()
        if convert := _CONVERTERS.get(key):
            return convert(text)
    return members


def _integer(text: str) -> int | Decimal:
    """Python refuses to make an `int` of thousands of digits, since that takes quadratic time."""
    try:
        return int(text)
    except ValueError:
        return Decimal(text)


def decode(tagged: bytes) -> Any:
    return json.loads(tagged, object_hook=_object, parse_int=_integer)


def datetime_from_microseconds(microseconds: int) -> datetime:
    try:
        return _EPOCH + timedelta(microseconds=microseconds)
    except OverflowError:
        raise ValueError('Python has only the years 1 to 9999; times="string" keeps the others') from None


def date_from_days(days: int) -> date:
    return datetime_from_microseconds(days * 86_400_000_000).date()


def time_from_microseconds(microseconds: int) -> time:
    return datetime_from_microseconds(microseconds).time()

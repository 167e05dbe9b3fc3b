"""Asks xmlschema about cases of XSD 1.1, and words its objections so that they tell its faults apart."""

import signal
import warnings
from collections.abc import Iterator
from pathlib import Path

import xmlschema
from xmlschema.validators import XsdAnyElement, XsdAssert, XsdComplexType, XsdGroup

Case = dict[str, str]
# Seconds of CPU time for a case. Its patterns backtrack, and some take exponential time.
PATIENCE = 2


class OutOfTime(BaseException):
    """No `Exception`, so that xmlschema does not catch it."""


def interrupt(*_: object) -> None:
    raise OutOfTime


def traits(group: XsdGroup) -> Iterator[str]:
    """What a content model has that xmlschema matches wrongly."""
    if isinstance(group.parent, XsdComplexType) and group.parent.open_content is not None:
        yield "open content"
    if group.occurs != (1, 1):
        yield "counted group"
    for particle in group:
        if isinstance(particle, XsdGroup):
            yield from traits(particle)
        elif isinstance(particle, XsdAnyElement):
            yield "wildcard"


def worded(error: Exception) -> str:
    if not isinstance(error, xmlschema.XMLSchemaValidationError):
        return f"{type(error).__name__}: {getattr(error, 'message', error)}"
    message: str = error.reason or error.message
    if isinstance(error.validator, XsdAssert):
        return f"{message} [{error.validator.path}]"
    if isinstance(error.validator, XsdGroup):
        return f"{message} [{', '.join(sorted(set(traits(error.validator))))}]"
    return message


def objections(folder: Path, cases: list[Case]) -> Iterator[tuple[Case, str]]:
    """Each case with an objection, which is empty for a valid one.

    It leaves out the documents of a schema that is refused, and the rest of them once one takes too long.
    """
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGVTALRM, interrupt)
    schema = None
    for case in cases:
        objection = ""
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
            if not case["document"]:
                schema = None
                schema = xmlschema.XMLSchema11(folder / case["schema"], allow="local")
            elif schema is None:
                continue
            else:
                # `iter_errors` and `is_valid` lose the errors below an element with an inheritable attribute.
                schema.validate(folder / case["document"])
        except OutOfTime:
            schema = None
            continue
        except Exception as error:
            # Some of its faults raise Python's own exceptions.
            objection = worded(error)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        yield case, objection

"""Running other programs, and the failure that is shown to the user."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]

Command = Sequence[str | Path]


class Failure(Exception):
    """Ends the run with a message and no traceback."""


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def output(command: Command, environment: Mapping[str, str] = {}, timeout: float | None = None) -> str:
    """What a command prints. It must succeed."""
    try:
        done = subprocess.run(
            command,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=timeout,
            env={**os.environ, **environment},
            check=False,
        )
    except OSError as error:
        raise Failure(f"cannot run {command[0]}: {error.strerror}") from error
    except subprocess.TimeoutExpired as error:
        raise Failure(f"{command[0]} took more than {timeout:.0f} s") from error
    if done.returncode != 0:
        raise Failure(f"{command[0]} ended with status {done.returncode}:\n{done.stderr[-2000:].strip()}")
    return done.stdout


def seconds(command: Command) -> float:
    """The wall time of a command. It must succeed."""
    before = time.perf_counter()
    output(command)
    return time.perf_counter() - before

"""Threads, signals, fork and the command."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pytest
import xsdjit
from conftest import EXAMPLES, INVALID, VALID, long_order


def test_threads_share_a_schema(order):
    with ThreadPoolExecutor(4) as pool:
        assert (
            list(pool.map(order.is_valid, [VALID, INVALID, VALID.decode()] * 500))
            == [True, False, True] * 500
        )


def test_another_thread_runs_meanwhile(order):
    """With so long an interval, the other thread runs only if a call lets go of the GIL."""
    document, go, ran = long_order(1), threading.Lock(), []
    go.acquire()
    other = threading.Thread(target=lambda: ran.append(go.acquire()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.release()
        assert any(order.is_valid(document) and ran for _ in range(2000))
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.parametrize("form", ["bytes", "arrow"])
def test_a_signal_is_handled_before_a_long_run_ends(form):
    """The handler runs twice only if the call stops for it, since signals that wait are merged."""
    schema, document, calls = xsdjit.Schema(EXAMPLES / "order.xsd", engine="general"), long_order(100), []
    rows = pa.array([document])

    def interrupt(*_):
        calls.append(None)
        if len(calls) == 3:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
            schema.is_valid(document) if form == "bytes" else schema.validate_arrow(rows)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert schema.is_valid(VALID)


def test_ctrl_c_stops_a_load_before_the_next_document(tmp_path: Path) -> None:
    """The documents are pipes, so the writer knows how far the load has come."""
    first, second, reached_second = tmp_path / "first.xsd", tmp_path / "second.xsd", threading.Event()
    empty = '<schema xmlns="http://www.w3.org/2001/XMLSchema"/>'

    def write() -> None:
        with first.open("w") as pipe:
            signal.raise_signal(signal.SIGINT)
            time.sleep(0.1)  # Signals are checked at most every 50 ms.
            pipe.write(empty)
        with second.open("w") as pipe:
            reached_second.set()
            pipe.write(empty)

    os.mkfifo(first)
    os.mkfifo(second)
    writer = threading.Thread(target=write, daemon=True)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        writer.start()
        with pytest.raises(KeyboardInterrupt):
            xsdjit.Schema(first, second)
    finally:
        signal.signal(signal.SIGINT, before)
    assert not reached_second.is_set()
    assert second.read_text() == empty
    writer.join()
    assert xsdjit.Schema(EXAMPLES / "order.xsd").is_valid(VALID)


def test_a_schema_goes_on_compiling_after_fork():
    schema, document = xsdjit.Schema(EXAMPLES / "order.xsd"), long_order(8)
    assert schema.is_valid(VALID) and schema.engine == "interpreter"
    if (child := os.fork()) == 0:
        os._exit(
            0 if schema.is_valid(document) and not schema.is_valid(INVALID) and schema.engine == "jit" else 1
        )
    assert os.waitpid(child, 0)[1] == 0


def test_the_command_is_installed():
    def run(*arguments):
        command = [
            Path(sys.executable).with_name("xsdjit"),
            *arguments,
            "--schema=order.xsd",
            "--format=json",
        ]
        done = subprocess.run(command, cwd=EXAMPLES, capture_output=True, check=False)
        return done.returncode, [json.loads(line) for line in done.stdout.splitlines()]

    status, lines = run("validate", "order.xml", "order-invalid.xml")
    assert (status, [line["valid"] for line in lines]) == (1, [True, False])
    status, lines = run("bench", "--seconds=0", "order.xml")
    assert (status, [line["engine"] for line in lines]) == (0, ["jit", "auto", "interpreter", "general"])

"""The `xsdjit` command."""

import signal
import sys

from ._native import run


def main() -> int:
    # Python's own handler would only note a Ctrl-C until the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run(["xsdjit", *sys.argv[1:]], [sys.executable, "-P", "-m", "xsdjit"])


if __name__ == "__main__":
    sys.exit(main())

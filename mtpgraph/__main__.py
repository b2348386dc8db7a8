"""The `mtpgraph` command, which ends without a traceback on bad input, a closed pipe or Ctrl-C."""

from __future__ import annotations

import io
import os
import sys
import warnings

from mtpgraph.errors import MtpError, MtpWarning


def main() -> None:
    warnings.simplefilter("ignore", MtpWarning)  # each command prints them itself
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        from mtpgraph.cli import app

        app(prog_name="mtpgraph")
    except MtpError as error:
        print("\n\n".join(diagnostic.text(80) for diagnostic in error.diagnostics), file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)


if __name__ == "__main__":
    main()

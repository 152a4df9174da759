"""The command line. It imports the library only once the arguments are known to be good."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from relframe.cli.arguments import parser
from relframe.errors import RelframeError, RelframeWarning


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0; 1 when ``--require`` is not met; 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # any name prints, whatever the console's encoding
            stream.reconfigure(errors="backslashreplace")
    options = parser().parse_args(argv)

    from relframe.cli.commands import run

    said = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            print(f"relframe: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=RelframeWarning):
        warnings.showwarning = show
        try:
            return run(options)
        except RelframeError as error:
            for line in str(error).split("\n"):
                print(f"relframe: error: {line}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            return 130
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 141

"""The command line. It imports the library only once the arguments are known to be good."""

from collections.abc import Sequence

from relframe.cli import terminal
from relframe.cli.arguments import parser
from relframe.support.errors import RelframeError
from relframe.support.progress import shown


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0; 1 when ``--require`` is not met; 2 for bad input."""
    terminal.allow_any_name()
    options = parser().parse_args(argv)
    try:
        with shown(f"relframe {options.command}"):
            from relframe.cli.running import run

            return run(options)
    except RelframeError as error:
        terminal.remark(str(error), "error")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141

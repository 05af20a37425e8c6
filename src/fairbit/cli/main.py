"""The entry point. Whatever goes wrong, the user sees one line and no traceback."""

import errno
import re
import signal
import sys
import warnings
from importlib.metadata import version
from typing import Annotated

import typer

from fairbit.chain.failures import printable
from fairbit.cli import (
    callback,
    collect,
    consumer,
    demo,
    deploy,
    dev,
    draw,
    explorer,
    node,
    panel,
    request,
    simulate,
    sources,
    status,
    subscription,
    verify,
)
from fairbit.covers import CoverWarning
from fairbit.errors import FairbitError, describe_unexpected
from fairbit.interrupts import interrupt

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 100, "help_option_names": ["-h", "--help"]},
)
for command in (
    demo.demo,
    deploy.deploy,
    sources.sources,
    request.request,
    status.status,
    collect.collect,
    node.node,
    dev.dev,
    draw.draw,
    verify.verify,
    explorer.explorer,
):
    app.command()(command)
app.add_typer(panel.app, name="panel")
app.add_typer(subscription.app, name="subscription")
app.add_typer(consumer.app, name="consumer")
app.add_typer(simulate.app, name="simulate")
app.add_typer(callback.app, name="callback")

# A usage error quotes what was typed, which may be a key or a URL with an API key.
_PRIVATE = re.compile(r"\w+://\S+|(0x)?[0-9a-fA-F]{48,}")
_OUT_OF_MEMORY = (
    "ran out of memory: free some or raise this process's limit, and run the command again."
    " A list takes about 500 MB for each million entrants"
)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Randomness for smart contracts that no oracle, miner or owner controls."""
    if context.invoked_subcommand is None:
        print(version("fairbit") if show_version else context.get_help())


def run(arguments: list[str]) -> int:
    try:
        # Commands print that warning themselves, as one line.
        with warnings.catch_warnings(action="ignore", category=CoverWarning):
            return int(app(arguments, prog_name="fairbit", standalone_mode=False) or 0)
    except FairbitError as error:
        return _fail(str(error), 1)
    except typer.TyperException as error:
        return _fail(_PRIVATE.sub("***", error.format_message()) + " (see --help)", 2)
    except typer.Abort:
        return _fail("interrupted", 130)
    except MemoryError:
        pass  # the exception holds all that filled the memory, and printing needs some
    except Exception as error:
        if not isinstance(error, OSError) or error.errno != errno.ENOMEM:
            return _fail(f"{describe_unexpected(error)}: please report this as a bug", 70)
    return _fail(_OUT_OF_MEMORY, 1)


def main() -> None:
    # Stopping is an interruption like Ctrl-C, so a command can say what is left to collect.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(run(sys.argv[1:]))


def _fail(message: str, status: int) -> int:
    print(f"error: {printable(message, 1000)}", file=sys.stderr)
    return status

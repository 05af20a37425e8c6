"""Options that several commands share, and what they open."""

import getpass
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from fairbit.amounts import parse_amount
from fairbit.chain.addresses import parse_address
from fairbit.chain.keys import Key, parse_hex32
from fairbit.deployment.file import Deployment, is_unfinished
from fairbit.errors import FairbitError
from fairbit.files import read_small_file
from fairbit.node.settings import split_list

DEFAULT_DEPLOYMENT = Path("fairbit-deployment.json")
EXPLORER_PORT = 8600
T = TypeVar("T")


def parsed(parse: Callable[[str], T]) -> Callable[[str], T]:
    def parser(text: str) -> T:
        try:
            return parse(text)
        except FairbitError as error:
            raise typer.BadParameter(str(error)) from None

    return parser


def amount_option(help: str, *names: str) -> Any:
    return typer.Option(*names, parser=parsed(parse_amount), metavar="AMOUNT", help=help)


def address_option(help: str, *names: str) -> Any:
    return typer.Option(*names, parser=parsed(parse_address), metavar="ADDRESS", help=help)


def amount_argument() -> Any:
    return typer.Argument(parser=parsed(parse_amount), metavar="AMOUNT")


def address_argument() -> Any:
    return typer.Argument(parser=parsed(parse_address), metavar="ADDRESS")


def seconds_option(help: str) -> Any:
    return typer.Option(metavar="SECONDS", help=help)


Rpc = Annotated[
    list[str] | None,
    typer.Option(
        metavar="URL", envvar="FAIRBIT_RPC_URL", help="JSON-RPC endpoint. Repeat for fallbacks."
    ),
]
DeploymentFile = Annotated[
    Path | None,
    typer.Option(
        "--deployment",
        metavar="FILE",
        envvar="FAIRBIT_DEPLOYMENT",
        help=f"Deployment file. Default: {DEFAULT_DEPLOYMENT}.",
    ),
]
Keystore = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        envvar="FAIRBIT_KEYSTORE",
        help="JSON keystore. Without it, the key is FAIRBIT_PRIVATE_KEY.",
    ),
]
PasswordFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        envvar="FAIRBIT_PASSWORD_FILE",
        help="The keystore's password. Without it: FAIRBIT_KEYSTORE_PASSWORD, or a prompt.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
OnPanel = Annotated[bool, typer.Option("--panel", help="Use the deployment's panel.")]
Recipient = Annotated[str | None, address_option("Who is paid. Default: this account.")]
Witness = Annotated[
    str | None, address_option("Void the result unless this participant registered.")
]


def urls(rpc: Sequence[str] | None) -> tuple[str, ...]:
    if not rpc or not any(url.strip() for url in rpc):
        raise FairbitError("no endpoint: pass --rpc URL or set FAIRBIT_RPC_URL")
    return split_list([url for url in rpc if url.strip()])


def load_deployment(path: Path | None) -> Deployment:
    if path is None and not (DEFAULT_DEPLOYMENT.exists() or is_unfinished(DEFAULT_DEPLOYMENT)):
        raise FairbitError(
            "no deployment file: pass --deployment FILE, set FAIRBIT_DEPLOYMENT,"
            " or run `fairbit deploy`"
        )
    return Deployment.load(path or DEFAULT_DEPLOYMENT)


def load_key(keystore: Path | None, password_file: Path | None) -> Key:
    if keystore is not None:
        return Key.from_keystore(keystore, _password(keystore, password_file))
    if private := os.environ.get("FAIRBIT_PRIVATE_KEY"):
        return Key(parse_hex32(private, "FAIRBIT_PRIVATE_KEY"))
    raise FairbitError("no key: pass --keystore FILE or set FAIRBIT_PRIVATE_KEY")


def _password(keystore: Path, password_file: Path | None) -> str:
    if password_file is not None:
        return read_small_file(password_file, "password file").split("\n")[0]
    if "FAIRBIT_KEYSTORE_PASSWORD" in os.environ:
        return os.environ["FAIRBIT_KEYSTORE_PASSWORD"]
    if sys.stdin is not None and sys.stdin.isatty():
        return getpass.getpass(f"Password for {keystore}: ")
    raise FairbitError(
        f"the keystore {keystore} needs a password: pass --password-file FILE"
        " or set FAIRBIT_KEYSTORE_PASSWORD"
    )

import os
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from fairbit.bindings.generator import Position
from fairbit.chain.rpc import Chain
from fairbit.cli import options
from fairbit.cli.output import progress, show
from fairbit.deployment.checked import Contracts
from fairbit.deployment.file import Deployment
from fairbit.dev.local_chain import DEFAULT_PORT, local_chain
from fairbit.dev.network import DevNetwork, Outcome
from fairbit.errors import FairbitError
from fairbit.files import check_writable, parse_json_object, read_small_file, write_json

_WHAT = "deployment file"


def dev(
    outcome: Annotated[Outcome, typer.Option(help="How every request ends.")] = Outcome.SUCCESS,
    nodes: Annotated[int, typer.Option(min=1, max=8, metavar="N", help="Honest nodes.")] = 2,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help=f"On 127.0.0.1. Default: {DEFAULT_PORT}.")
    ] = None,
    explorer: Annotated[bool, typer.Option("--explorer", help="Serve the web pages too.")] = False,
    explorer_port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="P")
    ] = options.EXPLORER_PORT,
    rpc: options.Rpc = None,
    deployment_file: options.DeploymentFile = None,
    as_json: options.Json = False,
) -> None:
    """Run Fairbit on a local anvil or Hardhat chain. Starts anvil if no chain answers.

    Each request moves the chain's clock on by up to a minute or two, so that nobody waits.
    """
    url = options.urls(rpc)[0] if rpc and not port else f"http://127.0.0.1:{port or DEFAULT_PORT}"
    endpoint = None if rpc and not port else url  # one that was given may hold an API key
    path = deployment_file or options.DEFAULT_DEPLOYMENT
    earlier = _earlier_deployment(path)
    developer = options.load_key(None, None) if os.environ.get("FAIRBIT_PRIVATE_KEY") else None
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if explorer:
            from fairbit.explorer import server  # no other command needs a web framework

            listener = stack.enter_context(server.listening("127.0.0.1", explorer_port))
        chain = stack.enter_context(local_chain(url))
        network = DevNetwork(chain, earlier, nodes, outcome, _announce)
        if developer is not None and chain.balance(developer.address) == 0:
            network.fund(developer.address)
        document = network.deployment.to_json() | {"dev": True}
        write_json(path, _WHAT, document)
        rows = {
            "endpoint": endpoint,
            "chain": chain.id,
            **network.deployment.addresses,
            "written to": path,
        }
        if explorer:
            pages = server.serve(Contracts(Chain.connect(url), network.deployment), listener)
            document["explorer"] = rows["explorer"] = pages
        show(as_json, document, rows)
        progress(f"ready: every request will end in {outcome}. Ctrl-C stops.")
        network.run()


def _earlier_deployment(path: Path) -> Deployment | None:
    """Only the file of an earlier `fairbit dev` may be replaced."""
    check_writable(path, _WHAT)
    text = read_small_file(path, _WHAT) if path.exists() else ""
    if text and not parse_json_object(text, str(path)).get("dev"):
        raise FairbitError(f"{path} holds a real deployment: pass another --deployment FILE")
    return Deployment.load(path) if text else None


def _announce(position: Position) -> None:
    progress(f"generator request {position.id}: {position.status.word}")

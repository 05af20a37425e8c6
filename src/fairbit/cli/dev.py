import os
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from fairbit.amounts import format_amount
from fairbit.chain.rpc import Chain
from fairbit.cli import options
from fairbit.cli.output import progress, show, warn
from fairbit.deployment.checked import Contracts
from fairbit.deployment.file import Deployment
from fairbit.dev.contracts import deploy_or_keep, panel_terms
from fairbit.dev.controls import Controls
from fairbit.dev.local_chain import DEFAULT_PORT, local_chain
from fairbit.dev.network import DevNetwork
from fairbit.dev.outcome import Outcome
from fairbit.errors import FairbitError
from fairbit.files import check_writable, parse_json_object, read_small_file, write_json
from fairbit.protocol import Status

_WHAT = "deployment file"


def dev(
    outcome: Annotated[Outcome, typer.Option(help="How every request ends.")] = Outcome.SUCCESS,
    nodes: Annotated[
        int, typer.Option(min=1, max=8, metavar="N", help="The generator's honest nodes.")
    ] = 2,
    panel_cover: Annotated[
        int | None,
        options.amount_option("The panel's largest cover. Default: 1 ether, or a kept panel's."),
    ] = None,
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
    A panel's penalty or failure moves it by a quarter of an hour, and a large cover's by up to
    an hour. It warns of each request that default nodes would refuse.
    """
    url = options.urls(rpc)[0] if rpc and not port else f"http://127.0.0.1:{port or DEFAULT_PORT}"
    endpoint = None if rpc and not port else url  # one that was given may hold an API key
    path = deployment_file or options.DEFAULT_DEPLOYMENT
    earlier = _earlier_deployment(path)
    panel_terms(panel_cover)  # refuses a bad cover before anything is started
    developer = options.load_key(None, None) if os.environ.get("FAIRBIT_PRIVATE_KEY") else None
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        if explorer:
            from fairbit.explorer import server  # no other command needs a web framework

            listener = stack.enter_context(server.listening("127.0.0.1", explorer_port))
        chain = stack.enter_context(local_chain(url))
        controls = Controls(chain)
        deployment = deploy_or_keep(controls, earlier, panel_cover)
        network = DevNetwork(controls, deployment, nodes, outcome, _announce, _warn)
        if developer is not None and chain.balance(developer.address) == 0:
            controls.fund(developer.address)
        document = deployment.to_json() | {"dev": True}
        write_json(path, _WHAT, document)
        cover = Contracts(chain, deployment).panel.terms.cover
        document["panel_cover"] = str(cover)
        rows = {
            "endpoint": endpoint,
            "chain": chain.id,
            **deployment.addresses,
            "panel cover": format_amount(cover),
            "written to": path,
        }
        if explorer:
            pages = server.serve(Contracts(Chain.connect(url), deployment), listener)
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


def _warn(id: int, warning: str) -> None:
    warn(f"generator request {id}: on a real chain, {warning}")


def _announce(contract: str, id: int, status: Status) -> None:
    progress(f"{contract} request {id}: {status.word}")

from pathlib import Path
from typing import Annotated

import typer

from fairbit.chain.rpc import Chain
from fairbit.cli import options
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import address_option, amount_option, seconds_option
from fairbit.deployment.checked import Contracts
from fairbit.deployment.create import deploy_contracts
from fairbit.errors import FairbitError
from fairbit.files import check_writable


@connected(signs=True)
def deploy(
    link: Connection,
    registration: Annotated[
        int | None, seconds_option("Least registration. Default: 3 blocks, and at least 36 s.")
    ] = None,
    reveal: Annotated[
        int | None, seconds_option("Least reveal window. Default: 7 blocks, and at least 84 s.")
    ] = None,
    block_time: Annotated[
        float | None, seconds_option("Time between blocks. Default: measured.")
    ] = None,
    witness: Annotated[
        str | None, address_option("Void every round that lacks this participant. For ever.")
    ] = None,
    round_registration: Annotated[
        int | None, seconds_option("How long a round stays open. Default: 4 blocks, and 36 s.")
    ] = None,
    round_cover: Annotated[
        int | None, amount_option("Least cover of a shared round. Default: four times its fee.")
    ] = None,
    tip: Annotated[
        int | None, amount_option("What rounds allow a gas, over the base fee. Default: today's.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the deployment file.")] = False,
) -> None:
    """Deploy the contracts and write the deployment file."""
    path = link.deployment_file or options.DEFAULT_DEPLOYMENT
    _check_target(path, force)
    chain = Chain.connect(options.urls(link.rpc))
    deployment = deploy_contracts(
        chain,
        link.key,
        registration=registration,
        reveal=reveal,
        block_time=block_time,
        witness=witness,
        round_registration=round_registration,
        round_cover=round_cover or 0,
        tip=tip,
    )
    deployment.save(path)
    least = Contracts(chain, deployment).generator.least_windows
    rows = {
        "chain": deployment.chain_id,
        **deployment.addresses,
        "witness": witness or "none: whoever holds every seat chooses a round's words",
        "block time": f"{deployment.block_time:g} s",
        "least windows": f"{least[0]} s to register, {least[1]} s to reveal",
        "written to": path,
    }
    link.show(deployment.to_json(), rows)


def _check_target(path: Path, force: bool) -> None:
    check_writable(path, "deployment file")
    if path.exists() and path.stat().st_size and not force:
        raise FairbitError(f"{path} already exists: pass another --deployment FILE, or --force")

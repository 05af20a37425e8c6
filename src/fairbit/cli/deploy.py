from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fairbit.chain.rpc import Chain
from fairbit.cli import options
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import address_option, amount_option, seconds_option
from fairbit.cli.output import progress
from fairbit.cli.panel import terms_rows
from fairbit.deployment.checked import Contracts
from fairbit.deployment.create import deploy_contracts, extend_deployment
from fairbit.deployment.file import Deployment, save_panel
from fairbit.deployment.panel_terms import PanelOrder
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
        str | None,
        address_option("Void every round that lacks it, for ever. A member is the panel's too."),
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
    member: Annotated[
        list[str] | None, address_option("Also deploy a panel. Repeat for 2 to 16 members.")
    ] = None,
    panel_cover: Annotated[
        int | None, amount_option("The most that a panel's round covers. Members stake twice it.")
    ] = None,
    quorum: Annotated[
        int | None, typer.Option(metavar="N", help="Members needed. Default: more than half.")
    ] = None,
    late_fee: Annotated[
        int | None, amount_option("For delaying a whole window. Default: a tenth of the cover.")
    ] = None,
    panel_confirmations: Annotated[
        int | None, typer.Option(metavar="N", help="Blocks before members open. Default: 3.")
    ] = None,
    panel_window: Annotated[
        int | None, seconds_option("A member's time to answer a demand. Default: 15 minutes.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the deployment file.")] = False,
) -> None:
    """Deploy the contracts and write the deployment file.

    With --member and a deployment file that exists, add only a panel to it.
    """
    path = link.deployment_file or options.DEFAULT_DEPLOYMENT
    panel = PanelOrder(
        members=member or (),
        cover=panel_cover,
        quorum=quorum,
        late_fee=late_fee,
        confirmations=panel_confirmations,
        window=panel_window,
    )
    existing = _existing(path, force, panel)
    chain = Chain.connect(options.urls(link.rpc), existing.chain_id if existing else None)
    ledger = _Ledger(path, existing)
    create = partial(extend_deployment, deployment=existing) if existing else deploy_contracts
    with ledger.reporting():
        deployment = create(
            chain,
            link.key,
            panel=panel,
            registration=registration,
            reveal=reveal,
            block_time=block_time,
            witness=witness,
            round_registration=round_registration,
            round_cover=round_cover,
            tip=tip,
            record=ledger.record,
        )

    contracts = Contracts(chain, deployment)
    rows: dict[str, object] = {"chain": deployment.chain_id, **deployment.addresses}
    if existing is None:
        least = contracts.generator.least_windows
        rows |= {
            "witness": witness or "none: whoever holds every seat chooses a round's words",
            "block time": f"{deployment.block_time:g} s",
            "least windows": f"{least[0]} s to register, {least[1]} s to reveal",
        }
    if deployment.panel is not None:
        terms = contracts.panel.terms
        rows |= {"members": list(terms.members), **terms_rows(terms)}
        rows["next"] = "each member funds its key, and runs `fairbit node --panel`"
        if witness != terms.witness:
            progress(f"warning: {witness} is not a member, so the panel has no witness")
    link.show(deployment.to_json(), rows | {"written to": path})


class _Ledger:
    """Writes each contract down as soon as it exists."""

    def __init__(self, path: Path, existing: Deployment | None) -> None:
        self._path = path
        self._old = existing.addresses if existing else {}
        self._made: dict[str, str] = {}

    def record(self, deployment: Deployment) -> None:
        self._made = {n: a for n, a in deployment.addresses.items() if n not in self._old}
        if self._old:
            save_panel(self._path, deployment)
        else:
            deployment.save(self._path)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, FairbitError) as error:
            if not self._made:
                raise
            made = ", ".join(f"{name} {address}" for name, address in self._made.items())
            raise FairbitError(
                f"{str(error) or 'interrupted'}; deployed so far, for {self._path}: {made}"
            ) from None


def _existing(path: Path, force: bool, panel: PanelOrder) -> Deployment | None:
    """The deployment that the panel is to join."""
    check_writable(path, "deployment file")
    if force or not (path.exists() and path.stat().st_size):
        return None
    if panel.is_empty:
        raise FairbitError(f"{path} already exists: pass another --deployment FILE, or --force")
    return Deployment.load(path)

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from fairbit.amounts import format_amount
from fairbit.bindings.gas import unused_gas_allowance
from fairbit.chain.rpc import Chain
from fairbit.cli import options
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import address_option, amount_option, seconds_option
from fairbit.cli.output import progress, warn
from fairbit.cli.panel import terms_rows
from fairbit.deployment.cost import Cost
from fairbit.deployment.create import Deployer
from fairbit.deployment.file import Deployment
from fairbit.deployment.panel_terms import PanelOrder
from fairbit.deployment.plan import TIP_ROOM, OpenTerms, Order, Plan, hides_gas_price
from fairbit.documents import terms_document
from fairbit.errors import FairbitError

# geth, reth and bor refuse a transaction that offers more, unless told otherwise.
_USUAL_FEE_CAP = 10**18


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
        int | None,
        amount_option(
            "What rounds allow a gas, over the base fee. Default: today's, or"
            f" {TIP_ROOM} times that where the base fee is 0."
        ),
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
    charged_limit: Annotated[
        int | None,
        typer.Option(
            metavar="PERCENT",
            help="The part of its gas limit that this chain charges a transaction for, which a"
            " panel repays. Default: 100 on Monad, 50 on Avalanche, and otherwise 0.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the deployment file.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the terms and the cost, and send nothing.")
    ] = False,
) -> None:
    """Deploy the contracts and write the deployment file.

    With --member and a deployment file that exists, add only a panel to it. If it is interrupted,
    the same command resumes it.
    """
    path = link.deployment_file or options.DEFAULT_DEPLOYMENT
    panel = PanelOrder(
        members=member or (),
        cover=panel_cover,
        quorum=quorum,
        late_fee=late_fee,
        confirmations=panel_confirmations,
        window=panel_window,
        charged_limit=charged_limit,
    )
    order = Order(
        registration=registration,
        reveal=reveal,
        block_time=block_time,
        witness=witness,
        round_registration=round_registration,
        round_cover=round_cover,
        tip=tip,
        panel=panel,
    )
    connect = partial(Chain.connect, options.urls(link.rpc))
    deployer = Deployer.open(connect, link.key, order, path, partial(_existing, path, force, panel))
    plan = deployer.plan
    _explain_prices(deployer, is_tip_given=tip is not None)
    if dry_run:
        _show_dry_run(link, deployer, deployer.cost())
    else:
        deployment = _finish(deployer)
        rows = {"chain": plan.chain_id, **deployment.addresses, **_terms_rows(plan)}
        if plan.panel is not None:
            rows["next"] = "each member runs `fairbit panel operator` and `fairbit panel stake`"
        link.show(deployment.to_json(), rows | {"written to": path})
    if isinstance(plan.base, OpenTerms) and plan.base.witness is None:
        warn(
            "there is no witness, so whoever holds every seat of a round chooses its words, and a"
            " cheat can wait until honest nodes are away: deploy with --witness ADDRESS, a node"
            " that you trust"
        )
    if isinstance(plan.base, Deployment) and plan.base.entropy and plan.entropy_gas:
        warn(
            f'the panel\'s adapter takes the place of {plan.base.entropy} as "entropy". That one'
            " goes on serving its consumers: to manage them, keep a copy of the file that names it"
        )
    if plan.panel is not None and witness != plan.panel[0].witness:
        progress(f"warning: {witness} is not a member, so the panel has no witness")


def _existing(path: Path, force: bool, panel: PanelOrder) -> Deployment | None:
    """The deployment that the panel is to join."""
    if force or not (path.exists() and path.stat().st_size):
        return None
    if panel.is_empty:
        raise FairbitError(f"{path} already exists: pass another --deployment FILE, or --force")
    return Deployment.load(path)


def _explain_prices(deployer: Deployer, *, is_tip_given: bool) -> None:
    """Says where this chain's rules have made a fixed price higher than today's costs."""
    plan, wallet = deployer.plan, deployer.wallet
    head = wallet.chain.block()
    tariff = wallet.meter.read(head)
    if hides_gas_price(head) and not is_tip_given:
        tips = [plan.base.rates.tip] if isinstance(plan.base, OpenTerms) else []
        tips += [plan.panel[1].tip] if plan.panel else []
        progress(
            "note: this chain's base fee is 0, so the contracts cannot see the gas price rise. The"
            f" tip is fixed at {format_amount(max(tips))} a gas, which leaves room for a price"
            f" {TIP_ROOM} times as high as when the deployment began. Consumers pay all of it:"
            " pass --tip to choose another"
        )
    if isinstance(plan.base, OpenTerms) and (gas := unused_gas_allowance(tariff)):
        progress(
            f"note: this chain charges for {tariff.limit_percent}% of a gas limit, used or not. To"
            f" repay that, bounties are raised by {gas:,} gas for each of the coordinator's rounds"
        )


def _finish(deployer: Deployer) -> Deployment:
    try:
        return deployer.finish()
    except (KeyboardInterrupt, FairbitError) as error:
        if not deployer.is_begun:
            raise
        made = ", ".join(f"{name} {address}" for name, address in deployer.made.items())
        raise FairbitError(
            f"{str(error) or 'interrupted'}; nothing is lost: run the same command again to resume"
            + f"; deployed so far: {made}" * bool(made)
        ) from None


def _terms_rows(plan: Plan) -> dict[str, object]:
    rows: dict[str, object] = {}
    if isinstance(terms := plan.base, OpenTerms):
        rows |= {
            "witness": terms.witness or "none: whoever holds every seat chooses a round's words",
            "block time": f"{plan.block_time:g} s",
            "least windows": f"{terms.registration} s to register, {terms.reveal} s to reveal",
            "rounds": f"open for {terms.round_registration} s, with a least cover of "
            + (format_amount(cover) if (cover := terms.rates.round_cover) else "four fees"),
            "tip": f"{format_amount(terms.rates.tip)} a gas",
        }
    if plan.entropy_gas:
        service = "panel" if plan.panel else "coordinator"
        rows["entropy's callbacks"] = (
            f"from the {service}, with {plan.entropy_gas:,} gas by default"
        )
    if plan.panel is not None:
        panel, rates = plan.panel
        rows |= {"members": list(panel.members), **terms_rows(panel)}
        rows["panel's tip"] = f"{format_amount(rates.tip)} a gas"
        if rates.limit_percent:
            rows["charged limit"] = f"the panel repays {rates.limit_percent}% of a gas limit"
    return rows


def _terms_document(plan: Plan) -> dict[str, Any]:
    document: dict[str, Any] = {"block_time": plan.block_time, "terms": None, "panel_terms": None}
    if isinstance(terms := plan.base, OpenTerms):
        document["terms"] = {name: value for name, value in vars(terms).items() if name != "rates"}
        document["terms"] |= {n: str(getattr(terms.rates, n)) for n in ("round_cover", "tip")}
    if plan.panel is not None:
        panel, rates = plan.panel
        document["panel_terms"] = {"members": panel.members, "tip": str(rates.tip)}
        document["panel_terms"]["charged_limit"] = rates.limit_percent
        document["panel_terms"] |= terms_document(panel)
    return document


def _show_dry_run(link: Connection, deployer: Deployer, cost: Cost) -> None:
    plan, account = deployer.plan, deployer.wallet.address
    document = {
        "chain_id": plan.chain_id,
        "account": account,
        **_terms_document(plan),
        "deployed": deployer.made,
        "contracts": {n: {"gas": gas, "cost": str(cost.wei[n])} for n, gas in cost.gas.items()},
        "gas": sum(cost.gas.values()),
        "gas_price": str(cost.gas_price),
        "cost": str(cost.total),
        "needed": str(cost.needed),
        "balance": str(cost.balance),
        "affordable": cost.is_affordable,
    }
    verdict = "enough" if cost.is_affordable else "not enough, so fund it"
    rows = {
        "chain": plan.chain_id,
        **_terms_rows(plan),
        **{name: f"{address}, already paid for" for name, address in deployer.made.items()},
        **{name: f"{gas:,} gas, {format_amount(cost.wei[name])}" for name, gas in cost.gas.items()},
        "cost": f"{format_amount(cost.total)}, at {format_amount(cost.gas_price)} a gas",
        "needed": f"{format_amount(cost.needed)}, in case the base fee doubles",
        "account": f"{account} holds {format_amount(cost.balance)}: {verdict}",
    }
    link.show(document, rows | {"dry run": "nothing was sent or written"})
    if dear := [name for name, gas in cost.gas.items() if gas * cost.gas_price > _USUAL_FEE_CAP]:
        progress(
            f"warning: the fee for the {' and the '.join(dear)} is over the 1 coin at which many"
            " endpoints cap a transaction's"
        )

"""Checks that a member is able to work, and says what its seat can cost."""

from fairbit.amounts import format_amount, format_seconds
from fairbit.bindings.panel import PanelContract
from fairbit.bindings.panel_gas import delivery_work
from fairbit.chain.clock import Moment
from fairbit.chain.fees import Meter, Tariff
from fairbit.deployment.checked import Contracts
from fairbit.deployment.provenance import check_creation
from fairbit.errors import FairbitError
from fairbit.node.duty import Finding
from fairbit.node.panel import upkeep
from fairbit.node.panel.role import Role, explain_outsider, member_served, role_of
from fairbit.node.panel.secrets import NEW_SEED, OLD_SEED_NEEDED, STANDBY_SEED, Chains
from fairbit.node.panel.view import View
from fairbit.node.policy import Policy

# A request's fee and its bounty's margin make up for about the rest.
_LEAST_REPAID_PERCENT = 90
_ROLES = {
    Role.MEMBER: "none, so a copy of this key can take the stake: see `fairbit panel operator`",
    Role.OPERATOR: "this key operates for {member}",
    Role.NAMED: "{member} has named this key, and the node will accept",
}


def inspect_panel(contracts: Contracts, address: str, seed: bytes, policy: Policy) -> list[Finding]:
    try:
        panel = contracts.panel
        participant = policy.standby_for or address
        member = member_served(panel, participant, policy)
    except FairbitError as error:
        return [Finding("panel", False, str(error))]
    try:
        check_creation(panel)
        doubts = []
    except FairbitError as error:  # a forger can cause "cannot tell", so that fails too
        doubts = [Finding("panel's creation", False, str(error))]
    head = panel.chain.block()
    view = View(
        moment=Moment(head),
        tariff=Meter(panel.chain, address, panel.rates.limit_percent).read(head),
        balance=panel.chain.balance(address),
        member=member,
        state=panel.snapshot(head.number),
        block_time=contracts.deployment.block_time,
    )
    seat, size = view.seat, len(view.state.seats)
    names = participant, panel.terms.members[member], panel.operator_of(member, head.number)
    role = role_of(*names)
    findings = [
        *doubts,
        Finding(
            "panel", True, f"{panel.address}, member {member + 1} of {size}, {seat.seating.word}"
        ),
    ]
    if role is Role.OUTSIDER:
        findings.append(Finding("panel operator", False, explain_outsider(*names)))
    elif panel.version.has_operators:
        findings.append(Finding("panel operator", True, _ROLES[role].format(member=names[1])))
    findings += [_inspect_funds(view, policy, role), Finding("panel risk", True, _risk(panel))]
    if role.acts and view.state.is_needed(member):
        findings.append(_inspect_seed(Chains(seed, panel.linker(member)), view, policy))
    return [*findings, _inspect_price(panel, view.tariff)]


def inspect_absence(contracts: Contracts, address: str) -> list[Finding]:
    """For a node without `--panel`, whose key may hold a seat all the same."""
    if contracts.deployment.panel is None:
        return []
    try:
        panel = contracts.panel
        state, member = panel.snapshot(), panel.seat_of(address)
        if member is None or not state.is_needed(member):
            return []
        own = panel.terms.members[member]
        role = role_of(address, own, panel.operator_of(member))
    except FairbitError:
        return []
    flags = "--panel" if role is Role.MEMBER else f"--panel --member {own}"
    detail = f"this key holds a seat, which any request can cost its stake: add {flags}, or leave"
    return [Finding("panel", False, detail)] if role.acts else []


def _inspect_seed(chains: Chains, view: View, policy: Policy) -> Finding:
    if not chains.can_serve(view.state):
        return Finding("panel seed", False, OLD_SEED_NEEDED)
    if chains.made(view.seat):
        return Finding("panel seed", True, "it made this seat's chain")
    is_standby = policy.standby_for is not None
    return Finding("panel seed", not is_standby, STANDBY_SEED if is_standby else NEW_SEED)


def _inspect_price(panel: PanelContract, tariff: Tariff) -> Finding:
    """A panel repays the base fee and a tip that was fixed when it was deployed."""
    work = delivery_work(len(panel.terms.members), 1)
    repaid = tariff.gas(work) * panel.rates.price(tariff.base_fee or 0)
    percent = 100 * repaid // max(tariff.cost(work), 1)
    detail = f"at today's gas price the panel repays {percent}% of a delivery's gas"
    if percent < _LEAST_REPAID_PERCENT:
        detail += ": its tip is fixed, so only a new panel with a higher --tip would mend that"
    return Finding("panel price", percent >= _LEAST_REPAID_PERCENT, detail)


def _inspect_funds(view: View, policy: Policy, role: Role) -> Finding:
    reserve = upkeep.gas_reserve(view.tariff, policy)
    gas = f"keeps {format_amount(reserve)} back for gas"
    if policy.standby_for is not None:
        return Finding("panel funds", view.balance >= reserve, f"a standby {gas}")
    payer = Role.MEMBER if policy.member is None else Role.OPERATOR
    wishes = upkeep.Wishes(seat=True, leave=False, role=role if role.acts else payer)
    amount, obstacle = upkeep.stake_to_add(view, policy, wishes)
    adding = format_amount(amount)
    staking = f"it has {format_amount(view.seat.stake)} staked, would add {adding}, and {gas}"
    return Finding("panel funds", not obstacle, obstacle or staking)


def _risk(panel: PanelContract) -> str:
    terms = panel.terms
    return (
        f"if this node is down for {format_seconds(terms.window)} after a demand, it loses its seat"
        f" and up to {format_amount(terms.least_stake)}: twice the covers of one round, and the"
        f" late fee. Answering after {terms.grace} s burns up to {format_amount(terms.late_fee)} a"
        " round. Whoever sees it down can request the largest cover and collect it"
    )

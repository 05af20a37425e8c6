"""Which duties a node has. A new duty is added here, and the loop stays as it is."""

from fairbit.chain.keys import Key
from fairbit.chain.rpc import Chain
from fairbit.deployment.checked import Contracts
from fairbit.deployment.file import Deployment
from fairbit.node.delivery.duty import Delivery
from fairbit.node.duty import Duty, Setup
from fairbit.node.loop import Node
from fairbit.node.panel.bus import Bus
from fairbit.node.panel.duty import Membership
from fairbit.node.policy import Policy
from fairbit.node.seats.duty import Seats
from fairbit.node.seed import seed_of
from fairbit.node.totals import Totals


def build_node(
    chain: Chain,
    deployment: Deployment,
    key: Key,
    policy: Policy,
    *,
    seed: bytes | None = None,
    dry_run: bool = False,
    bus: Bus | None = None,
) -> Node:
    setup = Setup(
        chain=chain,
        deployment=deployment,
        policy=policy,
        address=key.address,
        seed=seed or seed_of(key),
        totals=Totals(chain.transport.monotonic),
        dry_run=dry_run,
        limit_percent=Contracts(chain, deployment).panel.rates.limit_percent if policy.panel else 0,
    )
    seats = Seats(setup)
    duties: list[Duty] = [seats]
    if deployment.coordinator is not None and policy.standby_for is None and not dry_run:
        duties.append(Delivery(setup, deployment.coordinator, seats))
    if policy.panel:
        duties.insert(1, Membership(setup, bus))
    return Node(setup, key, duties)

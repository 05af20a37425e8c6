"""Which duties a node has. A new duty is added here, and the loop stays as it is."""

from dataclasses import replace

from fairbit.chain.keys import Key
from fairbit.chain.rpc import Chain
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
    )
    seats = Seats(setup)
    duties: list[Duty] = [seats]
    if deployment.coordinator is not None and policy.standby_for is None and not dry_run:
        duties.append(Delivery(setup, deployment.coordinator, seats))
    if policy.panel:
        duties.insert(1, membership := Membership(setup, bus))
        setup = replace(setup, limit_percent=membership.limit_percent)
    return Node(setup, key, duties)

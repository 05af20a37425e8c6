"""Subscriptions, which pay for Chainlink-style requests."""

from contextlib import suppress
from dataclasses import dataclass

from eth_abi.abi import encode
from eth_utils.crypto import keccak

from fairbit.bindings.coordinator import CoordinatorContract
from fairbit.chain.addresses import checksummed
from fairbit.chain.failures import Reverted
from fairbit.deployment.checked import Contracts
from fairbit.errors import FairbitError, NotFound

_MOST_OWN = 8
_MOST_OTHERS = 64


@dataclass(frozen=True)
class Subscription:
    id: int
    owner: str
    balance: int
    """What no pending request has reserved."""
    cover: int
    requests: int
    pending: int
    consumers: list[str]


def parse_subscription_id(text: str) -> int:
    try:
        id = int(text.strip(), 0) if len(text) <= 80 else 0
    except ValueError:
        id = 0
    if not 2**160 <= id < 2**256:
        raise FairbitError("a subscription's id is the long number that `create` and `list` print")
    return id


def read_subscription(coordinator: CoordinatorContract, id: int) -> Subscription:
    block = coordinator.chain.block().number
    try:
        _, _, requests, owner, consumers = coordinator.read("getSubscription", id, block=block)
    except Reverted:
        raise NotFound("there is no such subscription: it may have been closed") from None
    balance, pending, cover = coordinator.read("getAccount", id, block=block)
    consumers = [checksummed(consumer) for consumer in consumers]
    return Subscription(id, checksummed(owner), balance, cover, requests, pending, consumers)


def find_subscriptions(contracts: Contracts, address: str) -> list[Subscription]:
    """Those that `address` owns or uses. The coordinator keeps no such index, so this looks at the
    first few that it created, at its own in the wrapper, and at some of everyone's."""
    coordinator, chain_id = contracts.coordinator, contracts.chain.id
    types = ["address", "uint256", "address", "uint256"]
    origins = (encode(types, [address, n, coordinator.address, chain_id]) for n in range(_MOST_OWN))
    ids = [int.from_bytes(keccak(origin)) | 1 << 255 for origin in origins]
    with suppress(Reverted):  # there are none
        ids += coordinator.read("getActiveSubscriptionIds", 0, _MOST_OTHERS)
    wrapped = (
        contracts.wrapper.read("subscriptionOf", address) if contracts.deployment.wrapper else 0
    )
    found = [wrapped] if wrapped else []
    for id in dict.fromkeys(ids):
        with suppress(Reverted):  # closed, or never created
            *_, owner, consumers = coordinator.read("getSubscription", id)
            found += [id] if address in map(checksummed, (owner, *consumers)) else []
    return [read_subscription(coordinator, id) for id in dict.fromkeys(found)]

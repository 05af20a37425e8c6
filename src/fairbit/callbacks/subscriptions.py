"""Subscriptions, which pay for Chainlink-style requests."""

from contextlib import suppress
from dataclasses import dataclass

from eth_abi.abi import encode
from eth_utils.crypto import keccak

from fairbit.amounts import ceil_div
from fairbit.bindings.rates import INTEREST_SCALE
from fairbit.callbacks.service import Service
from fairbit.chain.addresses import ZERO_ADDRESS, checksummed
from fairbit.chain.failures import Reverted
from fairbit.chain.fees import Meter
from fairbit.covers import DefaultNodes, proposed_terms, reveal_window
from fairbit.deployment.checked import Contracts
from fairbit.errors import FairbitError
from fairbit.protocol import Terms

_MOST_OWN = 8
_MOST_OTHERS = 64
# As in `contracts/coordinator/pricing.vy`.
_UNITS = 256
_COVER_TO_FEE = 4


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
    if not 2**160 <= (id := _number(text)) < 2**256:
        raise FairbitError("a subscription's id is the long number that `create` and `list` print")
    return id


def parse_old_id(text: str) -> int:
    """Another coordinator's, which may be short."""
    if not 0 <= (id := _number(text)) < 2**256:
        raise FairbitError("the old id is the whole number that the consumer requests with")
    return id


def _number(text: str) -> int:
    try:
        return int(text.strip(), 0) if len(text) <= 80 else -1
    except ValueError:
        return -1


def read_subscription(service: Service, id: int) -> Subscription:
    contract = service.contract
    block = contract.chain.block().number
    try:
        _, _, requests, owner, consumers = contract.read("getSubscription", id, block=block)
    except Reverted:
        raise service.not_found("there is no such subscription: it may have been closed") from None
    balance, pending, cover = contract.read("getAccount", id, block=block)
    consumers = [checksummed(consumer) for consumer in consumers]
    return Subscription(id, checksummed(owner), balance, cover, requests, pending, consumers)


def round_terms(contracts: Contracts, cover: int, base_fee: int | None) -> Terms:
    """Of the round that a request with this cover would open, with few confirmations."""
    coordinator = contracts.coordinator
    rates = coordinator.rates
    registration, least = map(coordinator.read, ("registrationSeconds", "revealSeconds"))
    price = (base_fee or 0) + rates.tip
    shared = max(price * rates.fee_gas * _COVER_TO_FEE, rates.round_cover)
    cover = ceil_div(max(cover, shared), _UNITS) * _UNITS
    reveal = least
    if not coordinator.is_legacy:
        block_time = coordinator.read("blockMilliseconds") / 1000
        reveal = reveal_window(2 * cover, price, block_time, registration, least)
    least_fee = price * rates.fee_gas + cover * rates.interest // INTEREST_SCALE
    fee = least_fee * (registration + reveal) // (registration + least)
    return proposed_terms(fee, cover, cover, registration, reveal)


def cover_warning(contracts: Contracts, cover: int) -> str | None:
    """Why default nodes are unlikely to serve the coordinator's rounds at this cover."""
    head = contracts.chain.block()
    tariff = Meter(contracts.chain, ZERO_ADDRESS).read(head)
    nodes = DefaultNodes(tariff, contracts.deployment.block_time, head.gas_limit)
    return nodes.warning(round_terms(contracts, cover, head.base_fee), round_remedy(contracts))


def round_remedy(contracts: Contracts) -> str:
    """For a deposit that is too large for its round's window, which no consumer can choose."""
    if contracts.coordinator.is_legacy:
        return "deploy a new coordinator, since this one's reveal window does not grow"
    return "find nodes with a higher --censorship-cost"


def find_subscriptions(service: Service, address: str) -> list[Subscription]:
    """Those that `address` owns or uses. The contract keeps no such index, so this looks at the
    first few that it created, at its own in the adapters, and at some of everyone's."""
    contract, chain_id = service.contract, service.contracts.chain.id
    types = ["address", "uint256", "address", "uint256"]
    origins = (encode(types, [address, n, contract.address, chain_id]) for n in range(_MOST_OWN))
    ids = [int.from_bytes(keccak(origin)) | 1 << 255 for origin in origins]
    with suppress(Reverted):  # there are none
        ids += contract.read("getActiveSubscriptionIds", 0, _MOST_OTHERS)
    found = [id for relay in service.relays if (id := relay.read("subscriptionOf", address))]
    for id in dict.fromkeys(ids):
        with suppress(Reverted):  # closed, or never created
            *_, owner, consumers = contract.read("getSubscription", id)
            found += [id] if address in map(checksummed, (owner, *consumers)) else []
    return [read_subscription(service, id) for id in dict.fromkeys(found)]

"""Tries a job at the endpoint, to learn what gas to send it with and whether to send it."""

from contextlib import suppress
from dataclasses import dataclass

from fairbit.amounts import format_amount
from fairbit.bindings.gas import with_margin
from fairbit.chain.bids import Bid
from fairbit.chain.failures import Reverted, RpcError
from fairbit.chain.fees import gas_limit
from fairbit.chain.replies import to_bytes
from fairbit.chain.reserve import dips_into_reserve, is_quiet, reserve_rule
from fairbit.chain.rpc import Block, Call, Chain
from fairbit.errors import FairbitError
from fairbit.node.sending.job import Job
from fairbit.node.sending.market import Market


class Futile(FairbitError):
    """To send the job now would only lose money."""


@dataclass(frozen=True)
class Size:
    gas: int
    dearest: int | None = None
    """The highest price at which its bounty still justifies it."""


def size_up(chain: Chain, sender: str, job: Job, market: Market, *, has_reverted: bool) -> Size:
    """It never raises for an essential job: the endpoint may lag, or be wrong."""
    tariff = market.tariff
    may_fail = not (job.protects or has_reverted or market.is_over_loss)
    least, gas = _gas(chain, sender, job, market, may_fail)
    _respect_reserve(chain, sender, job, market, gas)
    if job.payback is None or not tariff.charges_limit:
        return Size(gas)
    bounty, extra = _bounty(chain, sender, job, market, gas), tariff.extra_fee(job.work)
    budget = max(job.payback.times * bounty, job.payback.unpaid)
    if least:
        # Spare gas goes before the job does. The model counts callbacks that a panel will set
        # aside, and a bounty only those that it calls. The margin leaves room for a higher price.
        money = (budget if tariff.charges_whole_limit and not may_fail else bounty) - extra
        paid_for = money // max(with_margin(tariff.price), 1) * 100 // tariff.limit_percent
        gas = min(gas, max(with_margin(least), paid_for))
    charged = tariff.charged_gas(gas)
    if (cost := charged * tariff.price + extra) > budget:
        raise Futile(
            f"its gas limit costs {format_amount(cost)}, for a bounty of {format_amount(bounty)}"
        )
    return Size(gas, (budget - extra) // charged)


def estimate(chain: Chain, call: Call, sender: str, head: Block) -> int:
    """At the head. Some endpoints would start from their pool, where an earlier version of the
    same call has left it nothing to do."""
    return chain.estimate_gas(call, sender, block=head.number, retry=False)


def try_out(chain: Chain, call: Call, sender: str, gas: int, market: Market) -> bytes:
    """A price is named, because some nodes show a call that has none a base fee of 0."""
    message = {"from": sender, "to": call.to, "data": "0x" + call.data.hex()}
    message |= {"gas": hex(gas), "gasPrice": hex(market.tariff.price)}
    return to_bytes(chain.transport.request("eth_call", [message, hex(market.moment.head.number)]))


def _gas(chain: Chain, sender: str, job: Job, market: Market, may_fail: bool) -> tuple[int, int]:
    """The endpoint's estimate, or 0 if there is none, and the gas limit.

    An estimate is no limit, since what lands first in the block can raise a job's gas. So it
    only adds to the model, unless all spare gas must be paid for and a failure can be afforded.
    """
    most, head = market.tariff.gas(job.work), market.moment.head
    if job.is_estimated:
        return 0, gas_limit(0, most, head)
    if job.is_early:
        return 0, gas_limit(0, with_margin(most), head)
    try:
        least = estimate(chain, job.call, sender, head)
    except RpcError as error:
        if isinstance(error, Reverted) and not job.is_essential:
            raise Futile(f"it would revert: {error.reason}") from None
        least = 0
    wanted = with_margin(most) if least <= most else least + most
    if market.tariff.charges_whole_limit and least and may_fail:
        wanted = with_margin(least)
    try:
        return least, gas_limit(least, wanted, head)
    except FairbitError as error:
        if not job.is_essential:
            raise Futile(str(error)) from None
        return 0, gas_limit(0, wanted, head)


def _respect_reserve(chain: Chain, sender: str, job: Job, market: Market, gas: int) -> None:
    """A deposit or a stake that the chain's reserve rule would revert rests until it would not."""
    tariff = market.tariff
    if dips_into_reserve(job.call, gas * Bid.market(tariff).cap, market.balance, tariff):
        with suppress(RpcError):
            if not market.in_flight and is_quiet(chain, sender, market.moment.head):
                return
        raise Futile(reserve_rule(tariff))


def _bounty(chain: Chain, sender: str, job: Job, market: Market, gas: int) -> int:
    try:
        reply = try_out(chain, job.call, sender, gas, market)
    except RpcError as error:
        raise Futile(f"its bounty cannot be read: {error}") from None
    return int.from_bytes(reply[:32])

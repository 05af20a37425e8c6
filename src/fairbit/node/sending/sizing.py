"""Tries a job at the endpoint, to learn what gas to send it with and whether to send it."""

from dataclasses import dataclass

from fairbit.amounts import format_amount
from fairbit.bindings.gas import with_margin
from fairbit.chain.failures import Reverted, RpcError
from fairbit.chain.fees import gas_limit
from fairbit.chain.rpc import Block, Call, Chain
from fairbit.chain.transport import to_bytes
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
    gas, tariff = _gas(chain, sender, job, market, has_reverted), market.tariff
    if job.payback is None or not tariff.charges_limit:
        return Size(gas)
    bounty, extra = _bounty(chain, sender, job, market, gas), tariff.extra_fee(job.work)
    budget, cost = max(job.payback.times * bounty, job.payback.unpaid), gas * tariff.price + extra
    if cost > budget:
        raise Futile(
            f"its gas limit costs {format_amount(cost)}, for a bounty of {format_amount(bounty)}"
        )
    return Size(gas, (budget - extra) // gas)


def estimate(chain: Chain, call: Call, sender: str, head: Block) -> int:
    """At the head. Some endpoints would start from their pool, where an earlier version of the
    same call has left it nothing to do."""
    return chain.estimate_gas(call, sender, block=head.number, retry=False)


def try_out(chain: Chain, call: Call, sender: str, gas: int, market: Market) -> bytes:
    """A price is named, because some nodes show a call that has none a base fee of 0."""
    message = {"from": sender, "to": call.to, "data": "0x" + call.data.hex()}
    message |= {"gas": hex(gas), "gasPrice": hex(market.tariff.price)}
    return to_bytes(chain.transport.request("eth_call", [message, hex(market.moment.head.number)]))


def _gas(chain: Chain, sender: str, job: Job, market: Market, has_reverted: bool) -> int:
    """An estimate is no limit, since what lands first in the block can raise a job's gas. So it
    only adds to the model, unless spare gas must be paid for and a failure can be afforded."""
    most, head = market.tariff.gas(job.work), market.moment.head
    if job.is_estimated:
        return gas_limit(0, most, head)
    if job.is_early:
        return gas_limit(0, with_margin(most), head)
    try:
        least = estimate(chain, job.call, sender, head)
    except RpcError as error:
        if isinstance(error, Reverted) and not job.is_essential:
            raise Futile(f"it would revert: {error.reason}") from None
        least = 0
    wanted = with_margin(most) if least <= most else least + most
    may_fail = not (job.protects or has_reverted or market.is_over_loss)
    if market.tariff.charges_limit and least and may_fail:
        wanted = with_margin(least)
    try:
        return gas_limit(least, wanted, head)
    except FairbitError as error:
        if not job.is_essential:
            raise Futile(str(error)) from None
        return gas_limit(0, wanted, head)


def _bounty(chain: Chain, sender: str, job: Job, market: Market, gas: int) -> int:
    try:
        reply = try_out(chain, job.call, sender, gas, market)
    except RpcError as error:
        raise Futile(f"its bounty cannot be read: {error}") from None
    return int.from_bytes(reply[:32])

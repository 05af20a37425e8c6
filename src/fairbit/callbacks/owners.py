"""Who decides for a contract, and what to tell an account that may not."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from eth_utils.crypto import keccak

from fairbit.bindings.service import CallbackRequest
from fairbit.callbacks.service import Service
from fairbit.chain.addresses import checksummed
from fairbit.chain.failures import Cause, Reverted, RpcError
from fairbit.chain.rpc import Call, Chain
from fairbit.errors import FairbitError

_OWNER = keccak(text="owner()")[:4]
_NOT_THE_SUBSCRIBER = keccak(text="MustBeSubOwner(address)")[:4]
_ABANDONED = "anyone may cancel a request that has had no output for 30 days"


def owner_of(chain: Chain, contract: str) -> str | None:
    """Whom its `owner()` names."""
    try:
        answer = chain.call(Call(contract, _OWNER))
    except RpcError as error:
        if error.cause not in (Cause.REVERTED, Cause.OTHER):
            raise
        return None
    is_address = len(answer) >= 32 and 0 < int.from_bytes(answer[:32]) < 2**160
    return checksummed(answer[12:32]) if is_address else None


def who_speaks_for(chain: Chain, address: str) -> str:
    if not chain.code(address):
        return f"{address} is no contract, so use its own key"
    if owner := owner_of(chain, address):
        return f"use the key of {owner}, the owner() of the contract {address}"
    return f"the contract {address} names no owner(), so it must make the call itself"


def who_owns(service: Service, owner: str, *, is_delegable: bool) -> str:
    """Of a subscription. A contract's `owner()` may do for it only what `is_delegable`."""
    chain = service.contracts.chain
    if service.relay_at(owner):
        flag = " --entropy" if owner == service.contracts.deployment.entropy else service.flag
        return f"it is kept for one consumer, so use `fairbit consumer cover|collect{flag}`"
    if not chain.code(owner):
        return f"use the key of {owner}"
    if not is_delegable:
        return f"that is the contract {owner}, which must make this call itself"
    if service.is_before_owners:
        return (
            f"that is the contract {owner}, which must make this call itself, since this"
            f" {service.name} is of a release that does not ask for an owner()"
        )
    return who_speaks_for(chain, owner)


def note_decider(service: Service, request: CallbackRequest) -> str:
    """Follows advice to a request's owner, where that is a contract."""
    chain = service.contracts.chain
    if service.is_wrapped(request):
        return f" ({who_speaks_for(chain, service.callee(request)[0])}; {_ABANDONED})"
    if request.is_native:
        owner = checksummed(request.account.to_bytes(20))
        return f" (the contract {owner} must make the call itself)" * bool(chain.code(owner))
    owner = checksummed(service.contract.read("getSubscription", request.account)[3])
    if not chain.code(owner):
        return ""
    escape = "" if service.is_before_owners else f"; {_ABANDONED}"
    return f" ({who_owns(service, owner, is_delegable=True)}{escape})"


@contextmanager
def naming_who_may(explain: Callable[[], str]) -> Iterator[None]:
    """Adds to a refusal of the caller."""
    try:
        yield
    except Reverted as error:
        if not (error.data.startswith(_NOT_THE_SUBSCRIBER) or error.reason.endswith("owner")):
            raise
        raise FairbitError(f"{error}{explain()}") from None

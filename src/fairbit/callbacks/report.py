"""Where a coordinator request stands, and why."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from eth_abi.abi import encode
from eth_utils.crypto import keccak

from fairbit.bindings.coordinator import MAX_VOID_RENEWALS, Round
from fairbit.bindings.custom_errors import CUSTOM_ERRORS
from fairbit.bindings.service import CallbackRequest, RoundStatus
from fairbit.callbacks.owners import note_decider
from fairbit.callbacks.service import Service
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.failures import Cause, Reverted, RpcError
from fairbit.chain.rpc import Call
from fairbit.client import read_result
from fairbit.deployment.checked import Contracts

_TRANSACTION_GAS = 21_000


@dataclass(frozen=True)
class Report:
    request: CallbackRequest
    round: Round
    consumer: str
    """The contract that is called back in the end, also through the wrapper."""
    callback_gas: int
    words: list[int] | None
    damages: int
    reason: str


def read_report(contracts: Contracts, id: int) -> Report:
    service, block = Service(contracts), contracts.chain.block().number
    coordinator, request = contracts.coordinator, service.find(id, block)
    round_ = coordinator.round(request.round, block)
    words = (
        list(coordinator.read("getWords", id, block=block)) if request.status.has_output else None
    )
    damages = coordinator.read("damagesOf", id, block=block)
    if request.callback_failed:
        reason = explain_failed_callback(service, request, words, damages)
    else:
        reason = _explain(service, request, round_)
    if voids := coordinator.void_renewals(id, block):
        reason += f" (it was renewed after {voids} void round{'s' * (voids > 1)})"
    return Report(request, round_, *service.callee(request), words, damages, reason)


def explain_failed_callback(
    service: Service, request: CallbackRequest, words: list[int] | None, damages: int
) -> str:
    """No return data is kept, so the callback and its retry are tried again, off the chain."""
    consumer, gas = service.callee(request)
    caller = request.consumer if service.is_wrapped(request) else service.contract.address
    job = service.entropy_job(request)
    data = job.callback_data(words[0]) if job and words else _callback_data(request, words, damages)
    retry = service.command("retry", request.id)
    try:
        tried = _try(service, Call(consumer, data, errors=CUSTOM_ERRORS), caller)
        retried = _try(service, service.contract.prepare("retry", request.id))
    except RpcError as error:
        return f"the callback failed, and the endpoint would not try it ({error}): try {retry}"
    if isinstance(retried, str):
        why = f"it still {tried}" if isinstance(tried, str) else f"its retry {retried}"
        return (
            f"the callback failed, and {why}, so a retry would revert. The request is kept, and can"
            " be retried once the consumer accepts it"
        )
    needed = 0 if isinstance(tried, str) else tried
    cause = f"it needs about {needed} gas where the request allowed {gas}"
    cause = cause if needed > gas else "it would succeed now"
    return f"the callback failed, and {cause}: anyone can run {retry}"


def note_bias(request: CallbackRequest) -> str:
    """Follows a mention of its words."""
    return ", but someone withheld, so they may be biased" * (request.status is RoundStatus.PENALTY)


def _explain(service: Service, request: CallbackRequest, round_: Round) -> str:
    contracts, command = service.contracts, partial(service.command, id=request.id)
    if request.cancelled:
        return "its owner cancelled it after a round with no output"
    biased = note_bias(request)
    if request.delivered:
        return f"its words were delivered{biased}"
    if request.status.has_output:
        return f"its words are ready{biased}: a node will deliver them, or run {command('deliver')}"
    owner = f"its owner can run {command('renew')} or {command('cancel')}"
    decider = "" if request.status is RoundStatus.PENDING else note_decider(service, request)
    if request.status is RoundStatus.VOID:
        if contracts.coordinator.void_renewals(request.id) >= MAX_VOID_RENEWALS:
            owner = f"it was void too often to renew, and its owner can run {command('cancel')}"
        why = "is void because the witness did not register"
        return f"round {round_.number} {why}: {owner}{decider}"
    why = read_result(
        contracts.generator, round_.generator_id, None, contracts.chain.block()
    ).explain()
    if request.status is RoundStatus.PENDING:
        return f"in round {round_.number}, {why}"
    carry = f"anyone can run {command('carry')}"
    with suppress(RpcError):
        tried = _try(service, contracts.coordinator.prepare("carryOver", round_.number))
        carry = f"to carry it over now {tried}" if isinstance(tried, str) else carry
    return f"round {round_.number} failed ({why}): {carry}, and {owner}{decider}"


def _callback_data(request: CallbackRequest, words: list[int] | None, damages: int) -> bytes:
    if request.is_native:
        name, types = "fulfillRandomness", ["uint256", "uint8", "uint256[]", "uint256"]
        arguments = [request.id, request.status.value, words or [], damages]
    else:
        name, types = "rawFulfillRandomWords", ["uint256", "uint256[]"]
        arguments = [request.id, words or []]
    return keccak(text=f"{name}({','.join(types)})")[:4] + encode(types, arguments)


def _try(service: Service, call: Call, caller: str = ZERO_ADDRESS) -> int | str:
    """The gas that it takes inside a transaction, or how it fails. Raises if that is not known."""
    try:
        estimate = service.contracts.chain.estimate_gas(call, caller)
    except Reverted as error:
        return f"reverts ({error.reason})"
    except RpcError as error:
        if error.cause is not Cause.OTHER:
            raise
        return f"fails with any amount of gas ({error})"
    return estimate - _TRANSACTION_GAS - sum(16 if byte else 4 for byte in call.data)

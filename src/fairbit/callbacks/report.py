"""Where a coordinator request stands, and why."""

from dataclasses import dataclass
from functools import partial

from eth_abi.abi import encode
from eth_utils.crypto import keccak

from fairbit.bindings.coordinator import MAX_VOID_RENEWALS, Round
from fairbit.bindings.custom_errors import CUSTOM_ERRORS
from fairbit.bindings.service import CallbackRequest, RoundStatus
from fairbit.callbacks.service import Service
from fairbit.chain.failures import Reverted, RpcError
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
    consumer, gas = service.callee(request)
    caller = request.consumer if service.is_wrapped(request) else service.contract.address
    call = Call(consumer, _callback_data(request, words or [], damages), errors=CUSTOM_ERRORS)
    cause = _diagnose(service.contracts, call, caller, gas)
    return (
        f"the callback failed, and {cause}: anyone can run {service.command('retry', request.id)}"
    )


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
    if request.status is RoundStatus.VOID:
        if contracts.coordinator.void_renewals(request.id) >= MAX_VOID_RENEWALS:
            owner = f"it was void too often to renew, and its owner can run {command('cancel')}"
        return f"round {round_.number} is void because the witness did not register: {owner}"
    why = read_result(
        contracts.generator, round_.generator_id, None, contracts.chain.block()
    ).explain()
    if request.status is RoundStatus.PENDING:
        return f"in round {round_.number}, {why}"
    return f"round {round_.number} failed ({why}): anyone can run {command('carry')}, and {owner}"


def _callback_data(request: CallbackRequest, words: list[int], damages: int) -> bytes:
    if request.is_native:
        name, types = "fulfillRandomness", ["uint256", "uint8", "uint256[]", "uint256"]
        arguments = [request.id, request.status.value, words, damages]
    else:
        name, types = "rawFulfillRandomWords", ["uint256", "uint256[]"]
        arguments = [request.id, words]
    return keccak(text=f"{name}({','.join(types)})")[:4] + encode(types, arguments)


def _diagnose(contracts: Contracts, call: Call, caller: str, limit: int) -> str:
    """No return data is kept, so the callback is tried again, off the chain."""
    try:
        estimate = contracts.chain.estimate_gas(call, caller)
    except Reverted as error:
        return f"it still reverts ({error.reason})"
    except RpcError as error:
        return f"it still fails with any amount of gas ({error})"
    needed = estimate - _TRANSACTION_GAS - sum(16 if byte else 4 for byte in call.data)
    if needed > limit:
        return f"it needs about {needed} gas where the request allowed {limit}"
    return "it would succeed now"

"""Proves that a contract was created by Fairbit's own constructor.

Its code alone does not show that. Another constructor could leave the same code behind, with
invented requests, seats or draws already in its storage. Three things show which one ran:

- The mined transaction whose sender and nonce give the address. One that is merely signed shows
  nothing, since its sender can sign another with the same nonce.
- A factory, salt and init code that hash to the address. Only this needs no history. Where
  `fairbit deploy` used the proxy, all three can be worked out from the state.
- A trace of the creation. A factory's input shows nothing, since the factory may ignore it.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from fairbit.artifacts.loader import load_artifact
from fairbit.artifacts.releases import is_init_code, is_runtime_code
from fairbit.bindings.abi import Contract
from fairbit.bindings.panel import PanelContract
from fairbit.chain.creations import Create2, Sent, create_address, sent_in, traced_codes
from fairbit.chain.failures import RpcError
from fairbit.chain.history import History
from fairbit.chain.replies import to_bytes
from fairbit.deployment.arguments import constructor_arguments
from fairbit.deployment.factories import find_create2
from fairbit.deployment.proxy import PROXIED, search_create2
from fairbit.errors import FairbitError

# On a fast chain, several blocks share a timestamp.
_MOST_BLOCKS_A_SECOND = 512
# How far before its panel an annex is sought. Past the least blocks, the seconds are the limit.
_ANNEX_NONCES = 1024
_LEAST_ANNEX_BLOCKS, _MOST_ANNEX_BLOCKS, _ANNEX_SECONDS = 64, 1024, 120

_OLD_BLOCKS = "an endpoint that keeps old blocks"
_TRACES = "an archive endpoint that answers debug_traceBlockByNumber"
_OLD_STATE = "an archive endpoint, which keeps old state"
_NEWEST_BLOCKS = "an endpoint that has caught up with the chain"


class Forged(FairbitError):
    """It is proved that Fairbit's constructor did not create the contract."""

    def __init__(self, contract: Contract) -> None:
        super().__init__(
            f"the {contract.artifact} at {contract.address} was not created by Fairbit's"
            " constructor, so what it has stored may be invented: do not use it. If a newer"
            " release deployed it, upgrade"
        )


class Unproved(FairbitError):
    """The endpoints show neither that the contract is genuine, nor that it is forged."""

    def __init__(self, contract: Contract, why: str, needs: str) -> None:
        super().__init__(
            f"cannot tell whether Fairbit's constructor created the {contract.artifact} at"
            f" {contract.address} ({why}): add {needs}"
        )
        self.why = why
        self.needs = needs


@dataclass
class _Creation:
    """What is known of one."""

    blocks: list[int] = field(default_factory=list)
    """Those of its second, as far as they were read."""
    code: bytes | None = None
    direct: Sent | None = None
    create2: Create2 | None = None


def check_creation(contract: Contract, create2: Create2 | None = None) -> None:
    """Raises `Forged` or `Unproved`. The contract's code must have been checked. `create2` may
    come from anyone, and spares the need for history if it gives the contract's address."""
    is_panel = isinstance(contract, PanelContract)
    if create2 and create2.address == contract.address and not is_panel:
        _require_genuine(contract, create2.init_code)
        return
    try:
        _check_history(contract)
    except Unproved:
        if _from_state(contract) is None:
            raise


def read_create2(contract: Contract) -> Create2 | None:
    """What would prove its creation without history, if its transaction's input has that or the
    state gives it. Raises `Unproved` if the state does not, and its block cannot be read."""
    try:
        creation = _from_blocks(History(contract.chain), contract)
    except Unproved:
        if found := _from_state(contract):
            return found
        raise
    return _from_state(contract) if creation.code is None else creation.create2


def _check_history(contract: Contract) -> None:
    history = History(contract.chain)
    creation = _from_blocks(history, contract)
    if creation.code is None:
        creation.code = _from_traces(history, contract, creation.blocks)
    _require_genuine(contract, creation.code)
    if isinstance(contract, PanelContract):
        _check_annex(history, contract, creation)


def _from_state(contract: Contract) -> Create2 | None:
    """Finds only what has this release's init code. Of earlier ones there are only hashes."""
    if contract.artifact not in PROXIED:
        return None
    init_code = load_artifact(contract.artifact).init_code + constructor_arguments(contract)
    return search_create2(contract.address, init_code)


def _require_genuine(contract: Contract, code: bytes) -> None:
    if not is_init_code(contract.artifact, code):
        raise Forged(contract)


def _from_blocks(history: History, contract: Contract) -> _Creation:
    """Reads the blocks of the second in which the contract says that it was created."""
    deployed_at, head = contract.read("deployedAt"), contract.chain.block()
    if deployed_at > head.timestamp:
        raise Unproved(contract, "it claims to be newer than the newest block", _NEWEST_BLOCKS)
    creation = _Creation()
    try:
        first, is_exact = history.locate(deployed_at, head)
        for number in range(first, head.number + 1):
            if history.time_of(number) != deployed_at:
                break
            if len(creation.blocks) == _MOST_BLOCKS_A_SECOND:
                raise Unproved(contract, "too many blocks share its second", "another endpoint")
            creation.blocks.append(number)
            if _seek(history, contract, number, creation):
                return creation
    except RpcError as error:
        raise Unproved(contract, str(error), _OLD_BLOCKS) from None
    if first == 0 and not creation.blocks:
        raise Unproved(contract, "it claims to be older than the first block", _OLD_BLOCKS)
    if not is_exact:
        raise Unproved(contract, f"no endpoint has the blocks before {first}", _OLD_BLOCKS)
    if not creation.blocks:
        raise Forged(contract)  # the constructor records its block's time, and none has this one
    return creation


def _seek(history: History, contract: Contract, number: int, creation: _Creation) -> bool:
    """Whether a block's transactions show the init code, which is then put in `creation`."""
    address = to_bytes(contract.address)
    transactions = history.ask(lambda source: sent_in(source.chain, number))
    for sent in transactions:
        is_creation = sent.to is None and sent.nonce is not None
        if is_creation and create_address(sent.sender, sent.nonce or 0) == address:
            creation.code, creation.direct = sent.data, sent
            return True
    for sent in transactions:
        if create2 := find_create2(sent, address, contract.chain.id):
            creation.code, creation.create2 = create2.init_code, create2
            return True
    return False


def _from_traces(history: History, contract: Contract, blocks: list[int]) -> bytes:
    def trace(number: int, source: History) -> list[bytes]:
        return traced_codes(source.chain, number, to_bytes(contract.address))

    unseen = "no transaction's input shows its creation"
    try:
        codes = [code for number in blocks for code in history.ask(partial(trace, number))]
    except RpcError as error:
        raise Unproved(contract, f"{unseen}, and for a trace {error}", _TRACES) from None
    if not codes:
        raise Unproved(contract, f"{unseen}, nor does a trace", "another endpoint that traces")
    return codes[-1]  # any earlier one destroyed itself


def _check_annex(history: History, panel: PanelContract, creation: _Creation) -> None:
    """The annex writes to the panel's storage, and a factory can put other code at its address
    first. So the address must be one that is used only once, or have had its code beforehand."""
    annex, direct, born = panel.annex, creation.direct, creation.blocks[0]
    if direct and direct.nonce:
        nonces = reversed(range(direct.nonce)[-_ANNEX_NONCES:])
        if any(create_address(direct.sender, n) == to_bytes(annex.address) for n in nonces):
            return

    def code_before(source: History) -> bytes:
        place = [annex.address, hex(born - 1)]
        return to_bytes(source.chain.transport.past().request("eth_getCode", place))

    with suppress(RpcError):
        if is_runtime_code(annex.artifact, history.ask(code_before)):
            return
    found = _Creation()
    with suppress(RpcError):
        since = history.time_of(born) - _ANNEX_SECONDS
        for number in reversed(range(max(born - _MOST_ANNEX_BLOCKS, 0), creation.blocks[-1] + 1)):
            is_too_old = born - number > _LEAST_ANNEX_BLOCKS and history.time_of(number) < since
            if is_too_old or _seek(history, annex, number, found):
                break
    if found.code is None:
        raise Unproved(annex, "its code is not seen to be older than the panel", _OLD_STATE)
    _require_genuine(annex, found.code)

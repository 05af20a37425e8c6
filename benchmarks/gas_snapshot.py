"""The gas of the contracts' main calls. Run as a program, it rewrites the committed snapshot."""

from collections.abc import Callable, Iterator
from pathlib import Path

from eth_utils.crypto import keccak

from benchmarks.measurements.generator_gas import serve
from benchmarks.rigs.table import WINDOW, Table, address_of, open_repeatable_table
from fairbit.bindings.abi import Contract
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.rpc import Receipt
from fairbit.node.seats.secrets import Secrets
from tests.contracts.panel.on_anvil import ScriptedPanel
from tests.rigs.testnet import ETHER

SNAPSHOT = Path(__file__).with_suffix(".txt")
HEADER = """\
# Gas used, from receipts on anvil at prague. `make snapshot` rewrites this file.
# Where a line has several figures, they are successive calls. Consumers' callbacks do nothing.
"""
_CLIENT, _CONSUMER, _NODE = map(address_of, ("client", "consumer", "node"))
_SEATS, _CALLBACK_GAS, _CONFIRMATIONS = 4, 100_000, 3


def _call(
    bench: Table, sender: str, contract: Contract, function: str, *args: object, value: int = 0
) -> Receipt:
    return bench.send(function, sender, contract.prepare(function, *args, value=value))


def _single(bench: Table) -> None:
    bench.request(_CLIENT)  # fills the counter's slot
    serve(bench, 1, _SEATS, batched=False)


def _batched(bench: Table) -> None:
    ids = [bench.request(_CLIENT) for _ in range(8)]
    bench.gas.clear()
    bench.play(ids, _SEATS, batched=True)


def _penalty(bench: Table) -> None:
    """The paper's own calls, with one of two reveals withheld."""
    generator, deadline = bench.generator, bench.net.now() + WINDOW
    _call(bench, _CLIENT, generator, "requestRandomBit", deadline, ETHER, value=ETHER)
    id = generator.read("requestCount")
    terms = generator.snapshot(_CLIENT, [id])[1][id].terms
    honest, absent = (
        Secrets(bytes(32), bench.chain.id, generator.address, address)
        for address in (_NODE, address_of("absent"))
    )
    bench.play_as([id], [honest, absent], ["register"], batched=False)
    bench.play_as([id], [honest], ["reveal"], batched=False)
    bench.net.mine(at=deadline + 1)
    _call(bench, _NODE, generator, "returnDeposit", id)
    _call(bench, _NODE, generator, "requestReward", id, honest.secret(id, terms))
    _call(bench, _CLIENT, generator, "getOutput", id)


def _request_natively(bench: Table) -> int:
    coordinator = bench.net.contracts.coordinator
    request = (1, 0, _CALLBACK_GAS, _CONFIRMATIONS, _CLIENT)
    receipt = _call(bench, _CONSUMER, coordinator, "requestRandomness", *request, value=ETHER)
    return int(coordinator.events("RandomnessRequested", receipt.logs)[0]["requestId"])


def _deliver(bench: Table) -> None:
    coordinator = bench.net.contracts.coordinator
    round_ = coordinator.round(coordinator.read("roundCount"))
    bench.play([round_.generator_id], _SEATS, batched=True)
    for step in ("register", "reveal", "claim"):
        del bench.gas[step]
    _call(bench, _NODE, coordinator, "deliver", round_.number, round_.size, _NODE)
    if coordinator.round(round_.number).waiting:
        raise AssertionError("the round was not delivered")


def _native(bench: Table) -> None:
    for _ in range(3):
        _request_natively(bench)
    _deliver(bench)
    _call(bench, _CLIENT, bench.net.contracts.coordinator, "withdraw", int(_CLIENT, 16), 1, _CLIENT)


def _subscription(bench: Table) -> None:
    coordinator = bench.net.contracts.coordinator
    receipt = _call(bench, _CLIENT, coordinator, "createSubscription")
    id = coordinator.events("SubscriptionCreated", receipt.logs)[0]["subId"]
    _call(bench, _CLIENT, coordinator, "fundSubscriptionWithNative", id, value=ETHER)
    _call(bench, _CLIENT, coordinator, "addConsumer", id, _CONSUMER)
    request = (bytes(32), id, _CONFIRMATIONS, _CALLBACK_GAS, 1, b"")
    for _ in range(3):
        _call(bench, _CONSUMER, coordinator, "requestRandomWords", request)
    _deliver(bench)
    _call(bench, _CLIENT, coordinator, "cancelSubscription", id, _CLIENT)


def _failed_round(bench: Table) -> None:
    coordinator = bench.net.contracts.coordinator
    leaving, _ = _request_natively(bench), _request_natively(bench)
    bench.gas.clear()
    bench.net.mine(at=bench.net.now() + WINDOW)
    _call(bench, _CLIENT, coordinator, "cancel", leaving)
    _call(bench, _NODE, coordinator, "carryOver", coordinator.read("roundCount"))
    bench.net.mine(at=bench.net.now() + WINDOW)


def _wrapper(bench: Table) -> None:
    wrapper, request = bench.net.contracts.wrapper, (_CALLBACK_GAS, _CONFIRMATIONS, 1, b"")
    for _ in range(3):
        _call(bench, _CONSUMER, wrapper, "requestRandomWordsInNative", *request, value=ETHER)
    _deliver(bench)
    _call(bench, _CONSUMER, wrapper, "refund", _CONSUMER, _CLIENT)


def _entropy(bench: Table) -> None:
    entropy = bench.net.contracts.entropy
    for _ in range(2):
        _call(bench, _CONSUMER, entropy, "requestV2", value=ETHER)
    _call(bench, _CONSUMER, entropy, "requestWithCallback", _NODE, keccak(1), value=ETHER)
    _deliver(bench)


def _draws(bench: Table) -> None:
    draws = bench.net.contracts.draws
    terms = (keccak(text="list"), keccak(text="rules"), ZERO_ADDRESS, ETHER, ETHER, WINDOW, WINDOW)
    for title in ("First", "Second"):
        _call(bench, _CLIENT, draws, "request", title, *terms, value=ETHER)
    bench.net.mine(at=bench.net.now() + 2 * WINDOW + 1)
    _call(bench, _CLIENT, draws, "collect", 1, 0, _CLIENT)


def _seated_panel(bench: Table) -> ScriptedPanel:
    panel = ScriptedPanel(bench.net, _SEATS, ETHER)
    for member, address in enumerate(panel.members):
        bench.send("join", address, panel.commitment(member, value=3 * ETHER))
    return panel


def _ask_panel(bench: Table, panel: ScriptedPanel) -> None:
    request = (1, 0, _CALLBACK_GAS, _CONFIRMATIONS, _CLIENT)
    _call(bench, _CONSUMER, panel.contract, "requestRandomness", *request, value=ETHER)


def _panel(bench: Table) -> None:
    """Two requests alone, and then three in one round."""
    panel = _seated_panel(bench)
    contract, member = panel.contract, panel.members[0]
    receipt = _call(bench, _CLIENT, contract, "createSubscription")
    id = contract.events("SubscriptionCreated", receipt.logs)[0]["subId"]
    _call(bench, _CLIENT, contract, "fundSubscriptionWithNative", id, value=ETHER)
    _call(bench, _CLIENT, contract, "addConsumer", id, _CONSUMER)
    request = (bytes(32), id, _CONFIRMATIONS, _CALLBACK_GAS, 1, b"")
    for size in (1, 1, 3):
        for _ in range(size):
            _call(bench, _CONSUMER, contract, "requestRandomWords", request)
        bench.send("deliver", member, panel.delivery())
    bench.send("renewChain", member, panel.commitment(0, "renewChain"))
    _call(bench, member, contract, "topUp", member, value=ETHER)
    _call(bench, member, contract, "withdrawEarnings", member)
    _call(bench, member, contract, "leave")
    _call(bench, member, contract, "withdrawStake", ETHER, member)


def _panel_penalty(bench: Table) -> None:
    panel = _seated_panel(bench)
    bench.gas.clear()
    _ask_panel(bench, panel)
    for member in range(1, _SEATS):
        bench.send("post", panel.members[member], panel.posting(member))
    panel.make_overdue()
    _call(bench, _NODE, panel.contract, "demand")
    while not panel.now.absent:
        bench.net.mine(at=panel.now.deadline + 1)
        _call(bench, _NODE, panel.contract, "settle")
    bench.send("deliver", panel.members[1], panel.delivery())


_SCENES: dict[str, Callable[[Table], None]] = {
    "generator, 4 seats": _single,
    "generator, batches of 8": _batched,
    "generator, 1 bit withheld": _penalty,
    "coordinator, 3 native": _native,
    "coordinator, 3 subscribed": _subscription,
    "coordinator, failed round": _failed_round,
    "wrapper, 3 requests": _wrapper,
    "entropy, 3 requests": _entropy,
    "draws": _draws,
    "panel, 4 members": _panel,
    "panel, 1 withholds": _panel_penalty,
}


def _lines(bench: Table) -> Iterator[str]:
    for scene, play in _SCENES.items():
        bench.gas.clear()
        play(bench)
        for step, gas in bench.gas.items():
            yield f"{scene + ': ' + step:<54}{''.join(f'{each:>10,}' for each in gas)}\n"


def measure() -> str:
    with open_repeatable_table() as bench:
        bench.net.rpc("anvil_setCode", _CONSUMER, "0x00")
        return HEADER + "".join(_lines(bench))


if __name__ == "__main__":
    SNAPSHOT.write_text(measure())

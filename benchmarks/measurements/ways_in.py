"""What a new player pays by each way into a panel, beside Chainlink's wrapper and Pyth."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from benchmarks.measurements.entropy_gas import PYTH
from benchmarks.measurements.panel_gas import BLOCK_TIME
from benchmarks.report import Figure, Report, number, table
from benchmarks.rigs.callback_systems import Chainlink, Deployed
from benchmarks.rigs.members import CALLBACK_GAS, TIP, Members, open_members
from benchmarks.rigs.table import address_of, open_table
from fairbit.chain.rpc import Call
from tests.rigs.testnet import ETHER, GWEI

PLAYERS, CHAINLINK_PLAYERS = 4, 100
PYTH_DEFAULT_GAS = 500_000
# The most gas of all transactions, and the most that a player pays.
TARGETS = {
    "Subscription": (173_000, 133_000),
    "`_requestForSender`": (207_000, 170_000),
    "Wrapper": (230_671, 470_000),
    "Entropy adapter": (215_000, 900_000),
}
METHOD = f"""
The four members of [the panel's section](#a-callback-from-a-panel-beside-chainlink), at a steady
gas price. Each request is for one word, which its callback stores in a fresh slot. The callback's
limit is {CALLBACK_GAS:,} gas, and the Entropy adapter's is its default. Each figure is the mean of
{PLAYERS} players, who are new accounts and play alone. A game's first request is left out, since it
also opens the game's account. What a player pays is the value that it sends, less all change,
divided by the gas price. On a subscription it is what the subscription is charged. The panel
charges the wrapper and the adapter less than their prices, and the rest is the game's credit.

Chainlink's wrapper is from `@chainlink/contracts` 1.5.0, in the same run and with the same
consumer. It is the mean of {CHAINLINK_PLAYERS} requests, since its proofs' gas varies. Its price is
with the overheads and the premium that it has on Ethereum. **Pyth's row is quoted,** since its
package has no contract but a mock: [the adapter's
section](#a-callback-through-the-entropy-adapter-beside-pyth) has its source. Its provider prices a
request at the default limit of {PYTH_DEFAULT_GAS:,} gas and a margin.
"""
_RIGS = "fairbit/benchmarks/rigs"


@dataclass(frozen=True)
class Way:
    gas: int
    """Of all transactions."""
    paid: int
    charged: int


def _play(members: Members, name: str, request: Callable[[], Call]) -> Way:
    ways = [_play_once(members, address_of(f"{name} {n}"), request) for n in range(1 + PLAYERS)]
    return Way(*(sum(vars(way)[part] for way in ways[1:]) // PLAYERS for part in vars(ways[0])))


def _play_once(members: Members, player: str, request: Callable[[], Call]) -> Way:
    members.net.rpc("anvil_impersonateAccount", player)
    members.net.rpc("anvil_setBalance", player, hex(ETHER))
    first, price, call = members.height() + 1, members.base_fee + TIP, request()
    members.send([call], player)
    members.tick()
    members.drain()
    (done,) = (e for e in members.events("RandomWordsFulfilled", first) if e["success"])
    receipts = members.receipts(range(first, members.height() + 1))
    (own,) = (r for r in receipts if r["from"] == player.lower())
    for_gas = int(own["gasUsed"], 16) * int(own["effectiveGasPrice"], 16)
    paid = ETHER - members.chain.balance(player) - for_gas if call.value else done["payment"]
    gas = sum(int(receipt["gasUsed"], 16) for receipt in receipts)
    return Way(gas, paid // price, done["payment"] // price)


def _on_panel() -> list[Way]:
    with open_members(BLOCK_TIME) as members:
        net, panel, base_fee = members.net, members.panel, members.base_fee
        wrapper, entropy = net.contracts.panel_wrapper, net.contracts.entropy
        net.rpc("evm_setAutomine", True)
        dice = Deployed.create(members.bench, f"{_RIGS}/Dice.sol", panel.address)
        direct = Deployed.create(members.bench, f"{_RIGS}/DirectStorer.sol", wrapper.address)
        pyth = Deployed.create(members.bench, f"{_RIGS}/EntropyStorer.sol", entropy.address)
        net.mine_by_hand()
        members.seat()

        def paying(call: Call, price: Callable[[], int]) -> Callable[[], Call]:
            return lambda: replace(call, value=price())

        requests = [
            paying(members.consumer.prepare("request"), lambda: 0),
            paying(dice.prepare("roll"), lambda: panel.quote(1, ETHER // 100, CALLBACK_GAS)),
            paying(
                direct.prepare("request"),
                lambda: wrapper.read("estimateRequestPriceNative", CALLBACK_GAS, 1, base_fee),
            ),
            paying(pyth.prepare("request"), lambda: _entropy_fee(members)),
        ]
        return [_play(members, *way) for way in zip(TARGETS, requests, strict=True)]


def _entropy_fee(members: Members) -> int:
    """Read at a gas price, so that the view sees the base fee."""
    call = members.net.contracts.entropy.prepare("getFeeV2")
    message = {
        "to": call.to,
        "data": "0x" + call.data.hex(),
        "gasPrice": hex(members.base_fee + TIP),
    }
    sender = {"from": members.panel.terms.members[0]}
    return int(members.net.rpc("eth_call", message | sender, "latest"), 16)


def _on_chainlink() -> tuple[int, int]:
    """All the gas of a request through its wrapper, and its price as gas."""
    with open_table() as bench:
        system = Chainlink(bench, batched=False)
        wrapper = system.new_wrapper()
        consumer = Deployed.create(bench, f"{_RIGS}/DirectStorer.sol", wrapper.address)
        bench.net.rpc("anvil_setBalance", consumer.address, hex(1000 * ETHER))
        system.serve([consumer])
        bench.gas.clear()
        for _ in range(CHAINLINK_PLAYERS):
            system.serve([consumer])
        quote = wrapper.prepare("estimateRequestPriceNative", CALLBACK_GAS, 1, GWEI)
        return bench.total() // CHAINLINK_PLAYERS, int.from_bytes(bench.chain.call(quote)) // GWEI


def run() -> Report:
    ways, figures = dict(zip(TARGETS, _on_panel(), strict=True)), []
    for name, (most_gas, most_paid) in TARGETS.items():
        figures.append(Figure(f"{name}: all transactions", ways[name].gas, "gas", most_gas))
        figures.append(Figure(f"{name}: the player pays", ways[name].paid, "gas", most_paid))
    rows = [[name, *map(number, vars(way).values())] for name, way in ways.items()]
    rows.append(["Chainlink's wrapper", *map(number, _on_chainlink()), ""])
    rows.append(["Pyth Entropy 2 (quoted)", number(PYTH), f"over {number(PYTH_DEFAULT_GAS)}", ""])
    header = ["Way in, in gas", "All transactions", "The player pays", "The panel charges"]
    return Report("What a player pays, by each way in", METHOD, figures, [table(header, rows)])

"""What a player of the guide's dice sends, and what becomes of it."""

from dataclasses import dataclass, replace

from benchmarks.report import Figure
from benchmarks.rigs.callback_systems import Deployed, Fairbit, System
from benchmarks.rigs.table import address_of, open_repeatable_table

METHOD = """
The player is that of the guide's `Dice` (a cover of 0.01 ether and 200,000 callback gas), and rolls
alone at a steady gas price of 1 gwei. What it sends and what stays reserved are given as multiples
of what it is finally charged.
"""
_PLAYER = address_of("dice player")


@dataclass(frozen=True)
class Roll:
    """In wei."""

    sent: int
    reserved: int
    """What is not sent back in the same transaction."""
    charged: int

    def figures(self) -> list[Figure]:
        return [
            Figure("A player sends", self.sent / self.charged, "times its charge"),
            Figure("Held until the callback", self.reserved / self.charged, "times its charge"),
        ]


def measure_roll() -> Roll:
    """The second, since the first pays for slots that are then used again."""
    with open_repeatable_table() as bench:
        system = Fairbit(bench)
        # A base fee of 0 stays so in blocks that are nearly empty, and leaves the fixed tip.
        bench.net.rpc("anvil_setNextBlockBaseFeePerGas", "0x0")
        source = "fairbit/benchmarks/rigs/Dice.sol"
        dice = Deployed.create(bench, source, system.coordinator.address)
        _roll(system, dice)
        return _roll(system, dice)


def _roll(system: System, dice: Deployed) -> Roll:
    bench, service = system.bench, system.coordinator
    sent = int.from_bytes(bench.chain.call(dice.prepare("price")))
    receipt = bench.send("request", _PLAYER, replace(dice.prepare("roll"), value=sent))
    (done,) = system.call_back(service.events("RandomnessRequested", receipt.logs))
    credit = service.read("getAccount", int(_PLAYER, 16))[0]
    bench.send("collect", _PLAYER, service.prepare("withdrawCredit"))
    return Roll(sent, credit + done["payment"], done["payment"])

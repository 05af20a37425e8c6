"""Takes several bets on one spin, and pays those that win."""

from collections.abc import Sequence
from typing import NamedTuple

from fairbit.amounts import format_amount
from fairbit.bindings.abi import Contract
from fairbit.chain.embedded import BLOCK_TIME
from fairbit.demo.stage import ETHER, HOST, Stage
from fairbit.demo.story import Story, table


class _Bet(NamedTuple):
    player: str
    on: str
    pockets: Sequence[int]
    stake: int


_BANK = 10 * ETHER
_RED = (1, 3, 5, 7, 9, 12, 14, 16, 18, 19, 21, 23, 25, 27, 30, 32, 34, 36)
_BETS = (
    _Bet("Alice", "red", _RED, ETHER // 2),
    _Bet("Bob", "black", [p for p in range(1, 37) if p not in _RED], ETHER // 5),
    _Bet("Carol", "1 to 12", range(1, 13), ETHER // 4),
    _Bet("Dave", "17", [17], ETHER // 10),
)


class _Roulette(Contract):
    artifact = "roulette"


def play() -> Story:
    stage = Stage(_Roulette, [bet.player for bet in _BETS], _BANK, len(_BETS) * BLOCK_TIME)
    stage.send(HOST, "fund", value=_BANK)
    for bet in _BETS:
        stage.send(bet.player, "bet", sum(1 << pocket for pocket in bet.pockets), value=bet.stake)
    draw = stage.draw(1)
    pocket = stage.contract.events("Landed", draw.receipt.logs)[0]["pocket"]
    paid = {bet.player: stage.collect(bet.player, "claim", id) for id, bet in enumerate(_BETS, 1)}
    bank = stage.contract.read("bank")

    colour = "green" if pocket == 0 else "red" if pocket in _RED else "black"
    return Story(
        "roulette",
        "Roulette",
        [
            f"The host runs the house, with a bank of {format_amount(_BANK)}."
            f" {len(_BETS)} players bet on one spin.",
            f"The dearest pocket would pay {format_amount(draw.result.terms.cover)}. The contract"
            " locks that much, so the house can always pay. Betting closes before any randomness"
            " exists.",
            draw.explain(),
            f"The ball lands on [green]{pocket}[/green] ({colour}).",
            table(
                ["Player", "Bet", "Stake", "Paid"],
                [
                    [b.player, b.on, format_amount(b.stake), format_amount(paid[b.player])]
                    for b in _BETS
                ],
            ),
            f"The bank now holds {format_amount(bank)}.",
        ],
        {
            "bets": [
                {
                    "name": bet.player,
                    "pockets": list(bet.pockets),
                    "stake": str(bet.stake),
                    "paid": str(paid[bet.player]),
                }
                for bet in _BETS
            ],
            "request": draw.document(),
            "pocket": pocket,
            "bank_before": str(_BANK),
            "bank_after": str(bank),
        },
    )

"""Sells tickets, draws one and pays its holder."""

from fairbit.amounts import format_amount
from fairbit.bindings.abi import Contract
from fairbit.chain.embedded import BLOCK_TIME
from fairbit.demo.stage import ETHER, Stage
from fairbit.demo.story import Story, table

_PRICE = ETHER // 10
_TICKETS = {"Alice": 1, "Bob": 2, "Carol": 3, "Dave": 4}


class _Lottery(Contract):
    artifact = "lottery"


def play() -> Story:
    stage = Stage(_Lottery, [*_TICKETS], _PRICE, 100, len(_TICKETS) * BLOCK_TIME)
    for name, tickets in _TICKETS.items():
        stage.send(name, "buy", value=tickets * _PRICE)
    sold = stage.contract.read("sold")
    draw = stage.draw()
    winner = stage.name(stage.contract.read("winner"))
    paid = stage.collect(winner, "claim")

    return Story(
        "lottery",
        "A lottery",
        [
            f"A ticket costs {format_amount(_PRICE)}, and one ticket wins the pot.",
            table(
                ["Player", "Tickets", "Chance"],
                [[name, tickets, f"{tickets / sold:.0%}"] for name, tickets in _TICKETS.items()],
            ),
            f"The sale closes with {format_amount(sold * _PRICE)} in the pot, before any"
            " randomness exists.",
            draw.explain(),
            f"[green]{winner} wins[/green], and withdraws {format_amount(paid)}. Had no seed come,"
            " every ticket would have been refunded.",
        ],
        {
            "price": str(_PRICE),
            "players": [{"name": name, "tickets": held} for name, held in _TICKETS.items()],
            "request": draw.document(),
            "winner": winner,
            "paid": str(paid),
        },
    )

"""Elects one leader by stake, and pays it the reward."""

from fairbit.amounts import format_amount
from fairbit.bindings.abi import Contract
from fairbit.chain.embedded import BLOCK_TIME
from fairbit.demo.stage import ETHER, HOST, Stage
from fairbit.demo.story import Story, table

_REWARD = ETHER
_OFFICE_WORTH = ETHER // 2
_STAKES = {"Alice": 32 * ETHER, "Bob": 64 * ETHER, "Carol": 96 * ETHER, "Dave": 128 * ETHER}


class _Election(Contract):
    artifact = "leader"


def play() -> Story:
    term = (len(_STAKES) + 1) * BLOCK_TIME
    stage = Stage(_Election, [*_STAKES], _REWARD, _OFFICE_WORTH, term)
    stage.send(HOST, "fund", value=_REWARD)
    for name, stake in _STAKES.items():
        stage.send(name, "stake", value=stake)
    draw = stage.draw()
    leader = stage.name(stage.contract.read("leader"))
    paid = stage.collect(leader, "withdraw")

    total = sum(_STAKES.values())
    return Story(
        "leader",
        "A leader election",
        [
            "As in proof of stake, each term's leader is drawn with a chance in proportion to its"
            f" stake. The host offers a reward of {format_amount(_REWARD)}, and values the office"
            f" itself at another {format_amount(_OFFICE_WORTH)}.",
            table(
                ["Staker", "Stake", "Chance"],
                [[name, format_amount(s), f"{s / total:.0%}"] for name, s in _STAKES.items()],
            ),
            "The stakes freeze before any randomness exists.",
            draw.explain(),
            f"[green]{leader} leads[/green] the next term, and withdraws {format_amount(paid)}."
            " Every stake stays in the contract until that term ends.",
        ],
        {
            "stakers": [{"name": name, "stake": str(stake)} for name, stake in _STAKES.items()],
            "request": draw.document(),
            "leader": leader,
            "paid": str(paid),
        },
    )

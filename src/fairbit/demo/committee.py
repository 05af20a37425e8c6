"""Founds a DAO, draws a committee for one proposal, and carries out its vote."""

from collections import Counter

from fairbit.amounts import format_amount
from fairbit.bindings.abi import Contract
from fairbit.chain.embedded import BLOCK_TIME
from fairbit.demo.stage import ETHER, HOST, Stage
from fairbit.demo.story import Story, table

_SIZE = 5
_GRANT = ETHER
_STAKES = {
    "Alice": 30 * ETHER,
    "Bob": 20 * ETHER,
    "Carol": 20 * ETHER,
    "Dave": 15 * ETHER,
    "Erin": 10 * ETHER,
    "Frank": 5 * ETHER,
}
_PROPOSER = "Alice"
_OPPOSED = ("Bob", "Frank")


class _Dao(Contract):
    artifact = "committee"


def play() -> Story:
    stage = Stage(_Dao, [*_STAKES], _SIZE, _GRANT, len(_STAKES) * BLOCK_TIME)
    dao = stage.contract
    for name, stake in _STAKES.items():
        stage.send(name, "join", value=stake)
    stage.wait_past(dao.read("foundingEnd"))
    stage.send(_PROPOSER, "propose", stage.address(HOST), _GRANT, value=_GRANT)
    draw = stage.draw()
    votes = Counter(stage.name(seat["member"]) for seat in dao.events("Seated", draw.receipt.logs))
    for name in votes:
        stage.send(name, "vote", 1, name not in _OPPOSED)
    ayes, noes = dao.read("proposal")[-2:]
    passed = dao.events("Closed", stage.send(HOST, "close").logs)[0]["passed"]
    paid = stage.collect(HOST, "withdraw")
    treasury = dao.read("treasury")

    voted = {name: "no" if name in _OPPOSED else "yes" for name in votes}
    verdict = (
        f"[green]It passes[/green], {ayes} to {noes}. The host withdraws {format_amount(paid)},"
        f" and {_PROPOSER} can take back the bond."
        if passed
        else f"[red]It fails[/red], {ayes} to {noes}, and {_PROPOSER} loses the bond."
    )
    return Story(
        "committee",
        "A DAO committee",
        [
            f"{len(_STAKES)} members pool {format_amount(sum(_STAKES.values()))}. {_PROPOSER}"
            f" proposes a grant of {format_amount(_GRANT)} to the host, and posts a bond of the"
            f" same size. Instead of asking everyone, the DAO will draw {_SIZE} votes by stake."
            " Membership freezes before any randomness exists.",
            draw.explain(),
            table(
                ["Member", "Stake", "Votes drawn", "Voted"],
                [
                    [name, format_amount(stake), votes[name] or "", voted.get(name, "")]
                    for name, stake in _STAKES.items()
                ],
            ),
            f"{verdict} The treasury holds {format_amount(treasury)}.",
        ],
        {
            "members": [
                {"name": name, "stake": str(stake), "votes": votes[name], "voted": voted.get(name)}
                for name, stake in _STAKES.items()
            ],
            "grant": str(_GRANT),
            "request": draw.document(),
            "ayes": ayes,
            "noes": noes,
            "passed": passed,
            "paid": str(paid),
            "treasury": str(treasury),
        },
    )

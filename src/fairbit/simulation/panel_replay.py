"""Plays a member's withholding on the real panel, to check the model against it."""

import random
from collections.abc import Iterator

from fairbit.chain.embedded import BLOCK_TIME
from fairbit.chain.rpc import Call
from fairbit.deployment.checked import Contracts
from fairbit.deployment.create import add_panel
from fairbit.deployment.panel_terms import choose_terms
from fairbit.protocol.game import output
from fairbit.protocol.panel.links import LINK_BYTES, Opening
from fairbit.protocol.panel.terms import MAX_LINKS
from fairbit.protocol.words import request_words
from fairbit.rehearsal import Rehearsal
from fairbit.simulation.panel import MEMBERS
from fairbit.simulation.replay import Run, wins
from fairbit.simulation.schemes import Lottery, panel_member

_CHEAT = MEMBERS - 1
# The shortest allowed. Like the confirmations, it changes only how many blocks a run takes.
_WINDOW = 20 * BLOCK_TIME


def replay_panel(lottery: Lottery, runs: int, seed: int) -> Iterator[Run]:
    """With the default cover. The cheat is the client too, and its fees and gas are left out."""
    table = _Table(lottery, random.Random(seed), runs)
    for _ in range(runs):
        yield table.play()


class _Table:
    def __init__(self, lottery: Lottery, chance: random.Random, runs: int) -> None:
        self._lottery, self._chance, self._runs = lottery, chance, runs
        self._scheme = panel_member(lottery, "default cover", 0)
        self._stage = stage = Rehearsal(nodes=0, users=MEMBERS)
        members, cover = [key.address for key in stage.users], lottery.panel_terms.cover
        terms = choose_terms(members, cover, BLOCK_TIME, confirmations=0, window=_WINDOW)
        deployment = add_panel(stage.chain, stage.users[0], stage.deployment, terms)
        self._panel = Contracts(stage.chain, deployment).panel
        self._wallets = [stage.contracts.wallet(key) for key in stage.users]
        self._chains = [self._join(member) for member in range(MEMBERS)]

    def play(self) -> Run:
        lottery, panel = self._lottery, self._panel
        before = panel.snapshot()
        id, openings = before.tail, [next(chain) for chain in self._chains]
        self._send(panel.prepare("requestRandomness", 1, 0, 0, value=panel.quote(1, 0, 0)))

        def would_win(opened: list[Opening]) -> bool:
            secrets = {member: int.from_bytes(o.secret) for member, o in enumerate(opened)}
            return wins(lottery, request_words(output(secrets), id, 1)[0])

        honestly_wins = would_win(openings)
        steers = not honestly_wins and would_win(openings[:_CHEAT])
        withholds = steers and self._scheme.gain(lottery, 1) > 0
        if withholds:
            self._withhold(id, openings)
        runs = [] if withholds else [[opening] for opening in openings]
        self._send(panel.delivery(id, 1, range(MEMBERS), runs))

        steered = wins(lottery, panel.read("getWords", id)[0]) - honestly_wins
        lost = before.seats[_CHEAT].stake - panel.snapshot().seats[_CHEAT].stake
        if withholds:
            self._chains[_CHEAT] = self._join(_CHEAT)
        return Run(
            withheld=int(withholds),
            modelled=lottery.pot - self._scheme.price if withholds else 0,
            on_chain=steered * lottery.pot + panel.read("damagesOf", id) - lost,
        )

    def _withhold(self, id: int, openings: list[Opening]) -> None:
        panel = self._panel
        for member in range(_CHEAT):
            self._send(panel.post(member, id, [openings[member]]))
        self._wait_past(panel.snapshot().overdue_after)
        self._send(panel.prepare("demand"))
        while not (state := panel.snapshot()).absent:
            self._wait_past(state.deadline or 0)
            self._send(panel.prepare("settle"))

    def _join(self, member: int) -> Iterator[Opening]:
        """A chain's length is only declared, so it need hold no more than will be opened."""
        panel, chance = self._panel, self._chance
        secrets = [chance.randbytes(32) for _ in range(self._runs)]
        link, openings = panel.linker(member).chain(secrets, chance.randbytes(LINK_BYTES))
        seat = panel.snapshot().seats[member]
        arguments = (seat.epoch + 1, int.from_bytes(link), MAX_LINKS)
        stake = panel.terms.least_stake - seat.stake
        self._wallets[member].transact(panel.prepare("join", *arguments, value=stake))
        return iter(openings)

    def _send(self, call: Call) -> None:
        self._wallets[_CHEAT].transact(call)

    def _wait_past(self, timestamp: int) -> None:
        self._stage.run_until(lambda: self._stage.chain.block().timestamp > timestamp)

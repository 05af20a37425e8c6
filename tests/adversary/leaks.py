"""Every secret that has left an honest node, and the outputs that could be known from them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

from fairbit.node.panel.secrets import Chains
from fairbit.node.panel.upkeep import LINKS

# No history uses more of one chain.
MOST_SECRETS = 400


@dataclass(frozen=True)
class Request:
    id: int
    transaction: bytes
    """The one that made it, since a reorg can give its id to another request."""


@cache
def _openings(seed, linker, epoch):
    """The start of a node's chain, by the link that each opens."""
    chains = Chains(seed, linker)
    first = chains.first_link(epoch, LINKS)
    openings = chains.openings(epoch, LINKS, first, MOST_SECRETS)
    return dict(zip([first, *(opening.next for opening in openings)], openings, strict=False))


class Leaks:
    def __init__(self, arena, seeds):
        self._arena = arena
        self._seeds = seeds
        self._epochs = dict.fromkeys(seeds, 0)
        self._hidden = set()
        self.openings = {}
        """Everyone's, by the link that each opens. The cheats add their own."""
        self.opened_for = {}
        """For each honest secret that is out, the request that it stood for then, or None."""
        self.known = defaultdict(list)
        """For each request, the secrets by member from which its output could be worked out."""

    def run(self, state, member, count):
        """The member's next openings in the round in play."""
        link, run = state.link_of(member), []
        while len(run) < count and link in self.openings:
            run.append(self.openings[link])
            link = run[-1].next
        return run

    def is_public(self, opening):
        return opening.secret not in self._hidden

    def watch(self, data):
        """Sees bytes that an honest node has sent anywhere."""
        state = self._arena.state()
        for member, seed in self._seeds.items():
            while self._epochs[member] <= state.seats[member].epoch:
                self._epochs[member] += 1
                chain = _openings(seed, self._arena.panel.linker(member), self._epochs[member])
                self.openings |= chain
                self._hidden |= {opening.secret for opening in chain.values()}
        if fresh := {secret for secret in self._hidden if secret in data}:
            self._hidden -= fresh
            self.opened_for |= dict.fromkeys(fresh)
            self._attribute(state, fresh)

    def _attribute(self, state, fresh):
        hands = defaultdict(dict)
        for member in state.roster:
            first = state.first_unopened(member)
            for place, opening in enumerate(
                self.run(state, member, state.round_end - first), first
            ):
                hands[place][member] = opening.secret
        for place, hand in hands.items():
            if new := fresh & set(hand.values()):
                request = self._arena.request_at(place)
                self.opened_for |= dict.fromkeys(new, request)
                if not self._hidden & set(hand.values()):
                    self.known[request].append(self._with_posts(state, place, hand))

    def _with_posts(self, state, place, hand):
        """Adds the secrets of members that have already posted this place."""
        opened_by = {opening.next: link for link, opening in self.openings.items()}
        for member in set(state.roster) - set(hand):
            link = state.link_of(member)
            for _ in range(state.first_unopened(member) - place):
                link = opened_by[link]
            hand[member] = self.openings[link].secret
        return hand

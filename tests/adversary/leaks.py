"""Every secret that has left an honest node, and the outputs that could be known from them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

from fairbit.node.panel.secrets import Chains
from fairbit.node.panel.upkeep import LINKS
from tests.adversary.hash_cache import remembered_chains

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
    with remembered_chains():
        chains = Chains(seed, linker)
    first = chains.first_link(epoch, LINKS)
    openings = chains.openings(epoch, LINKS, first, MOST_SECRETS)
    return dict(zip([first, *(opening.next for opening in openings)], openings, strict=False))


class Leaks:
    def __init__(self, arena):
        self._arena = arena
        self._members = {}
        """By seed."""
        self._epochs = {}
        """By seed, the newest for which its chain is known here."""
        self._secrets = defaultdict(set)
        """By seed."""
        self._stolen = set()
        self._hidden = set()
        self.openings = {}
        """Everyone's, by the link that each opens. The cheats add their own."""
        self.opened_for = {}
        """For each honest secret that is out, the request that it stood for then, or None."""
        self.known = defaultdict(list)
        """For each request, the secrets by member from which its output could be worked out."""

    def follow(self, member, seed):
        """A node is about to serve that member with that seed."""
        self._members[seed] = member
        self._epochs[seed] = self._arena.judge.state.seats[member].epoch

    def steal(self, seed):
        """Cheats now have all its secrets, present and future."""
        self._stolen.add(seed)
        self._reveal(self._hidden & self._secrets[seed])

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
        for seed, member in self._members.items():
            while self._epochs[seed] <= state.seats[member].epoch:
                self._epochs[seed] += 1
                chain = _openings(seed, self._arena.panel.linker(member), self._epochs[seed])
                self.openings |= chain
                if seed not in self._stolen:
                    secrets = {opening.secret for opening in chain.values()}
                    self._secrets[seed] |= secrets
                    self._hidden |= secrets
        self._reveal({secret for secret in self._hidden if secret in data})

    def _reveal(self, fresh):
        if fresh:
            self._hidden -= fresh
            self.opened_for |= dict.fromkeys(fresh)
            self._attribute(self._arena.state(), fresh)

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

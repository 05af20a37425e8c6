"""What withholding costs a member of a panel, found by playing the panel's own rules."""

from dataclasses import fields

from fairbit.deployment.panel_terms import choose_terms
from fairbit.protocol.panel.links import LINK_BYTES, Linker
from fairbit.protocol.panel.requests import Requests
from fairbit.protocol.panel.rounds import Rounds
from fairbit.protocol.panel.terms import (
    MAX_COVER,
    MAX_ROUND,
    MIN_LINKS,
    Order,
    PanelRates,
    PanelTerms,
)

MEMBERS = 4
_ADDRESSES = [f"0x{number + 1:040x}" for number in range(MEMBERS)]
_FREE = PanelRates(*(0 for _ in fields(PanelRates)))


def cover_for(pot: int) -> int:
    """The panel's cover that is nearest to the pot."""
    return min(max(pot, MAX_ROUND), MAX_COVER)


def default_terms(cover: int, block_time: float) -> PanelTerms:
    return choose_terms(_ADDRESSES, cover, block_time)


def price_of_withholding(terms: PanelTerms, cover: int) -> int:
    """What the last member loses, less the damages, which it is taken to get back as the client."""
    panel, chain_id, secrets, last = _ADDRESSES[0], 1, [bytes(32)], bytes(LINK_BYTES)
    rounds = Rounds(terms, panel, chain_id)
    requests = Requests(rounds, _FREE)
    for member in range(MEMBERS):
        link = Linker(member, panel, chain_id).chain(secrets, last)[0]
        rounds.join(member, 1, link, MIN_LINKS, terms.least_stake)
    id = requests.request(0, Order(words=1, cover=cover, callback_gas=0), base_fee=0, now=0)
    for member in range(MEMBERS - 1):
        rounds.post(member, id, (secrets, last), now=0)
    overdue = terms.patience + 1
    rounds.demand(overdue)
    rounds.settle(last_notice := overdue + terms.window + 1)
    rounds.settle(now := last_notice + terms.grace + 1)
    requests.deliver(None, id, 1, {}, base_fee=0, now=now, gas_cost=lambda _: 0)
    return terms.least_stake - rounds.members[-1].stake - requests.credit[0]

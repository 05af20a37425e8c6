"""What a panel's calls take at most, and a new panel's rates. Tests hold these against receipts."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace

from fairbit.amounts import ceil_div
from fairbit.bindings.gas import CAPITAL_PERCENT_A_YEAR, YEAR
from fairbit.bindings.panel import Entry, Snapshot
from fairbit.bindings.rates import WORD
from fairbit.chain.fees import (
    CHANGED_SLOT,
    FRESH_SLOT,
    PAYMENT,
    READ_SLOT,
    TRANSACTION,
    Tariff,
    Work,
    largest_gas,
)
from fairbit.chain.rpc import Block
from fairbit.protocol.panel.terms import (
    FEW_WORDS,
    HEAVY_GAS,
    INTEREST_SCALE,
    MAX_CALLBACK_GAS,
    MAX_MEMBERS,
    PanelRates,
    PanelTerms,
)

_ANNEX = TRANSACTION + Work(other_gas=20_000)
_LATE_FEE = FRESH_SLOT * 5 + CHANGED_SLOT * 2 + READ_SLOT * 2
# A late fee can change the roster, and then every seat is read, however few are playing.
_SEATS = Work(other_gas=1_500) * MAX_MEMBERS
_NEW_ROSTER = _SEATS + READ_SLOT * 5 * MAX_MEMBERS + CHANGED_SLOT
_SECRET = Work(other_gas=1_200, data_bytes=32)
_DAMAGES = FRESH_SLOT + Work(other_gas=2_500)
_RECORD = FRESH_SLOT * 3 + Work(other_gas=2_000)
# What the deliverer gains on each request, and what each member does on average.
_REWARD_GAS = 4_000
_PREMIUM_GAS = 2_500
_SURCHARGE_GAS = 50_000
# Enough for the records and the second transaction of a callback that is set aside.
_MARGIN = TRANSACTION + FRESH_SLOT * 2 + CHANGED_SLOT * 3 + Work(other_gas=39_800)
# A first touch of the owner's account, the transfer, and the 2,300 gas that the owner may use.
_CHANGE = READ_SLOT + CHANGED_SLOT + Work(other_gas=5_000)
# An owner that refuses its change gets credit, in an account that may be new.
_REFUSED_CHANGE = _CHANGE + FRESH_SLOT + READ_SLOT * 2

DEMAND = _ANNEX + FRESH_SLOT * 2 + CHANGED_SLOT + READ_SLOT * 2
REQUEUE = _ANNEX + FRESH_SLOT * 5 + CHANGED_SLOT * 3 + READ_SLOT * 6
ACCEPTANCE = _ANNEX + FRESH_SLOT + READ_SLOT
WITHDRAWAL = _ANNEX + CHANGED_SLOT * 4 + FRESH_SLOT + READ_SLOT + PAYMENT


def seat_work(members: int) -> Work:
    """Joining, renewing, topping up, leaving or reviewing."""
    own = FRESH_SLOT * 8 + CHANGED_SLOT * 3 + (READ_SLOT * 6 + CHANGED_SLOT) * members
    review = (FRESH_SLOT * 2 + CHANGED_SLOT * 4 + READ_SLOT * 2) * members + CHANGED_SLOT * 2
    return _ANNEX + max(own, review, key=Tariff(None, 0).gas)


def post_work(count: int) -> Work:
    fixed = TRANSACTION + FRESH_SLOT + CHANGED_SLOT * 2 + READ_SLOT * 4 + Work(other_gas=12_000)
    return fixed + _LATE_FEE + _NEW_ROSTER + (FRESH_SLOT + _SECRET) * count


def settlement_work(members: int, count: int) -> Work:
    each = _LATE_FEE + CHANGED_SLOT * 4 + READ_SLOT * 6 + Work(other_gas=2_000 * members)
    place = READ_SLOT + Work(other_gas=1_500 + 600 * members)
    return _ANNEX + FRESH_SLOT * 2 + each * members + place * count


def delivery_work(members: int, count: int, *, demanded: bool = False) -> Work:
    """Without its callbacks, and if they all take their words."""
    member = CHANGED_SLOT + Work(other_gas=2_000, data_bytes=24)
    fixed = TRANSACTION + CHANGED_SLOT + Work(other_gas=4_000) + member * members
    game = Work(other_gas=(members // 2) * ceil_div(members, 2) * 560)
    each = CHANGED_SLOT + READ_SLOT * 3 + Work(other_gas=14_000) + _SECRET * members + game
    late_fees = (_LATE_FEE + _SEATS) * members + _NEW_ROSTER
    return fixed + each * count + late_fees * demanded


def answer_work(entry: Entry, members: int, *, demanded: bool = True) -> Work:
    """What one request can add to that: its callback, its record, its change, and reading posts,
    which may land after its delivery is sized. After a demand it may be paid damages too."""
    return _calling(entry) + _RECORD + _REFUSED_CHANGE + READ_SLOT * members + _DAMAGES * demanded


def whole_delivery_work(entries: Sequence[Entry], members: int, *, demanded: bool) -> Work:
    """Enough gas to send, whatever the callbacks do. `members` is the size of the roster."""
    # Earnings may outgrow their slot, and a callback is made only with half a delivery to spare.
    largest = delivery_work(MAX_MEMBERS, 1)
    spare = replace(largest, data_bytes=0, transactions=0) // 2 + FRESH_SLOT * members
    work = delivery_work(members, len(entries), demanded=demanded) + spare
    answers = (answer_work(entry, members, demanded=demanded) for entry in entries)
    return sum(answers, work + _kept_back(entries))


def longest_run(most: int, fits: Callable[[int], bool]) -> int:
    """The largest count up to `most` that fits, or 0. All counts under one that fits must fit."""
    if most and fits(most):
        return most
    return bisect_left(range(1, most + 1), True, key=lambda count: not fits(count))


def places_work(state: Snapshot, places: range) -> Work:
    """Enough to deliver those places of the round in play, if every callback uses all its gas.
    Those that the panel is sure to set aside use none."""

    def as_delivered(place: int) -> Entry:
        entry = state.in_play[place - state.head]
        is_heavy = entry.callback_gas > HEAVY_GAS and place + 1 < state.round_end
        is_set_aside = is_heavy or entry.words > FEW_WORDS or entry.callback_gas > MAX_CALLBACK_GAS
        return replace(entry, callback_gas=0, words=1) if is_set_aside else entry

    entries = [*map(as_delivered, places)]
    return whole_delivery_work(entries, len(state.roster), demanded=bool(state.demanded_at))


def sure_delivery(state: Snapshot, most: int, tariff: Tariff, head: Block) -> tuple[int, Work]:
    """How many of the next `most` places are sure to fit in a transaction, and what they take."""

    def work(count: int) -> Work:
        return places_work(state, range(state.head, state.head + count))

    count = max(longest_run(most, lambda n: tariff.gas(work(n)) <= largest_gas(head)), 1)
    return count, work(count)


def call_back_work(*entries: Entry) -> Work:
    each = (
        CHANGED_SLOT * 2 + READ_SLOT * 3 + _REFUSED_CHANGE + Work(other_gas=18_000, data_bytes=32)
    )
    fixed = _ANNEX + CHANGED_SLOT + Work(other_gas=80_000) + _kept_back(entries)
    work = sum((each + _calling(entry) for entry in entries), fixed)
    # The panel's own call to its annex keeps gas back too.
    return work + Work(other_gas=ceil_div(work.other_gas, 63))


def choose_panel_rates(tariff: Tariff, terms: PanelTerms, tip: int | None) -> PanelRates:
    members = len(terms.members)
    lone = delivery_work(members, 1)
    if tip is None:
        # A contract cannot see the L1 data fee, so it is counted as part of the tip.
        tip = tariff.tip + ceil_div(tariff.extra_fee(lone), tariff.gas(lone))
    # Each member's 2 * cover, for as long as a round can hold it.
    locked = 2 * members * (terms.patience + terms.window)
    interest = INTEREST_SCALE * locked * CAPITAL_PERCENT_A_YEAR // (100 * YEAR)
    secret = CHANGED_SLOT + replace(_SECRET, other_gas=1_000)
    return PanelRates(
        tip=max(tip, 1),
        premium_gas=_PREMIUM_GAS * members,
        interest=min(interest, INTEREST_SCALE),
        base_gas=tariff.gas(replace(TRANSACTION, other_gas=1_500 + 750 * members)),
        request_gas=2_900 + 200 * members + _REWARD_GAS,
        delivery_gas=tariff.gas(lone),
        word_gas=tariff.gas(WORD),
        # No member may gain by a post, even one that shares a delivery's transaction.
        post_gas=tariff.gas(CHANGED_SLOT * 4 + READ_SLOT + _SECRET),
        secret_gas=tariff.gas(secret),
        surcharge_gas=_SURCHARGE_GAS,
        opening_gas=0,
        margin_gas=tariff.gas(_MARGIN),
        change_gas=tariff.gas(_CHANGE),
        limit_percent=tariff.limit_percent,
    )


def _calling(entry: Entry) -> Work:
    return Work(other_gas=entry.callback_gas) + WORD * entry.words


def _kept_back(entries: Sequence[Entry]) -> Work:
    """A call passes on only 63/64 of the gas that is left. The rest serves again for the next."""
    return Work(other_gas=max((entry.callback_gas for entry in entries), default=0) // 63)

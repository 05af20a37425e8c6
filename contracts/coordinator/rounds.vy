# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Packed storage of the coordinator's rounds and requests
@license MIT
@notice A request is an entry of 85 bits, kept for ever, three to a word. Its id
        is its round's number times 1000, plus its place in the round from 1.
@dev Nothing here checks a range. The coordinator does, before it stores.
"""

from ..service import checks

IDS_A_ROUND: constant(uint256) = 1000
MAX_ENTRIES: constant(uint256) = 256
SLOTS: constant(uint256) = 86

# An entry, from bit 0: route (40), callback gas (22), words (9), units
# taken by it and all before it (9), flags. So the last entry has the round's total.
ENTRY_BITS: constant(uint256) = 85
ROUTE: constant(uint256) = 2**40 - 1
GAS_AT: constant(uint256) = 40
GAS: constant(uint256) = 2**22 - 1
WORDS_AT: constant(uint256) = 62
TAKEN_AT: constant(uint256) = 71
NINE_BITS: constant(uint256) = 511
CALLBACK_FAILED: constant(uint256) = 1 << 80
CANCELLED: constant(uint256) = 1 << 81
RENEWED: constant(uint256) = 1 << 82  # its request lives on in a later entry
RENEWAL: constant(uint256) = 1 << 83  # it stands for a request with an earlier id
LEFT: constant(uint256) = CANCELLED | RENEWED

# A lane caches all that is needed to join its open round. From bit 0: entries
# (9), units taken (9), round (40), close of registration (40), price (70), unit (88).
LANE_UNITS_AT: constant(uint256) = 9
LANE_ROUND_AT: constant(uint256) = 18
LANE_CLOSES_AT: constant(uint256) = 58
LANE_PRICE_AT: constant(uint256) = 98
LANE_UNIT_AT: constant(uint256) = 168
FORTY_BITS: constant(uint256) = 2**40 - 1
PRICE: constant(uint256) = 2**70 - 1
POT: constant(uint256) = 2**104 - 1


struct Round:
    generatorId: uint256
    registrationEnd: uint256
    price: uint256
    unit: uint256  # a 256th of the round's cover
    # The rest is zero until the round is first settled.
    status: uint256
    size: uint256
    delivered: uint256  # how many entries delivery has passed
    waiting: uint256  # entries neither delivered nor gone
    units: uint256  # of those entries; delivery counts it down only to share out damages
    debt: uint256  # what they have yet to pay of the fee
    damages: uint256  # what they have yet to be paid
    withheld: bool  # whether anyone withheld, in any attempt
    carried: bool


struct Words:
    terms: uint256
    progress: uint256


words: HashMap[uint256, Words]
entries: HashMap[uint256, uint256[SLOTS]]
lanes: HashMap[uint256, uint256]
# For renewed requests: the id of the newest entry, and from that the request's own.
latest: HashMap[uint256, uint256]
origin: HashMap[uint256, uint256]
# For rounds that were carried over: when their first registration closed.
first_closed: HashMap[uint256, uint256]


@internal
def set_terms(
    round: uint256,
    generator_id: uint256,
    closes: uint256,
    price: uint256,
    unit: uint256,
    confirmations: uint256,
):
    """
    @dev The generator's ids count its requests, so 50 bits are out of anyone's reach.
    """
    word: uint256 = closes | (price << 40) | (unit << 110) | (confirmations << 198)
    self.words[round].terms = word | (generator_id << 206)


@internal
def set_progress(round: uint256, r: Round):
    checks.require(r.damages <= POT, "coordinator: damages too large")
    word: uint256 = r.size | (r.delivered << 9) | (r.waiting << 18) | (r.units << 27)
    word |= (r.status << 36) | (convert(r.withheld, uint256) << 39)
    word |= (convert(r.carried, uint256) << 40) | (r.debt << 48) | (r.damages << 152)
    self.words[round].progress = word


@internal
@view
def load(round: uint256) -> Round:
    terms: uint256 = self.words[round].terms
    word: uint256 = self.words[round].progress
    checks.require(terms != 0, "coordinator: unknown round")
    return Round(
        generatorId=terms >> 206,
        registrationEnd=terms & FORTY_BITS,
        price=(terms >> 40) & PRICE,
        unit=(terms >> 110) & (2**88 - 1),
        status=(word >> 36) & 7,
        size=word & NINE_BITS,
        delivered=(word >> 9) & NINE_BITS,
        waiting=(word >> 18) & NINE_BITS,
        units=(word >> 27) & NINE_BITS,
        debt=(word >> 48) & POT,
        damages=word >> 152,
        withheld=word & (1 << 39) != 0,
        carried=word & (1 << 40) != 0,
    )


@internal
@view
def confirmations(round: uint256) -> uint256:
    """
    @dev Those of the request that opened it, on which its fee depends.
    """
    return (self.words[round].terms >> 198) & 255


@internal
@view
def first_close(round: uint256) -> uint256:
    """
    @dev Carrying a round over does not move this, so no stranger can keep it from growing old.
    """
    time: uint256 = self.first_closed[round]
    return time if time != 0 else self.words[round].terms & FORTY_BITS


@internal
@view
def status(round: uint256) -> uint256:
    return (self.words[round].progress >> 36) & 7


@internal
@view
def is_finished(round: uint256) -> bool:
    word: uint256 = self.words[round].progress
    return word != 0 and (word >> 18) & NINE_BITS == 0


@internal
def flip(round: uint256, index: uint256, bits: uint256):
    """
    @dev Flips `bits` in an entry. On an empty entry, that writes it.
    """
    self.entries[round][index // 3] ^= bits << unsafe_mul(index % 3, ENTRY_BITS)


@internal
@view
def entry(round: uint256, index: uint256) -> uint256:
    """
    @dev Zero past the last entry, since no route is zero.
    """
    word: uint256 = self.entries[round][index // 3]
    return (word >> unsafe_mul(index % 3, ENTRY_BITS)) & (2**ENTRY_BITS - 1)


@internal
@view
def units(round: uint256, index: uint256) -> uint256:
    taken: uint256 = self._taken(round, index)
    return taken if index == 0 else taken - self._taken(round, index - 1)


@internal
@view
def census(round: uint256) -> (uint256, uint256):
    """
    @dev The number of entries, and the sum of their units. It strides to the last
         word, so delivering a few requests costs about the same in any round.
    """
    last: uint256 = 0
    for stride: uint256 in [16, 4, 1]:
        for _: uint256 in range(5):
            if last + stride >= SLOTS or self.entries[round][last + stride] == 0:
                break
            last += stride
    size: uint256 = 3 * last + 1
    for _: uint256 in range(2):
        if self.entry(round, size) != 0:
            size += 1
    return size, self._taken(round, size - 1)


@internal
def renew(request_id: uint256, entry_id: uint256):
    """
    @dev Makes a new entry stand for an earlier request.
    """
    self.flip(entry_id // IDS_A_ROUND, entry_id % IDS_A_ROUND - 1, RENEWAL)
    self.latest[request_id] = entry_id
    self.origin[entry_id] = request_id


@internal
@view
def locate(id: uint256) -> (uint256, uint256, uint256):
    """
    @dev The round, the index and the entry in which a request now stands.
    """
    current: uint256 = self.latest[id]
    if current == 0:
        current = id
    round: uint256 = current // IDS_A_ROUND
    place: uint256 = current % IDS_A_ROUND
    entry: uint256 = 0
    if place != 0 and place <= MAX_ENTRIES:
        entry = self.entry(round, place - 1)
    checks.require(
        entry != 0 and self.own_id(round, place - 1, entry) == id, "coordinator: unknown request"
    )
    return round, place - 1, entry


@internal
@view
def own_id(round: uint256, index: uint256, entry: uint256) -> uint256:
    id: uint256 = self.id(round, index)
    return id if entry & RENEWAL == 0 else self.origin[id]


@internal
@pure
def id(round: uint256, index: uint256) -> uint256:
    # Every round that exists is under 2**40, and every index under 256.
    return unsafe_add(unsafe_mul(round, IDS_A_ROUND), unsafe_add(index, 1))


@internal
@view
def _taken(round: uint256, index: uint256) -> uint256:
    return (self.entry(round, index) >> TAKEN_AT) & NINE_BITS

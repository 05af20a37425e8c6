# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title What a panel knows of a request that has left the queue
@license MIT
@notice It keeps nothing if the request succeeded and its callback took the words. Otherwise it
        keeps the request's entry, its state, its seed, and who played it.
@dev In a kept entry, a mask of members and the state take the place of the lineup.
"""

from ..service import accounts
from . import queue

uses: accounts
uses: queue

# A state is a status, with these flags above it.
STATUS: constant(uint256) = 3
SET_ASIDE: constant(uint256) = 4  # its callback is still to be made
CALLBACK_FAILED: constant(uint256) = 8
CANCELLED: constant(uint256) = 16
WITHHELD: constant(uint256) = 32  # in this attempt or an earlier one
STATE_AT: constant(uint256) = queue.LINEUP_AT + 16
STATE: constant(uint256) = 2**16 - 1

# The account in the route of a request that returns change. Its owner is stored with the request,
# so that a new player needs no route and no account of its own.
NO_ACCOUNT: constant(uint256) = 0


struct Request:
    id: uint256
    entry: uint256
    consumer: address
    account: uint256  # a subscription's id, or the owner's address
    returns_change: bool
    state: uint256
    members: uint256  # who played it, or after a failure, those of its roster who did not forfeit


entries: HashMap[uint256, uint256]
owners: HashMap[uint256, uint256]
seeds: HashMap[uint256, uint256]
# For a request that has failed: when it last did, and what clearing and requeuing it have cost.
failed_at: HashMap[uint256, uint256]
spent: HashMap[uint256, uint256]
# For requests that were put back: their newest place, and from each such place their id.
latest: HashMap[uint256, uint256]
origin: HashMap[uint256, uint256]


@internal
def store(r: Request):
    kept: uint256 = (r.members << queue.LINEUP_AT) | (r.state << STATE_AT)
    self.entries[r.id] = (r.entry & ~(queue.LINEUP << queue.LINEUP_AT)) | kept
    if r.returns_change:
        self.owners[r.id] = r.account


@internal
def flip(id: uint256, flags: uint256):
    self.entries[id] ^= flags << STATE_AT


@internal
@view
def state_of(id: uint256) -> uint256:
    return (self.entries[id] >> STATE_AT) & STATE


@internal
@view
def load(id: uint256) -> Request:
    """
    @dev Its entry is zero if nothing is kept.
    """
    entry: uint256 = self.entries[id]
    account: uint256 = accounts.routes[entry & queue.ROUTE].account
    return Request(
        id=id,
        entry=entry & ~(queue.LINEUP << queue.LINEUP_AT),
        consumer=accounts.routes[entry & queue.ROUTE].consumer,
        account=self.owners[id] if account == NO_ACCOUNT else account,
        returns_change=account == NO_ACCOUNT,
        state=(entry >> STATE_AT) & STATE,
        members=(entry >> queue.LINEUP_AT) & queue.MEMBERS,
    )


@internal
@view
def queued(place: uint256) -> Request:
    """
    @dev The request at a place of an unfinished round, or of the batch that is being delivered.
    """
    slot: uint256 = queue.slot_of(place)
    entry: uint256 = queue.entries[slot]
    if entry & queue.REQUEUED != 0:
        r: Request = self.load(self.origin[place])
        r.entry = entry
        return r
    account: uint256 = accounts.routes[entry & queue.ROUTE].account
    return Request(
        id=place,
        entry=entry,
        consumer=accounts.routes[entry & queue.ROUTE].consumer,
        account=convert(queue.owners[slot], uint256) if account == NO_ACCOUNT else account,
        returns_change=account == NO_ACCOUNT,
        state=0,
        members=0,
    )

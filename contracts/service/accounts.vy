# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Accounts
@license MIT
@notice An account pays for requests. Its number is its owner's address, or a
        subscription's id, which is always too large to be an address.
"""

from . import checks

MAX_FUNDS: constant(uint256) = 2**96 - 1
MAX_COVER: constant(uint256) = 2**88 - 1
MAX_PENDING: constant(uint256) = 2**24 - 1

# An account is one word. From bit 0: pending requests (24), all requests (40),
# cover (88), free balance (104). The balance is on top, so checked addition
# guards it.
ONE_REQUEST: constant(uint256) = 1 + (1 << 24)
COVER_AT: constant(uint256) = 64
ONE_WEI: constant(uint256) = 1 << 152

# A link is a route's number, with this flag while a subscription allows its consumer.
ALLOWED: constant(uint256) = 1 << 255


# A request stores a route's short number in place of these two long ones.
struct Route:
    consumer: address
    account: uint256


words: HashMap[uint256, uint256]
links: HashMap[uint256, HashMap[address, uint256]]
routes: HashMap[uint256, Route]
route_count: uint256


@internal
def fund(account: uint256, amount: uint256):
    checks.require(self.free(account) + amount <= MAX_FUNDS, "coordinator: balance too large")
    self.credit(account, amount)


@internal
def credit(account: uint256, amount: uint256):
    self.words[account] += amount * ONE_WEI


@internal
def charge(account: uint256, amount: uint256):
    """
    @dev Takes back part of what was just credited.
    """
    self.words[account] -= amount * ONE_WEI


@internal
def reserve(account: uint256, amount: uint256):
    word: uint256 = self.words[account]
    self._require_funds(word, amount)
    assert word & MAX_PENDING != MAX_PENDING, "coordinator: too many pending"
    # `amount` is at most the balance, and the 40-bit count is out of anyone's reach.
    self.words[account] = unsafe_add(unsafe_sub(word, unsafe_mul(amount, ONE_WEI)), ONE_REQUEST)


@internal
def release(account: uint256, amount: uint256):
    """
    @dev Ends one pending request, and credits `amount`, which is at most its reserve.
    """
    # A reserve was once part of a balance, so it fits in one, and it was counted as pending.
    self.words[account] = unsafe_sub(self.words[account], 1) + unsafe_mul(amount, ONE_WEI)


@internal
def withdraw(account: uint256, amount: uint256, recipient: address):
    self._require_funds(self.words[account], amount)
    self.words[account] -= amount * ONE_WEI
    self.pay(recipient, amount)


@internal
def pay(recipient: address, amount: uint256):
    checks.require(recipient != empty(address), "coordinator: recipient is zero")
    if amount != 0 and not raw_call(recipient, b"", value=amount, revert_on_failure=False):
        raw_revert(method_id("FailedToSendNative()"))


@internal
def offer(owner: address, amount: uint256):
    """
    @dev Sends an owner part of its free balance, which stays as credit if it is refused. The
         consumer has yet to note its request, so the owner gets too little gas to write storage.
    """
    account: uint256 = convert(owner, uint256)
    self.charge(account, amount)
    if not raw_call(owner, b"", value=amount, gas=0, revert_on_failure=False):
        self.credit(account, amount)


@internal
def set_cover(account: uint256, amount: uint256):
    checks.require(amount <= MAX_COVER, "coordinator: cover too large")
    self.words[account] = (self.words[account] & ~(MAX_COVER << COVER_AT)) | (amount << COVER_AT)


@internal
def route(account: uint256, consumer: address) -> uint256:
    """
    @dev The pair's route, made on first use. It is never removed, because
         finished requests stay readable.
    """
    number: uint256 = self.links[account][consumer] & ~ALLOWED
    if number == 0:
        # Not checked against the 40 bits of an entry: see `records.count`.
        number = self.route_count + 1
        self.route_count = number
        self.routes[number] = Route(consumer=consumer, account=account)
        self.links[account][consumer] = number
    return number


@internal
@view
def free(account: uint256) -> uint256:
    return self.words[account] // ONE_WEI


@internal
@view
def cover(account: uint256) -> uint256:
    return (self.words[account] >> COVER_AT) & MAX_COVER


@internal
@view
def pending(account: uint256) -> uint256:
    return self.words[account] & MAX_PENDING


@internal
@view
def requests(account: uint256) -> uint256:
    return (self.words[account] >> 24) & (2**40 - 1)


@internal
@pure
def is_subscription(account: uint256) -> bool:
    return account >> 160 != 0


@internal
@pure
def _require_funds(word: uint256, amount: uint256):
    if word // ONE_WEI < amount:
        raw_revert(method_id("InsufficientBalance()"))

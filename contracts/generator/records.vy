# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Packed storage of the generator's requests
@license MIT
@notice Keeps a request in three words, grouped by the steps that read them.
@dev Nothing here checks a range. The generator refuses amounts above
     `MAX_AMOUNT` and times above `MAX_TIME` before they are stored.
"""

MAX_AMOUNT: constant(uint256) = 2**96 - 1
MAX_TIME: constant(uint256) = 2**40 - 1
MAX_COUNT: constant(uint256) = 2**40 - 1

REGISTERED: constant(uint256) = 1 << 120
REVEALED_EVEN: constant(uint256) = 1 << 160
REVEALED_ODD: constant(uint256) = 1 << 200


struct Progress:
    requestedAt: uint256
    registrationEnd: uint256
    deadline: uint256
    registered: uint256
    revealedEven: uint256
    revealedOdd: uint256
    bits: uint256  # 0 only if the request does not exist
    collected: bool


struct Words:
    progress: uint256  # from bit 0: six fields of 40 bits, bits (9), collected (1)
    stakes: uint256  # from bit 0: fee (96), deposit (97)
    damages: uint256  # from bit 0: cover (96), client (160)


words: HashMap[uint256, Words]


@internal
def set_money(id: uint256, client: address, fee: uint256, cover: uint256, burn: uint256):
    self.words[id].stakes = fee | ((cover + burn) << 96)
    self.words[id].damages = cover | (convert(client, uint256) << 96)


@internal
def set_progress(id: uint256, p: Progress):
    word: uint256 = p.requestedAt | (p.registrationEnd << 40) | (p.deadline << 80)
    word |= (p.registered << 120) | (p.revealedEven << 160) | (p.revealedOdd << 200)
    self.words[id].progress = word | (p.bits << 240) | (convert(p.collected, uint256) << 249)


@internal
def count(id: uint256, counter: uint256):
    """
    @dev Adds one to `REGISTERED`, `REVEALED_EVEN` or `REVEALED_ODD`. Nothing
         checks their 40 bits: filling one takes over 10**16 gas, which is
         hundreds of millions of full blocks.
    """
    self.words[id].progress += counter


@internal
@view
def progress(id: uint256) -> Progress:
    word: uint256 = self.words[id].progress
    return Progress(
        requestedAt=word & MAX_TIME,
        registrationEnd=(word >> 40) & MAX_TIME,
        deadline=(word >> 80) & MAX_TIME,
        registered=(word >> 120) & MAX_COUNT,
        revealedEven=(word >> 160) & MAX_COUNT,
        revealedOdd=(word >> 200) & MAX_COUNT,
        bits=(word >> 240) & 511,
        collected=word >> 249 != 0,
    )


@internal
@view
def fee(id: uint256) -> uint256:
    return self.words[id].stakes & MAX_AMOUNT


@internal
@view
def deposit(id: uint256) -> uint256:
    return self.words[id].stakes >> 96


@internal
@view
def cover(id: uint256) -> uint256:
    return self.words[id].damages & MAX_AMOUNT


@internal
@view
def burn(id: uint256) -> uint256:
    return self.deposit(id) - self.cover(id)


@internal
@view
def client(id: uint256) -> address:
    return convert(self.words[id].damages >> 96, address)

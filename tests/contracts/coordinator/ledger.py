"""What the coordinator should owe, worked out plainly and with nothing read from it."""

from collections import Counter
from dataclasses import dataclass, field

from fairbit.amounts import ceil_div
from fairbit.bindings.service import RoundStatus
from tests.contracts.scenario import MIN_REVEAL
from tests.contracts.service import BLOCK_SECONDS, RATES, REGISTRATION


@dataclass(eq=False)
class Round:
    number: int
    price: int
    unit: int
    closes: int
    delay: int = 0
    places: list = field(default_factory=list)
    """Its requests in order, with None for one that has left."""
    taken: int = 0
    passed: int = 0
    status: RoundStatus = RoundStatus.PENDING
    output: int | None = None
    withheld: bool = False
    carried: bool = False
    extra: int = 0
    debt: int = 0
    damages: int = 0
    at_generator: int = 0
    """What the generator is yet to pay for a final attempt."""

    @property
    def fee(self):
        least = self.price * RATES.fee_gas + 256 * self.unit * RATES.interest // 10**12
        lock = REGISTRATION + self.delay + self.window(self.delay)
        return least * lock // (REGISTRATION + MIN_REVEAL)

    def window(self, delay):
        blocks = ceil_div(2 * 256 * self.unit, 15_000_000 * self.price) + 4
        return max(MIN_REVEAL, min(blocks * BLOCK_SECONDS, 3600 - REGISTRATION - delay))

    @property
    def waiting(self):
        return [request for request in self.places[self.passed :] if request]

    def may_be_carried(self, now):
        rested = not self.carried or now > self.closes + 2 * self.window(0)
        return self.status is RoundStatus.FAILURE and bool(self.waiting) and rested


@dataclass(eq=False)
class Request:
    consumer: str
    owner: str
    account: int
    words: int
    gas: int
    cover: int
    id: int = 0
    round: Round | None = None
    units: int = 0
    reserve: int = 0
    damages: int = 0
    void_renewals: int = 0
    cancelled: bool = False
    callback_failed: bool = False

    @property
    def is_native(self):
        return self.account < 2**160

    @property
    def is_waiting(self):
        return self in self.round.waiting


class Ledger:
    def __init__(self):
        self.free = Counter()
        self.rounds = []
        self.requests = []
        self._open = {}

    @property
    def balance(self):
        """What the coordinator must hold, to the wei."""
        reserves = sum(request.reserve for request in self.requests)
        pots = sum(each.damages - each.debt - each.at_generator for each in self.rounds)
        return sum(self.free.values()) + reserves + pots

    def pending(self, account):
        return sum(r.account == account and r.is_waiting for r in self.requests)

    def enter(self, request, confirmations, now, base_fee):
        """Returns False, and changes nothing, if the account cannot pay."""
        today, wait = base_fee + RATES.tip, max(confirmations, 1) * BLOCK_SECONDS
        lane = wait if wait > REGISTRATION else 0
        round, room = self._open.get(lane), 0
        # A round that was carried over is open to participants again, but not to requests.
        if round and not round.carried and now + wait <= round.closes:
            room = 256 - round.taken if 4 * round.price <= 5 * today else 0
        units = max(ceil_div(request.cover, round.unit), 1) if room else 1
        opens = units > room
        if opens:
            unit = ceil_div(4 * today * RATES.fee_gas, 256)
            units = max(ceil_div(request.cover, unit), 1)
            if units > 256:
                unit, units = ceil_div(request.cover, 256), 256
            round = Round(len(self.rounds) + 1, today, unit, now + REGISTRATION + lane, lane)
        gas = RATES.round_gas + RATES.request_gas + request.words * RATES.word_gas + request.gas
        reserve = round.fee + 2 * round.price * gas
        if reserve > self.free[request.account]:
            return False

        if opens:
            round.debt = round.fee
            self.rounds.append(round)
            if 256 - units > room:
                self._open[lane] = round
        round.places.append(request)
        round.taken += units
        self.free[request.account] -= reserve
        request.round, request.units, request.reserve = round, units, reserve
        if not request.id:
            request.id = 1000 * round.number + len(round.places)
            self.requests.append(request)
        return True

    def finish(self, round, output, revealed, withheld, void):
        round.withheld |= withheld > 0
        paid = withheld * 256 * round.unit
        round.damages += paid
        round.at_generator = paid
        if not revealed:
            round.status, round.debt = RoundStatus.FAILURE, 0
            round.damages += round.extra
            round.at_generator += round.fee + round.extra
        elif void:
            round.status = RoundStatus.VOID
        else:
            round.status = RoundStatus.PENALTY if round.withheld else RoundStatus.SUCCESS
            round.output = output

    def carry(self, round, extra, now):
        round.status, round.carried, round.closes = RoundStatus.PENDING, True, now + REGISTRATION
        round.debt, round.extra, round.at_generator = round.fee, extra, 0

    def deliver_next(self, round, payment):
        """Returns the request, its damages and its share of the fee. The rest is bounty."""
        request = round.waiting[0]
        damages, share = self._settle(request)
        round.passed = round.places.index(request) + 1
        self.free[request.account] -= payment - share
        return request, damages, share

    def leave(self, request):
        self._settle(request)
        places = request.round.places
        places[places.index(request)] = None
        request.cover = request.units * request.round.unit

    def _settle(self, request):
        round = request.round
        share = round.debt // len(round.waiting)
        damages = round.damages * request.units // sum(each.units for each in round.waiting)
        round.debt -= share
        round.damages -= damages
        round.at_generator = 0
        self.free[request.account] += request.reserve - share + damages
        request.damages += damages
        request.reserve = 0
        return damages, share

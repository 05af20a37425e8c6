"""What a node's last few seats earned, after their own gas."""

from collections import deque
from collections.abc import Mapping, Sequence

from fairbit.amounts import format_amount
from fairbit.node.duty import Gauge
from fairbit.node.log import warn

SEATS = 16
# A seat that is forfeited or reorganised away is never claimed, so the oldest are forgotten.
_MOST_UNPAID = 2**14
_REMEDY = (
    "more seats are taken than the fees pay for, or gas has risen: ask clients for higher fees,"
    " raise --margin to skip cheap requests, or set --peers, which leaves requests to chance"
)


class Margins:
    def __init__(self) -> None:
        self._spent: dict[int, int] = {}
        self._profits: deque[int] = deque(maxlen=SEATS)
        self._paid_since_warning = 0

    @property
    def gauge(self) -> Gauge:
        meaning = f"Mean reward less gas of the last {SEATS} seats, or 0 until there are so many"
        return Gauge("seat_profit_wei", meaning, self._mean_profit)

    def note(self, cost: int, ids: Sequence[int], rewards: Mapping[int, int]) -> None:
        """Takes a transaction's cost, the requests that it was for, and any rewards by request."""
        for id in ids:
            self._spent[id] = self._spent.get(id, 0) + cost // len(ids)
        for id, reward in rewards.items():
            self._profits.append(reward - self._spent.pop(id, 0))
            self._paid_since_warning += 1
        while len(self._spent) > _MOST_UNPAID:
            del self._spent[next(iter(self._spent))]
        if self._mean_profit < 0 and self._paid_since_warning >= SEATS:
            self._paid_since_warning = 0
            loss = f"{format_amount(-self._mean_profit)} a seat, over the last {SEATS}"
            warn("losing_money", loss=loss, remedy=_REMEDY)

    @property
    def _mean_profit(self) -> int:
        return sum(self._profits) // SEATS if len(self._profits) == SEATS else 0

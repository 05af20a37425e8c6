"""An operator's limits on what the node may risk."""

from dataclasses import dataclass

from fairbit.admission import CONFIRMATIONS, MARGIN_PERCENT, MAX_LOCK
from fairbit.bindings.gas import CAPITAL_PERCENT_A_YEAR

_LOSS_PARTS = 20


@dataclass(frozen=True, kw_only=True)
class Policy:
    """Amounts are wei. One that is None takes a default from the node's funds or the gas price."""

    serve: frozenset[str] = frozenset()
    attend: frozenset[str] = frozenset()
    max_deposit: int | None = None
    max_exposure: int | None = None
    max_daily_loss: int | None = None
    censorship_cost: int | None = None
    max_lock: int = MAX_LOCK
    confirmations: int = CONFIRMATIONS
    peers: int | None = None
    """If set, requests are left to chance, so that so many nodes do not crowd in at a loss."""
    margin: int = MARGIN_PERCENT
    interest: int = CAPITAL_PERCENT_A_YEAR
    gas_spike: int = 20
    pay_to: str | None = None
    poll: float | None = None
    standby_for: str | None = None
    panel: bool = False
    """Consent to the panel's terms, which only a `max_daily_loss` that is set can limit."""
    member: str | None = None
    """The member whose operator this key is. None if the key is the member's own."""
    panel_stay: bool = False
    takes_turns: bool = True
    """Not a setting. The nodes of `fairbit dev` run one after another, so they cannot race."""
    tests_chain: bool = True
    """Not a setting. The nodes of `fairbit dev` leave an idle chain idle."""

    def daily_loss_cap(self, funds: int) -> int:
        return funds // _LOSS_PARTS if self.max_daily_loss is None else self.max_daily_loss

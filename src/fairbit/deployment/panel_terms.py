"""Works out a new panel's terms from what its deployer asks for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fairbit.amounts import format_amount
from fairbit.chain.addresses import ZERO_ADDRESS, parse_address
from fairbit.errors import FairbitError
from fairbit.protocol.panel.terms import (
    MAX_CONFIRMATIONS,
    MAX_COVER,
    MAX_MEMBERS,
    MAX_ROUND,
    USUAL_CONFIRMATIONS,
    PanelTerms,
)

_WINDOW = 15 * 60
_MAX_WINDOW = 365 * 86400
_GRACE_BLOCKS = 5
_LEAST_GRACE = 20


@dataclass(frozen=True, kw_only=True)
class PanelOrder:
    """What a deployer has asked for. None stands for the default."""

    members: Sequence[str] = ()
    cover: int | None = None
    quorum: int | None = None
    late_fee: int | None = None
    confirmations: int | None = None
    window: int | None = None
    charged_limit: int | None = None
    """The percentage of its gas limit that the chain charges a transaction for."""

    @property
    def is_empty(self) -> bool:
        return not self.members and all(number is None for number in self._numbers.values())

    def terms(self, block_time: float, witness: str | None) -> PanelTerms:
        if not self.members or isinstance(self.members, str):
            raise FairbitError("a panel needs its members' addresses: pass --member for each")
        numbers = self._numbers
        for name, number in numbers.items():
            if number is not None and type(number) is not int:
                raise FairbitError(f"the panel's {name.replace('_', ' ')} must be a whole number")
        if (cover := numbers.pop("cover")) is None:
            raise FairbitError(
                "a panel needs --panel-cover: the most that one round's results may be worth"
            )
        del numbers["charged_limit"]  # it is one of the rates
        members = [parse_address(str(member)) for member in self.members]
        return choose_terms(members, cover, block_time, witness=witness, **numbers)

    @property
    def _numbers(self) -> dict[str, int | None]:
        return {name: value for name, value in vars(self).items() if name != "members"}


def choose_terms(
    members: Sequence[str],
    cover: int,
    block_time: float,
    *,
    quorum: int | None = None,
    witness: str | None = None,
    late_fee: int | None = None,
    confirmations: int | None = None,
    window: int | None = None,
) -> PanelTerms:
    """A `witness` that is not a member is not the panel's."""
    if not 2 <= len(members) <= MAX_MEMBERS:
        raise FairbitError(f"a panel has 2 to {MAX_MEMBERS} members, not {len(members)}")
    if len({*members, ZERO_ADDRESS}) <= len(members):
        raise FairbitError("each member must be named once, and none may be the zero address")
    quorum = len(members) // 2 + 1 if quorum is None else quorum
    if not 1 <= quorum <= len(members):
        raise FairbitError(f"the quorum must be from 1 to the {len(members)} members")
    if not MAX_ROUND <= cover <= MAX_COVER:
        most = format_amount(MAX_COVER)
        raise FairbitError(f"the panel's cover must be from {MAX_ROUND} wei to {most}")
    late_fee = cover // 10 if late_fee is None else late_fee
    if not 1 <= late_fee <= MAX_COVER:
        raise FairbitError(f"the late fee must be from 1 wei to {format_amount(MAX_COVER)}")
    confirmations = USUAL_CONFIRMATIONS if confirmations is None else confirmations
    if not 0 <= confirmations <= MAX_CONFIRMATIONS:
        raise FairbitError(f"the panel's confirmations must be from 0 to {MAX_CONFIRMATIONS}")

    grace = max(math.ceil((confirmations + _GRACE_BLOCKS) * block_time), _LEAST_GRACE)
    window = max(_WINDOW, 4 * grace) if window is None else window
    if not 4 * grace <= window <= _MAX_WINDOW:
        raise FairbitError(
            f"the panel's window must last from {4 * grace} s, which is four times its grace,"
            f" to a year, not {window} s"
        )
    return PanelTerms(
        members=tuple(members),
        quorum=quorum,
        witness=witness if witness in members else None,
        cover=cover,
        late_fee=late_fee,
        confirmations=confirmations,
        window=window,
        grace=grace,
        patience=math.ceil(confirmations * block_time) + grace,
    )

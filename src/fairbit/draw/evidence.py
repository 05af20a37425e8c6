"""What a receipt carries so that it can be checked when endpoints have dropped their history.

Each part is checked against today's state before it is used, and any may be absent.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from fairbit.bindings.plays import Claim, confirm_plays, read_plays
from fairbit.chain.creations import Create2
from fairbit.deployment.checked import Contracts
from fairbit.deployment.provenance import read_create2
from fairbit.errors import FairbitError

MAX_PLAYS = 10_000
MAX_INIT_BYTES = 2**17


@dataclass(frozen=True)
class Evidence:
    plays: list[Claim] | None = None
    """Those of the last attempt, in seat order."""
    create2: Mapping[str, Create2] = field(default_factory=dict)
    """By the contract's name."""


def gather_evidence(contracts: Contracts, id: int, earlier: Evidence) -> tuple[Evidence, list[str]]:
    """For generator request `id`, and why any part could not be had. What still holds of `earlier`
    is kept, since the endpoints may have dropped it by now."""
    gaps, create2, plays = [], {}, None
    for contract in (contracts.generator, contracts.draws):
        found = earlier.create2.get(contract.artifact)
        try:
            if found is None or found.address != contract.address:
                found = read_create2(contract)
        except FairbitError as error:
            gaps.append(str(error))
            continue
        if found and len(found.init_code) <= MAX_INIT_BYTES:
            create2[contract.artifact] = found
    try:
        plays = [(play.participant, play.secret) for play in read_plays(contracts.generator, id)]
    except FairbitError as error:
        with suppress(FairbitError):
            if earlier.plays and confirm_plays(contracts.generator, id, earlier.plays):
                plays = earlier.plays
        if plays is None:
            gaps.append(str(error))
    return Evidence(plays if plays and len(plays) <= MAX_PLAYS else None, create2), gaps

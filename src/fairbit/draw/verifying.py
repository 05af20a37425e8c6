"""Checks a draw against the chain. The receipt only says where to look, and what to expect."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from fairbit.bindings.draws import Draw
from fairbit.bindings.plays import Play, confirm_plays, read_plays, read_seat
from fairbit.chain.failures import RpcError
from fairbit.chain.rpc import Chain
from fairbit.deployment.checked import Contracts
from fairbit.deployment.file import Deployment
from fairbit.deployment.provenance import Unproved, check_creation
from fairbit.draw.attempts import Attempt, read_attempts
from fairbit.draw.entrants import Entrants
from fairbit.draw.receipt import Receipt
from fairbit.draw.record import Record, read_record
from fairbit.draw.rules import normal_title, salted
from fairbit.errors import FairbitError

MOST_OTHER_DRAWS = 50
CHECKS = {
    "code": "that both contracts have Fairbit's code",
    "generator": "that Fairbit's constructor created the generator",
    "draws": "that Fairbit's constructor created the draws contract",
    "list": "that the stored organiser, title, list and rules are these",
    "winners": "that the winners follow from the stored output",
    "reveals": "whether anyone withheld, and whether anyone that you trust revealed",
    "participants": "who the participants were",
}


class Outcome(Enum):
    VERIFIED = "verified"
    FAILED = "failed"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True)
class Gap:
    """One of the CHECKS that these endpoints did not allow."""

    check: str
    why: str
    needs: str


@dataclass(frozen=True)
class Verdict:
    """A draw whose winners do follow from the list and from what the contracts have stored."""

    record: Record
    plays: list[Play]
    plays_from: str | None
    """`logs` or `receipt`. None if neither names them."""
    other_count: int
    others: list[Draw]
    """The organiser's newest other draws in the same contract."""
    trusted: list[str]
    """Those of the trusted addresses that revealed."""
    objection: str | None
    """Why it fails all the same."""
    gaps: list[Gap]
    earlier: list[Attempt]
    waiver: str | None
    """The option that would overrule the objection, if one would."""

    @property
    def doubts(self) -> list[Gap]:
        """The gaps that leave the result open. No condition rests on the participants' names."""
        return [gap for gap in self.gaps if gap.check != "participants"]

    @property
    def checked(self) -> list[str]:
        return [check for check in CHECKS if all(gap.check != check for gap in self.gaps)]

    @property
    def outcome(self) -> Outcome:
        if self.objection:
            return Outcome.FAILED
        return Outcome.INCONCLUSIVE if self.doubts else Outcome.VERIFIED

    @property
    def reason(self) -> str | None:
        if self.outcome is not Outcome.INCONCLUSIVE:
            return self.objection
        names = " and the ".join(gap.check for gap in self.doubts)
        needs = " and ".join(dict.fromkeys(gap.needs for gap in self.doubts))
        return (
            f"the winners follow from what is stored, but the creation of the {names} contract"
            f" could not be checked, so that may be invented: it needs {needs}"
        )

    @property
    def spelling(self) -> str | None:
        """Letters of different scripts can look alike, which would allow one title two draws."""
        title = self.record.draw.title
        return None if title.isascii() else title.encode("ascii", "backslashreplace").decode()

    @property
    def caution(self) -> str:
        if self.doubts:
            return "a forged contract could show any participants, and any winners"
        if self.trusted:
            return f"{self.trusted[0]}, whom you trust, revealed: the organiser did not play alone"
        return (
            "the organiser could have held every seat, and so chosen the winners, unless you trust"
            " one of the participants to have played honestly"
        )


def verify_draw(
    chain: Chain,
    receipt: Receipt,
    entrants: Entrants,
    *,
    trust: Sequence[str] = (),
    accept_withheld: bool = False,
    accept_void: bool = False,
) -> Verdict:
    """Raises on a mismatch, naming it."""
    contracts = _real_contracts(chain, receipt)
    gaps = _check_creations(contracts, receipt)
    record = read_record(contracts, receipt.id)
    _check_commitments(record.draw, receipt, entrants)
    _check_winners(record, receipt, entrants)

    generator, id = contracts.generator, record.last.id
    plays, plays_from = _plays(contracts, id, receipt, gaps)
    trusted = [who for who in dict.fromkeys(trust) if read_seat(generator, id, who).revealed]
    count, newest = contracts.draws.latest_by(record.draw.organiser, MOST_OTHER_DRAWS)
    objection = waiver = None
    if record.withheld and not accept_withheld:
        objection = (
            f"{record.withheld} of its participants withheld, which lets them choose between"
            " results: accept that only if the burn was more than it could gain"
        )
        waiver = "--accept-withheld"
    elif trust and not trusted:
        objection = "no participant that you trust revealed a secret in it"
    elif record.voided and not (trusted or accept_void):
        # One honest secret makes the last attempt random, however that attempt was picked.
        objection = f"{record.warning}. Accept that only if you trust a participant in the last"
        waiver = "--trust ADDRESS, or --accept-void"
    others = [draw for draw in newest if draw.id != record.draw.id]
    earlier = read_attempts(generator, record)
    return Verdict(
        record, plays, plays_from, count - 1, others, trusted, objection, gaps, earlier, waiver
    )


def refuse_rehearsal(receipt: Receipt) -> None:
    if receipt.rehearsal:
        raise FairbitError(
            "this receipt is from a rehearsal on a private chain, which nobody can check:"
            " the organiser must draw again with --rpc"
        )


def require_deployment(receipt: Receipt, deployment: Deployment) -> None:
    if receipt.draws != deployment.draws:
        raise FairbitError(f"the draw is in the contract {receipt.draws}, not in this deployment's")


def _real_contracts(chain: Chain, receipt: Receipt) -> Contracts:
    refuse_rehearsal(receipt)
    if chain.id != receipt.chain_id:
        raise FairbitError(
            f"the receipt is for chain {receipt.chain_id}, and the endpoint serves chain {chain.id}"
        )
    deployment = Deployment(chain_id=chain.id, generator=receipt.generator, draws=receipt.draws)
    return Contracts(chain, deployment)


def _check_creations(contracts: Contracts, receipt: Receipt) -> list[Gap]:
    gaps = []
    for contract in (contracts.generator, contracts.draws):
        create2 = receipt.evidence.create2.get(contract.artifact)
        _require(
            create2 is None or create2.address == contract.address,
            f"the receipt's factory, salt and code do not give the {contract.artifact} address",
        )
        try:
            check_creation(contract, create2)
        except Unproved as error:
            gaps.append(Gap(contract.artifact, error.why, error.needs))
    return gaps


def _plays(
    contracts: Contracts, id: int, receipt: Receipt, gaps: list[Gap]
) -> tuple[list[Play], str | None]:
    """And where they are from. Logs are preferred, since only they prove the order of the seats."""
    carried = None
    if receipt.evidence.plays is not None:
        carried = confirm_plays(contracts.generator, id, receipt.evidence.plays)
        _require(carried is not None, "the receipt's plays are not those on the chain")
    try:
        return read_plays(contracts.generator, id), "logs"
    except RpcError as error:
        if carried is not None:
            return carried, "receipt"
        gaps.append(Gap("participants", str(error), "an endpoint that keeps old blocks and logs"))
        return [], None


def _check_commitments(draw: Draw, receipt: Receipt, entrants: Entrants) -> None:
    _require(draw.organiser == receipt.organiser, "the draw on the chain has another organiser")
    _require(draw.title == receipt.title, "the draw on the chain has another title")
    _require(
        draw.title == normal_title(draw.title),
        "its title has hidden spaces or accents, so it could pass for another draw's",
    )
    _require(
        draw.salted_list_hash == salted(receipt.list_hash, receipt.salt),
        "the receipt's list is not the one that was fixed on the chain",
    )
    _require(
        entrants.hash == receipt.list_hash,
        f"this list of {len(entrants)} entrants is not the one that was drawn from:"
        " an id or a weight differs",
    )
    _require(len(entrants) == receipt.entrant_count, "the receipt miscounts the entrants")
    _require(
        draw.rules_hash == receipt.rules.hash,
        "the numbers of winners and reserves are not those that were fixed on the chain",
    )


def _check_winners(record: Record, receipt: Receipt, entrants: Entrants) -> None:
    last = record.last
    if last.output is None:
        raise FairbitError(f"the draw has no result on the chain: {last.explain()}")
    _require(
        (last.id, last.output) == (receipt.generator_id, receipt.output),
        "the receipt's output is not the one on the chain",
    )
    winners, reserves = receipt.rules.pick(entrants, last.output)
    _require(winners == receipt.winners, "the receipt's winners are not those that were drawn")
    _require(reserves == receipt.reserves, "the receipt's reserves are not those that were drawn")


def _require(holds: bool, mismatch: str) -> None:
    if not holds:
        raise FairbitError(mismatch)

"""Checks a draw against the chain. The receipt only says where to look, and what to expect."""

from collections.abc import Sequence
from dataclasses import dataclass

from fairbit.bindings.draws import Draw
from fairbit.bindings.plays import Play, read_plays
from fairbit.chain.rpc import Chain
from fairbit.deployment.checked import Contracts
from fairbit.deployment.file import Deployment
from fairbit.deployment.provenance import check_creation
from fairbit.draw.entrants import Entrants
from fairbit.draw.receipt import Receipt
from fairbit.draw.record import Record, read_record
from fairbit.draw.rules import normal_title, salted
from fairbit.errors import FairbitError

MOST_OTHER_DRAWS = 50


@dataclass(frozen=True)
class Verdict:
    """A draw whose winners do follow from the chain and the list."""

    record: Record
    plays: list[Play]
    other_count: int
    others: list[Draw]
    """The organiser's newest other draws in the same contract."""
    trusted: list[str]
    """Those of the trusted addresses that revealed."""
    objection: str | None
    """Why it fails all the same."""

    @property
    def spelling(self) -> str | None:
        """Letters of different scripts can look alike, which would allow one title two draws."""
        title = self.record.draw.title
        return None if title.isascii() else title.encode("ascii", "backslashreplace").decode()

    @property
    def caution(self) -> str:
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
) -> Verdict:
    """Raises on a mismatch, naming it."""
    contracts = _real_contracts(chain, receipt)
    record = read_record(contracts, receipt.id)
    _check_commitments(record.draw, receipt, entrants)
    _check_winners(record, receipt, entrants)

    plays = read_plays(contracts.generator, record.last.id)
    trusted = [play.participant for play in plays if play.secret is not None]
    trusted = [address for address in trusted if address in trust]
    count, newest = contracts.draws.latest_by(record.draw.organiser, MOST_OTHER_DRAWS)
    objection = None
    if record.withheld and not accept_withheld:
        objection = (
            f"{record.withheld} of its participants withheld, which lets them choose between"
            " results: accept that only if the burn was more than it could gain"
        )
    elif trust and not trusted:
        objection = "no participant that you trust revealed a secret in it"
    others = [draw for draw in newest if draw.id != record.draw.id]
    return Verdict(record, plays, count - 1, others, trusted, objection)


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
    contracts = Contracts(chain, deployment)
    check_creation(contracts.generator)
    check_creation(contracts.draws)
    return contracts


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

"""Turns a plan into batched transactions."""

from collections.abc import Callable, Iterator, Sequence

from fairbit.bindings.gas import REGISTRATION, claim_work, reveal_work
from fairbit.bindings.generator import MAX_BATCH, GeneratorContract, Position
from fairbit.chain.fees import PAYMENT, TRANSACTION, Work
from fairbit.node.seats.plan import CLAIM, REGISTER, REVEAL, Plan
from fairbit.node.seats.secrets import Secrets
from fairbit.node.seats.view import View
from fairbit.node.sending.job import Job, poke, urgency


def build_jobs(
    plan: Plan, view: View, generator: GeneratorContract, secrets: Secrets, sender: str, payee: str
) -> Iterator[Job]:
    """In the order of sending, and lazily: a secret is derived only for a job that will go."""
    for batch, work in _batches(plan.reveals, view, lambda p: reveal_work(p.registered)):
        openings = [
            (p.id, secrets.participant, secrets.secret(p.id, p.terms), secrets.nonce(p.id, p.terms))
            for p in batch
        ]
        worth = sum(p.terms.deposit for p in batch)
        haste = max(_urgency(p, view) for p in batch)
        call = generator.prepare("revealBatch", openings)
        deadline = min(p.terms.deadline for p in batch)
        yield Job(REVEAL, _ids(batch), call, work, worth, haste, protects=True, deadline=deadline)

    for batch, work in _batches(plan.registrations, view, lambda _: REGISTRATION):
        entries = [(p.id, secrets.commitment(p.id, p.terms), p.terms.hash) for p in batch]
        deposits = sum(p.terms.deposit for p in batch)
        call = generator.prepare("registerBatch", entries, payee, value=deposits)
        yield Job(REGISTER, _ids(batch), call, work + PAYMENT)

    for batch, work in _batches(plan.claims, view, lambda p: claim_work(p.registered)):
        claims = [(p.id, secrets.secret(p.id, p.terms)) for p in batch]
        call = generator.prepare("claimBatch", claims, payee)
        yield Job(CLAIM, _ids(batch), call, work + PAYMENT)

    if plan.poke:
        yield poke(sender)


def _batches(
    positions: Sequence[Position], view: View, work_of: Callable[[Position], Work]
) -> Iterator[tuple[list[Position], Work]]:
    batch: list[Position] = []
    work, most_gas = TRANSACTION, view.most_gas
    for position in positions:
        more = work_of(position)
        if batch and (len(batch) == MAX_BATCH or view.tariff.gas(work + more) > most_gas):
            yield batch, work
            batch, work = [], TRANSACTION
        batch.append(position)
        work += more
    if batch:
        yield batch, work


def _ids(batch: Sequence[Position]) -> tuple[int, ...]:
    return tuple(position.id for position in batch)


def _urgency(position: Position, view: View) -> float:
    terms = position.terms
    return urgency(view.moment.estimate - terms.registration_end, terms.reveal_seconds)

"""Checks, before any money moves, that a node is able to work."""

import warnings
from dataclasses import replace

from fairbit.amounts import format_amount
from fairbit.bindings.generator import GeneratorContract, Position
from fairbit.chain.clock import Moment
from fairbit.chain.fees import Meter
from fairbit.chain.rpc import Chain
from fairbit.client import Client
from fairbit.covers import CoverWarning
from fairbit.deployment.file import Deployment
from fairbit.deployment.provenance import check_creation
from fairbit.errors import FairbitError
from fairbit.node.duty import Finding
from fairbit.node.policy import Policy
from fairbit.node.seats.payee import inspect_payee
from fairbit.node.seats.plan import decide
from fairbit.node.seats.risk import Budget, seat_reserve
from fairbit.node.seats.view import View
from fairbit.protocol import Terms


def inspect(chain: Chain, deployment: Deployment, address: str, policy: Policy) -> list[Finding]:
    """What the node would do, as things stand, with the request that `fairbit request` makes."""
    with warnings.catch_warnings(action="ignore", category=CoverWarning):  # the caps here decide
        quote = Client(chain, deployment).quote()
    head = chain.block()
    closes = head.timestamp + quote.registration
    client = next(iter(policy.serve), address)
    terms = Terms(
        client, quote.bits, quote.fee, quote.cover, quote.burn, head.timestamp, closes,
        closes + quote.reveal,
    )  # fmt: skip
    view = View(
        moment=Moment(head),
        block_time=deployment.block_time,
        confirmed_time=head.timestamp,
        tariff=Meter(chain, address).read(head),
        balance=chain.balance(address),
        offers=[Position(0, terms)],
        tickets={0: 0.0},
    )
    reserve = seat_reserve(view.tariff, policy)
    findings = [
        _inspect_generator(GeneratorContract(chain, deployment.generator)),
        Finding(
            "funds",
            view.balance > reserve,
            f"{address} holds {format_amount(view.balance)}, and each seat keeps back"
            f" {format_amount(reserve)} for gas",
        ),
    ]
    if policy.standby_for is not None:
        note = "its seed is checked against each open seat, so watch the log for `wrong_seed`"
        is_separate = policy.standby_for != address
        detail = note if is_separate else "it must have a key of its own, not its primary's"
        return [*findings, Finding("standby", is_separate, detail)]

    budget = Budget(view, policy)
    plan = decide(view, policy)
    obstacle = plan.skipped.get(0) or plan.deferred.get(0)
    caps = ("max_deposit", "max_exposure", "max_daily_loss", "censorship_cost")
    limits = (f"{cap.replace('_', '-')} {format_amount(getattr(budget, cap))}" for cap in caps)
    longest = replace(terms, deadline=max(head.timestamp + policy.max_lock, terms.deadline))
    return [
        *findings,
        inspect_payee(chain, address, policy.pay_to or address),
        Finding("caps", True, ", ".join(limits)),
        Finding(
            "largest deposit",
            True,
            f"{format_amount(budget.largest_deposit(terms))} (cover + burn) in the least reveal"
            f" window, and {format_amount(budget.largest_deposit(longest))} in the longest, also"
            " for the clients that it serves",
        ),
        Finding("entry", True, _describe_entry(policy)),
        Finding("default request", not obstacle, obstacle or "would be joined"),
    ]


def _describe_entry(policy: Policy) -> str:
    if policy.peers is None:
        return "joins every request that pays for a seat and fits its caps, whoever else is seated"
    return (
        f"with --peers {policy.peers} it leaves requests to chance, so a cheat can fill seats and"
        " wait for one that no honest node joins: leave it out to join them all"
    )


def _inspect_generator(generator: GeneratorContract) -> Finding:
    try:
        check_creation(generator)
    except FairbitError as error:
        return Finding("generator", False, str(error))
    count = generator.read("requestCount")
    return Finding(
        "generator", True, f"{generator.address} on chain {generator.chain.id}, {count} requests"
    )

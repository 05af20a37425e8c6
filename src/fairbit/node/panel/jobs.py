"""Turns a member's plans into transactions."""

from collections.abc import Iterator
from dataclasses import replace

from fairbit.bindings import panel_gas
from fairbit.bindings.gas import with_margin
from fairbit.bindings.panel import PanelContract, Snapshot
from fairbit.bindings.panel_gas import longest_run, places_work, post_work
from fairbit.chain.fees import Work
from fairbit.chain.rpc import Call
from fairbit.node.duty import Setup
from fairbit.node.log import warn
from fairbit.node.panel import upkeep
from fairbit.node.panel.plan import DELIVER, DEMAND, MOST_BOUNTIES, POST, SETTLE, Plan
from fairbit.node.panel.pool import Pool
from fairbit.node.panel.secrets import Chains
from fairbit.node.panel.view import View
from fairbit.node.sending.allowance import Allowance
from fairbit.node.sending.job import Job, Payback, urgency

DAILY_CLEARING_GAS = 30_000_000
# A member could otherwise dismiss and name its operator without end, at the operator's cost.
DAILY_ACCEPTING_GAS = 600_000


class Jobs:
    def __init__(self, panel: PanelContract, pool: Pool, chains: Chains, setup: Setup) -> None:
        self._panel = panel
        self._pool = pool
        self._chains = chains
        self._payee = setup.payee
        self._policy = setup.policy
        self._serves = panel.address in setup.policy.serve
        self._poor_in = 0
        self._clearing = Allowance(
            "clearing rounds that it does not play",
            DAILY_CLEARING_GAS,
            setup.chain.transport.monotonic,
        )
        self._accepting = Allowance(
            "accepting to be the operator", DAILY_ACCEPTING_GAS, setup.chain.transport.monotonic
        )

    def post(self, most: int, view: View) -> Iterator[Job]:
        """Of up to `most` of the member's own openings."""
        state, member = view.state, view.member
        if not most or (POST, member) in view.in_flight:
            return
        count = max(longest_run(most, lambda n: view.tariff.gas(post_work(n)) <= view.most_gas), 1)
        if openings := self._pool.run(member, state.link_of(member), count):
            elapsed = view.moment.estimate - state.demanded_at
            yield Job(
                POST,
                (member,),
                self._panel.post(member, state.first_unopened(member), openings),
                post_work(len(openings)),
                worth=at_stake(state, member) if state.demanded_at else 0,
                urgency=urgency(elapsed, state.terms.window) if state.demanded_at else 0.0,
                protects=True,
                deadline=state.earliest_cutoff(view.now),
            )

    def for_round(self, plan: Plan, view: View) -> Iterator[Job]:
        state, ids = view.state, (view.state.round_start,)
        if plan.demand and (DEMAND, *ids) not in view.in_flight:
            call, is_early = self._panel.prepare("demand"), view.now <= state.overdue_after
            yield Job(DEMAND, ids, call, panel_gas.DEMAND, is_early=is_early)
        if plan.settle and (SETTLE, *ids) not in view.in_flight:
            work = panel_gas.settlement_work(len(state.seats), len(state.in_play))
            yield Job(SETTLE, ids, self._panel.prepare("settle"), work)
        if plan.deliver and (DELIVER, state.head) not in {*view.in_flight, *view.resting}:
            make = self._deliveries if view.member in state.roster else self._clearance
            yield from make(range(state.head, state.head + plan.deliver), view)

    def for_seat(self, step: upkeep.Step, view: View) -> Iterator[Job]:
        prepare, work = self._panel.prepare, panel_gas.seat_work(len(view.state.seats))
        member, allowance = view.state.terms.members[view.member], None
        match step.name:
            case upkeep.ACCEPT:
                call, work = prepare("acceptOperator", member), panel_gas.ACCEPTANCE
                allowance = self._accepting
            case upkeep.JOIN | upkeep.RENEW:
                epoch = view.seat.epoch + 1
                link = int.from_bytes(self._chains.first_link(epoch, upkeep.LINKS))
                function = "join" if step.name == upkeep.JOIN else "renewChain"
                call = prepare(function, epoch, link, upkeep.LINKS, value=step.value)
            case upkeep.TOP_UP:
                call = prepare("topUp", member, value=step.value)
            case upkeep.WITHDRAW:
                call, work = prepare("withdrawEarnings", self._payee), panel_gas.WITHDRAWAL
            case _:
                call = prepare(step.name)
        if allowance is None or allowance.covers(work, view):
            yield Job(step.name, (), call, work, allowance=allowance, is_upkeep=True)

    def _deliveries(self, ready: range, view: View) -> Iterator[Job]:
        """Each is sized by the gas that its callbacks declare, since a callback can use little in
        an estimate and all of it in a block. They are sent together, so that gas which is declared
        and not used delays nobody."""
        state, tariff = view.state, view.tariff
        money = view.balance // 2 - tariff.cost(post_work(len(state.in_play)))
        if not _first_that_fit(ready[:1], view, view.most_gas, money):
            self._warn_of_poverty(view)
        while places := _first_that_fit(ready, view, view.most_gas, money):
            job = self._delivery(places, view)
            if places.start == state.head:
                yield replace(job, payback=self._payback(len(places), view))
            elif not tariff.charges_limit:  # where each must first be shown to pay
                yield replace(job, is_early=True, follows=(DELIVER, places.start - 1))
            money -= tariff.cost(job.work)
            ready = range(places.stop, ready.stop)

    def _clearance(self, ready: range, view: View) -> Iterator[Job]:
        """Of a round that this member does not play. If nobody plays it, its requests fail and no
        callback runs. Work that the panel does not repay comes out of a day's allowance."""
        state = view.state
        if state.fails_from_here:
            view = replace(view, state=_without_callbacks(state))
        money = (view.balance - upkeep.gas_reserve(view.tariff, self._policy)) // 2
        # A request's reserve repays its first failure, and may run out later.
        is_first_failure = state.fails_from_here and not any(e.is_requeued for e in state.in_play)
        if state.version.repays_failures and is_first_failure:
            if places := _first_that_fit(ready, view, view.most_gas, money):
                yield self._delivery(places, view)
        elif self._clearing.covers(places_work(view.state, ready[:1]), view):
            gas = min(view.most_gas, self._clearing.gas_left(view))
            if places := _first_that_fit(ready, view, gas, money):
                yield replace(self._delivery(places, view), allowance=self._clearing)

    def _warn_of_poverty(self, view: View) -> None:
        """Once a round."""
        if self._poor_in != view.state.round_start:
            self._poor_in = view.state.round_start
            warn("cannot_afford", step=DELIVER, requests=1, balance=view.balance)

    def _delivery(self, places: range, view: View) -> Job:
        call = self._delivery_call(view.state, places)
        return Job(DELIVER, tuple(places), call, places_work(view.state, places))

    def _payback(self, count: int, view: View) -> Payback | None:
        """A member clears the queue even for nothing. It refuses only to pay for callbacks."""
        state = view.state
        if self._serves or not any(entry.callback_gas for entry in state.in_play[:count]):
            return None
        work = places_work(_without_callbacks(state), range(state.head, state.head + count))
        return Payback(MOST_BOUNTIES, with_margin(view.tariff.cost(work)))

    def _delivery_call(self, state: Snapshot, places: range) -> Call:
        runs = []
        for member in () if state.absent else state.roster:
            first = state.first_unopened(member)
            run = self._pool.run(member, state.link_of(member), max(places.stop - first, 0))
            runs.append(run[max(places.start - first, 0) :])
        return self._panel.delivery(places.start, len(places), state.roster, runs)


def _first_that_fit(places: range, view: View, gas: int, money: int) -> range:
    """The first of `places`, as many as one delivery can take within that gas and money."""

    def work(count: int) -> Work:
        return places_work(view.state, places[:count])

    tariff = view.tariff
    most = max(longest_run(len(places), lambda n: tariff.gas(work(n)) <= gas), 1)
    return places[: longest_run(most, lambda n: tariff.cost(work(n)) <= money)]


def _without_callbacks(state: Snapshot) -> Snapshot:
    return replace(state, in_play=tuple(replace(e, callback_gas=0) for e in state.in_play))


def at_stake(state: Snapshot, member: int) -> int:
    """What the member loses if it opens no more of the round in play."""
    unopened = state.in_play[state.first_unopened(member) - state.head :]
    return 2 * sum(entry.cover for entry in unopened) + state.terms.late_fee if unopened else 0

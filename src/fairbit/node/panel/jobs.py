"""Turns a member's plans into transactions."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from fairbit.bindings import panel_gas
from fairbit.bindings.gas import with_margin
from fairbit.bindings.panel import PanelContract, Snapshot
from fairbit.chain.rpc import Call
from fairbit.node.duty import Setup
from fairbit.node.panel import upkeep
from fairbit.node.panel.plan import DELIVER, DEMAND, MOST_BOUNTIES, POST, SETTLE, Plan
from fairbit.node.panel.pool import Pool
from fairbit.node.panel.secrets import Chains
from fairbit.node.panel.view import View
from fairbit.node.sending.estimating import Estimator, capped_head
from fairbit.node.sending.job import Job, Payback, urgency


class Jobs:
    def __init__(self, panel: PanelContract, pool: Pool, chains: Chains, setup: Setup) -> None:
        self._panel = panel
        self._pool = pool
        self._chains = chains
        self._sender = setup.address
        self._payee = setup.payee
        self._serves = panel.address in setup.policy.serve
        self._estimator = Estimator(panel.chain, setup.address)

    def note_failure(self, block: int) -> None:
        self._estimator.note_failure(block)

    def posts(self, plan: Plan, view: View) -> Iterator[Job]:
        state, most_gas = view.state, view.most_gas
        for member, end in plan.posts.items():
            if (POST, member) in view.in_flight:
                continue
            first = state.first_unopened(member)
            sizes = range(2, end - first + 1)
            count = 1 + bisect_right(
                sizes, most_gas, key=lambda n: view.tariff.gas(panel_gas.post_work(n))
            )
            if openings := self._pool.run(member, state.link_of(member), count):
                is_own = member == view.member
                at_risk = is_own and state.demanded_at
                yield Job(
                    POST,
                    (member,),
                    self._panel.post(member, first, openings),
                    panel_gas.post_work(len(openings)),
                    worth=at_stake(state, member) if at_risk else 0,
                    urgency=urgency(view.moment.estimate - state.demanded_at, state.terms.window)
                    if at_risk
                    else 0.0,
                    protects=is_own,
                    deadline=state.deadline,
                )

    def for_round(self, plan: Plan, view: View) -> Iterator[Job]:
        state, ids = view.state, (view.state.head,)
        if plan.deliver and (DELIVER, state.head) not in {*view.in_flight, *view.resting}:
            job = self._delivery(plan.deliver, view)
            own_post = view.tariff.cost(panel_gas.post_work(len(state.in_play)))
            if 2 * (view.tariff.cost(job.work) + own_post) <= view.balance:
                yield job
        if plan.demand and (DEMAND, state.head) not in view.in_flight:
            yield Job(DEMAND, ids, self._panel.prepare("demand"), panel_gas.DEMAND)
        if plan.settle and (SETTLE, state.head) not in view.in_flight:
            work = panel_gas.settlement_work(len(state.seats), len(state.in_play))
            yield Job(SETTLE, ids, self._panel.prepare("settle"), work)

    def for_seat(self, step: upkeep.Step, view: View) -> Job:
        prepare, work = self._panel.prepare, panel_gas.seat_work(len(view.state.seats))
        match step.name:
            case upkeep.JOIN | upkeep.RENEW:
                epoch = view.seat.epoch + 1
                link = int.from_bytes(self._chains.first_link(epoch, upkeep.LINKS))
                function = "join" if step.name == upkeep.JOIN else "renewChain"
                call = prepare(function, epoch, link, upkeep.LINKS, value=step.value)
            case upkeep.TOP_UP:
                call = prepare("topUp", self._sender, value=step.value)
            case upkeep.WITHDRAW:
                call, work = prepare("withdrawEarnings", self._payee), panel_gas.WITHDRAWAL
            case _:
                call = prepare(step.name)
        return Job(step.name, (), call, work, recovers=step.name in upkeep.RECOVERING)

    def _delivery(self, count: int, view: View) -> Job:
        """As many places as fit."""
        state = view.state
        certain, most_work = panel_gas.sure_delivery(state, count, view.tariff, capped_head(view))
        delivery = partial(self._delivery_call, state)
        if run := self._estimator.longest(count, certain, delivery, view):
            ids, payback = (state.head,), self._payback(run.count, view)
            return Job(DELIVER, ids, run.call, run.work, is_estimated=True, payback=payback)
        call, payback = self._delivery_call(state, certain), self._payback(certain, view)
        return Job(DELIVER, (state.head,), call, most_work, payback=payback)

    def _payback(self, count: int, view: View) -> Payback | None:
        """A member clears the queue even for nothing. It refuses only to pay for callbacks."""
        if self._serves:
            return None
        state = view.state
        bare = [replace(entry, callback_gas=0) for entry in state.in_play[:count]]
        if bare == list(state.in_play[:count]):
            return None
        demanded = bool(state.demanded_at)
        work = panel_gas.whole_delivery_work(bare, len(state.roster), demanded=demanded)
        return Payback(MOST_BOUNTIES, with_margin(view.tariff.cost(work)))

    def _delivery_call(self, state: Snapshot, count: int) -> Call:
        def unposted(member: int) -> int:
            return 0 if state.absent else max(state.head + count - state.first_unopened(member), 0)

        runs = [self._pool.run(m, state.link_of(m), unposted(m)) for m in state.roster]
        return self._panel.delivery(state.head, count, state.roster, runs)


def at_stake(state: Snapshot, member: int) -> int:
    """What the member loses if it opens no more of the round in play."""
    unopened = state.in_play[state.first_unopened(member) - state.head :]
    return 2 * sum(entry.cover for entry in unopened) + state.terms.late_fee if unopened else 0

"""A node that serves a seat with an operator's key, and one that has been replaced."""

from fairbit.bindings.panel import Operator
from fairbit.bindings.service import RoundStatus
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.node.panel import jobs
from tests.node.timeline import logged


def test_a_replaced_node_serves_what_is_queued_and_then_the_new_operator_does(council, caplog):
    new, old = council.net.account("operator").address, council.nodes[2]
    council.operate(2, "operator")
    queued = council.request()
    council.call(2, "nameOperator", new)
    council.step()
    old.stopping = True

    assert council.answered(queued) is RoundStatus.SUCCESS
    council.run_until(lambda: old.finished and 2 in council.state().seated)
    del council.nodes[2]
    later = council.request()
    assert council.answered(later) is RoundStatus.SUCCESS
    assert council.panel.standing(later).roster == (0, 1, 2)
    assert council.panel.operator_of(2) == Operator(new, has_accepted=True)
    assert (council.state().seats[2].epoch, council.events("Demanded")) == (2, [])
    assert f"run `fairbit panel operator {new}`" in logged(caplog, "cannot_stake")[0]["reason"]


def test_an_operator_accepts_no_other_seat_and_its_member_cannot_drain_it(convene, caplog):
    council = convene(honest=1)
    operator = council.net.account("operator").address
    council.call(1, "nameOperator", operator)
    council.operate(2, "operator")
    council.step(2)
    assert council.net.nonce(operator) == 0

    council.call(2, "nameOperator", operator)
    council.step()
    council.run_until(lambda: 2 in council.state().seated)
    assert council.panel.operator_of(1) == Operator(operator, has_accepted=False)

    def withdraw(amount):
        """Behind the node's transactions in the block, so that it never sees the stake rise."""
        call = council.panel.prepare("withdrawStake", amount, council.client)
        council.send(council.accounts[2].address, call, tip=1)

    withdraw(council.state().seats[2].stake - council.terms.least_stake)
    for _ in range(4):
        council.step()
        withdraw(2 * council.terms.late_fee)
    added = [event["amount"] for event in council.events("Staked")[3:]]
    assert sum(added) == 2 * council.terms.late_fee
    assert "fairbit panel stake" in logged(caplog, "cannot_stake")[-1]["reason"]


def test_an_operator_accepts_only_a_few_times_a_day(convene, caplog, monkeypatch):
    monkeypatch.setattr(jobs, "DAILY_ACCEPTING_GAS", 100_000)
    council = convene(honest=1)
    council.operate(2, "operator")
    for _ in range(2):
        council.call(2, "nameOperator", council.net.account("operator").address)
        council.step(3)
        council.call(2, "nameOperator", ZERO_ADDRESS)
    assert (len(council.events("OperatorAccepted")), len(logged(caplog, "allowance_spent"))) == (
        1,
        1,
    )

"""How much of its own money an operator still adds to its member's stake."""

from dataclasses import replace
from types import SimpleNamespace

from fairbit.bindings.panel import Snapshot
from fairbit.node.panel.role import Role
from fairbit.node.panel.tenure import Tenure
from fairbit.node.panel.upkeep import TOP_UP, Step
from fairbit.node.policy import Policy
from fairbit.node.totals import Totals
from tests.node.panel.test_upkeep import FEE, SEATED, TERMS


def operator():
    setup = SimpleNamespace(policy=Policy(), totals=Totals(lambda: 0), payee="", address="")
    return Tenure(setup, "panel", 0, SimpleNamespace(made=lambda seat: True))


def test_it_replaces_at_most_four_late_fees_in_a_run():
    tenure, replaceable = operator(), []
    for fees in range(7):
        seat = replace(SEATED, burned=fees * FEE, late_rounds=fees)
        tenure.note(Snapshot(terms=TERMS, seats=(seat,)), fees, Role.OPERATOR)
        replaceable.append(tenure.wishes(stopping=True).unreplaced_fees // FEE)
    assert replaceable == [0, 1, 2, 3, 4, 4, 4]


def test_a_top_up_that_a_callback_made_is_not_counted_as_its_own():
    tenure = operator()
    tenure.note(Snapshot(terms=TERMS, seats=(SEATED,)), 0, Role.OPERATOR)
    tenure.note_planned(Step(TOP_UP, FEE), SEATED.epoch)
    for amount in (10 * FEE, FEE, FEE):
        tenure.note_staked(amount)
    assert tenure.wishes(stopping=True).unreplaced_fees == -FEE
